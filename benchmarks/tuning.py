"""Time the default sweep on the app's opening problem, the start of its workers included.

The target is 30 s on two cores. Run: python benchmarks/tuning.py
"""

import sys
import time

import harmlbd
from harmlbd.matrices import GALLERY

TARGET_SECONDS = 30


def main() -> int:
    A, tau = harmlbd.gallery("lshape"), GALLERY["lshape"].tau
    # One small sweep first, so that the kernels are compiled and on disk.
    harmlbd.sweep(A, tau, m=60, extra=8, seeds=1, workers=1)

    start = time.perf_counter()
    done = harmlbd.sweep(A, tau, workers=2)
    seconds = time.perf_counter() - start

    right = sum(row.outcome == "right" for row in done.rows)
    print(f"{done.total} runs, {right} right, in {seconds:.1f} s (target {TARGET_SECONDS} s)")
    if advice := done.recommend():
        print(advice.reason)
    return 0 if seconds <= TARGET_SECONDS and right == done.total else 1


if __name__ == "__main__":
    sys.exit(main())
