"""The public `sweep`."""

import math
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import nullcontext
from typing import Any

from harmlbd.solver import checked_call
from harmlbd.solver.arguments import optional_positive, whole_number
from harmlbd.studies.sweep.file import SweepFile, fingerprint
from harmlbd.studies.sweep.plan import make_plan
from harmlbd.studies.sweep.record import Sweep
from harmlbd.studies.sweep.runner import Runner
from harmlbd.studies.workers import local_processes

DEFAULT_M = (30, 45, 60, 90)
DEFAULT_EXTRA = (3, 8, 16)
DEFAULT_SEEDS = 5
DEFAULT_TOL = 1e-6


def sweep(
    A: Any,
    tau: float | Iterable[float],
    k: int | Iterable[int] = 3,
    *,
    m: int | Iterable[int] = DEFAULT_M,
    extra: int | Iterable[int] = DEFAULT_EXTRA,
    seeds: int | Iterable[int] = DEFAULT_SEEDS,
    tol: float = DEFAULT_TOL,
    verify: bool = False,
    factorize: bool = True,
    file: str | os.PathLike | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    max_seconds: float | None = None,
    max_run_seconds: float | None = None,
    callback: Callable[[Sweep], object] | None = None,
) -> Sweep:
    """Time the paper's method at every combination of τ, k, m and extra, and "auto" beside it.

    Each of the four is a value or several, and `seeds` is a count or the seeds themselves.
    Every run is checked against a verified answer. `verify` puts the search for missed values
    into the timed runs; `factorize=False` holds "auto" to products.

    Runs go to `workers` local processes, one for each core unless told, or to `executor`.
    Each row is appended to the CSV `file` as it finishes, and the same call resumes from it.
    `max_seconds` bounds the sweep and `max_run_seconds` each timed run. `callback` gets the
    `Sweep` so far, several times a second, and stops it by returning true. A sweep that is
    stopped or out of time returns what is done.

    >>> import harmlbd
    >>> done = harmlbd.sweep(harmlbd.gallery("lshape", size=3), 4.5, m=[20, 40], extra=3, seeds=2)
    >>> [cell.verdict for cell in done.cells]
    ['2 right', '2 right']
    """
    plan = make_plan(tau, k, m, extra, seeds, tol, verify, factorize)
    _check_workers(executor, workers)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r}")
    budget = optional_positive("max_seconds", max_seconds) or math.inf
    run_limit = optional_positive("max_run_seconds", max_run_seconds) or math.inf
    call = checked_call(A, max(plan.tau), max(plan.k))
    call.problem()  # bad entries are refused here, before any worker starts
    A = call.matrix

    log = None if file is None else SweepFile(file, plan, fingerprint(A))
    runner = Runner(A, plan, log, budget, run_limit, callback)
    with local_processes(workers) if executor is None else nullcontext(executor) as pool:
        runner.run(pool)
    return runner.snapshot()


def _check_workers(executor: Any, workers: Any) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if workers is not None:
        whole_number("workers", workers, least=1)
        if executor is not None:
            raise ValueError("workers counts local processes, so it cannot go with an executor")
