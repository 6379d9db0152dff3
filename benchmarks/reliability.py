"""Every engine against a dense SVD: on random problems, and on a folder of matrices.

python -m benchmarks.reliability [--count 5000] [--folder DIR] [--engines defaults lanczos]
"""

import argparse
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from harmlbd import Spectrum, load_matrix
from harmlbd.solver import solve_quietly

from .random_problems import ENGINES, Case, faults, random_case, random_target

LARGEST_DENSE = 8192
TARGETS = 10


class Trial(NamedTuple):
    engine: str
    label: str
    is_large: bool
    verdict: str  # verified, unverified, wrong or crashed
    detail: str
    seconds: float


def trial(engine: str, case: Case, max_seconds: float, kept: Spectrum | None = None) -> Trial:
    options = ENGINES[engine]
    needs_entries = options.get("method") in ("dense", "shift-invert")
    matrix = case.entries if needs_entries and hasattr(case.matrix, "matvec") else case.matrix
    started = time.perf_counter()
    try:
        if kept is None:
            result = solve_quietly(matrix, case.tau, case.k, max_seconds=max_seconds, **options)
        else:
            result = kept.near(case.tau, case.k)
        found = faults(result, case.entries, case.values, case.tau, case.k)
        verdict = "wrong" if found else "verified" if result.verified else "unverified"
        detail = "; ".join(found) or f"{result.method}: {result.message}"
    except Exception as error:
        verdict, detail = "crashed", repr(error)
    seconds = time.perf_counter() - started
    return Trial(engine, case.label, len(case.values) >= 800, verdict, detail, seconds)


def random_trials(engines: list[str], max_seconds: float, seed: int) -> list[Trial]:
    case = random_case(seed)
    return [trial(engine, case, max_seconds) for engine in engines]


def file_trials(engines: list[str], max_seconds: float, path: Path) -> list[Trial]:
    matrix = sparse.csr_array(load_matrix(path))
    if min(matrix.shape) > LARGEST_DENSE:
        return []
    values = np.linalg.svd(matrix.toarray(), compute_uv=False)
    rng = np.random.default_rng(list(path.name.encode()))
    # The dense engine does the same work for every target, so it keeps that.
    kept = {"dense": Spectrum(matrix, method="dense")}
    trials = []
    for number in range(TARGETS):
        tau, k = random_target(values, rng) if number else 0.0, int(rng.integers(1, 7))
        case = Case(f"{path.name}, tau={tau:.17g}, k={k}", matrix, matrix, values, tau, k)
        trials += [trial(engine, case, max_seconds, kept.get(engine)) for engine in engines]
    return trials


def summarize(title: str, batches: Iterator[list[Trial]], slow: float) -> bool:
    """Print the trials that fell short as they come, then a table. Returns whether all is sound."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for batch in batches:
        for one in batch:
            counts[one.engine].update([one.verdict, "all", *["large"] * one.is_large])
            if one.verdict != "verified" or one.seconds > slow:
                print(
                    f"{one.verdict}, {one.engine}, {one.label}, {one.seconds:.1f} s: {one.detail}"
                )
    print(f"\n{title}\n| Engine | Problems | N ≥ 800 | Verified | Unverified | Wrong | Crashed |")
    for engine, count in counts.items():
        keys = ("all", "large", "verified", "unverified", "wrong", "crashed")
        print(f"| {engine} | {' | '.join(f'{count[key]:,}' for key in keys)} |", flush=True)
    defaults = counts["defaults"]
    is_dependable = defaults["verified"] >= 0.995 * defaults["all"]
    return is_dependable and not any(c["wrong"] or c["crashed"] for c in counts.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--folder", type=Path, help="also check each .mtx file here")
    parser.add_argument("--engines", nargs="+", choices=ENGINES, default=list(ENGINES))
    parser.add_argument("--max-seconds", type=float, default=60, help="for one solve")
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    settings, slow = (args.engines, args.max_seconds), args.max_seconds / 4
    with ProcessPoolExecutor(args.workers, initializer=threadpool_limits, initargs=(1,)) as pool:
        seeds = range(args.first, args.first + args.count)
        is_sound = summarize("Random", pool.map(partial(random_trials, *settings), seeds), slow)
        if args.folder:
            files = pool.map(partial(file_trials, *settings), sorted(args.folder.glob("*.mtx")))
            is_sound &= summarize("Files", files, slow)
    return 0 if is_sound else 1


if __name__ == "__main__":
    raise SystemExit(main())
