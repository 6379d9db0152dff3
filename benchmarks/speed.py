"""harmlbd beside PRIMME and SciPy's shift-invert, on nine cases.

python -m benchmarks.speed [--cases 1 2 3] [--chart docs/speed.svg]

Each contender runs alone in a fresh process with every core, warm, best of three when short, and
including set-up and the vectors. All must reach a residual of 1e-6·‖A‖₂, which is recomputed.
"""

import argparse
import math
import multiprocessing
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import svds
from threadpoolctl import threadpool_limits

import harmlbd
from harmlbd.studies.race.peers import has_primme, largest_residual, primme_svds, scipy_shift_invert

from .speed_cases import CASES, Case
from .speed_chart import write_chart

TOL = 1e-6
SHORT = 3.0  # seconds
OURS = {"auto": "`solve`", "products": "`factorize=False`", "harmonic": "Harmonic"}


class Timing(NamedTuple):
    seconds: float
    values: np.ndarray
    residual: float
    is_vouched: bool  # by the contender itself


def _call(name: str, case: Case) -> Callable[..., Any]:
    solve = partial(harmlbd.solve, tol=TOL)
    calls: dict[str, Callable[..., Any]] = {
        "auto": solve,
        "products": partial(solve, factorize=False),
        "harmonic": partial(solve, m=case.m, verify=False),
        "primme": partial(primme_svds, tol=TOL),
        "jdqmr": partial(primme_svds, tol=TOL, jdqmr=True),
        "scipy": scipy_shift_invert,
    }
    return calls[name]


def _time(name: str, case: Case, blas_threads: int | None, pipe: Any) -> None:
    matrix, call = case.matrix(), _call(name, case)
    threadpool_limits(blas_threads)
    call(harmlbd.gallery("convection2d"), 7.5, 2)
    if name == "auto":  # the engine that it takes when the fill is large
        _call("products", case)(harmlbd.gallery("convection2d"), 7.5, 2)
    pipe.send("warm")
    for _ in range(3):
        started = time.perf_counter()
        answer = call(matrix, case.tau, case.k)
        seconds = time.perf_counter() - started
        is_vouched = getattr(answer, "verified" if name != "harmonic" else "converged", True)
        pipe.send(Timing(seconds, answer.s, largest_residual(matrix, answer), is_vouched))
        if seconds > SHORT:
            break
    pipe.send(None)


def timed(name: str, case: Case, limit: float, blas_threads: int | None = None) -> Timing | None:
    """The best run, or None if the first took longer than `limit`."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_time, args=(name, case, blas_threads, theirs))
    process.start()
    theirs.close()
    runs = []
    try:
        ours.recv()
        while ours.poll(limit + 0.5) and (run := ours.recv()) is not None:
            runs.append(run)
    finally:
        process.kill()
        process.join()
    return min(runs, key=lambda run: run.seconds, default=None)


def best_of(names: list[str], case: Case, limit: float) -> Timing | None:
    """A peer gets its best method, and its better number of BLAS threads."""
    best = None
    for blas_threads in (1, None):
        for name in names:
            run = timed(name, case, limit, blas_threads)
            if run is not None and run.seconds < limit:
                best, limit = run, run.seconds
        if limit > 4 * SHORT:  # threads change these by a few percent, and would double the wait
            break
    return best


def measure(case: Case, limit: float) -> dict[str, tuple[float, bool]]:
    """Seconds for each contender, and whether its answer was right. Infinite past the limit."""
    timings = {name: timed(name, case, limit) for name in OURS if name != "harmonic" or case.m}
    timings["scipy"] = best_of(["scipy"], case, limit)
    if has_primme():
        timings["primme"] = best_of(["jdqmr", "primme"], case, limit)
    matrix = case.matrix()
    norm = svds(matrix, 1, tol=1e-4, return_singular_vectors=False, rng=0)[0]
    # The reference owes nothing to harmlbd: a dense SVD, or else ARPACK at machine precision.
    if min(matrix.shape) <= 3000:
        values = np.linalg.svd(matrix.toarray(), compute_uv=False)
    else:
        values = (timings["scipy"] or timed("scipy", case, 3600)).values  # type: ignore[union-attr]
    wanted = np.sort(values[np.argsort(abs(values - case.tau))[: case.k]])

    def is_right(run: Timing) -> bool:
        is_close = (
            len(run.values) == case.k and abs(np.sort(run.values) - wanted).max() <= TOL * norm
        )
        return bool(is_close and run.is_vouched and run.residual <= 1.001 * TOL * norm)

    return {
        n: (run.seconds, is_right(run)) if run else (math.inf, True) for n, run in timings.items()
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, nargs="+", choices=range(1, 10), default=range(1, 10))
    parser.add_argument("--limit", type=float, default=300, help="seconds for one run")
    parser.add_argument("--chart", type=Path, help="write the ratios as an SVG")
    args = parser.parse_args()
    columns = {**OURS, "primme": "PRIMME", "scipy": "SciPy shift-invert"}
    print(f"| Case | {' | '.join(columns.values())} |\n|{'---|' * (len(columns) + 1)}")
    rows = {}
    for case in (CASES[number - 1] for number in args.cases):
        row = rows[str(case)] = measure(case, args.limit)
        cells = {
            name: f"> {args.limit:g}" if math.isinf(s) else f"{s:.3g}{'' if right else ', wrong'}"
            for name, (s, right) in row.items()
        }
        print(f"| {case} | {' | '.join(cells.get(name, '–') for name in columns)} |", flush=True)

    def ratios(name: str, peer: str) -> dict[str, float]:
        both = {case: row for case, row in rows.items() if name in row and peer in row}
        return {
            c: min(r[peer][0], args.limit) / min(r[name][0], args.limit) for c, r in both.items()
        }

    for name, peer in [*((name, "primme") for name in OURS), ("auto", "scipy")]:
        if found := list(ratios(name, peer).values()):
            print(
                f"{OURS[name]}: {geometric_mean(found):.1f} times as fast as {columns[peer]} "
                f"in geometric mean, and {min(found):.2f} at worst"
            )
    if args.chart and has_primme():
        write_chart(args.chart, ratios("auto", "primme"), ratios("products", "primme"))
    return 0 if all(row[name][1] for row in rows.values() for name in OURS if name in row) else 1


if __name__ == "__main__":
    raise SystemExit(main())
