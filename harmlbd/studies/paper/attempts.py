"""Run the paper's problems by the paper's rules."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from harmlbd.matrices import MatrixError, find_matrix, gallery
from harmlbd.studies.paper.published import PublishedRun
from harmlbd.studies.workers import as_finished, timed_solve

PAPER_OPTIONS: dict[str, Any] = {"method": "harmonic", "verify": False, "norm": 1, "tol": 1e-6}

# The gallery's lshape is LSHP2233 under another numbering.
SOURCES = {"well1850": "HB/well1850", "dw2048": "Bai/dw2048", "lshp2233": "lshape"}
_SHAPES = {"well1850": (1850, 712), "dw2048": (2048, 2048), "lshp2233": (2233, 2233)}


@dataclass(frozen=True, eq=False)
class Attempt:
    """One of the paper's runs from one seed, counted as the paper counts."""

    run: PublishedRun
    seed: int
    converged: bool
    values: np.ndarray  # k, nearest τ first
    restarts: int
    matvecs: int
    seconds: float
    threshold: float  # tol·‖A‖₁
    residual_history: np.ndarray  # restarts × k, absolute

    @property
    def residual(self) -> float:
        return float(self.residual_history[-1].max())


def paper_matrix(
    name: str,
    *,
    download: bool = True,
    progress: Callable[[int, int | None], None] | None = None,
) -> Any:
    """The matrix that a `PublishedRun` names. Raises `MatrixError`, saying what to do."""
    source = SOURCES[name]
    if "/" not in source:
        return gallery(source)
    A = find_matrix(source, download=download, progress=progress)
    if A.shape != _SHAPES[name]:
        rows, columns = _SHAPES[name]
        raise MatrixError(
            f"The file found for {name} holds a {A.shape[0]} × {A.shape[1]} matrix, and the "
            f"paper's is {rows} × {columns}. Replace or rename that file."
        )
    return A


def rerun(
    runs: Iterable[PublishedRun],
    matrices: Mapping[str, Any],
    seeds: Sequence[int],
    executor: Executor | None = None,
) -> Generator[Attempt, None, None]:
    """Yield an attempt for each seed and each run whose matrix is given, as they finish.

    Every run has its first seed before any has its second. Closing the generator stops it.
    With no executor the runs take turns in this thread.
    """
    available = [run for run in runs if run.matrix in matrices]
    jobs = [(run, seed) for seed in seeds for run in available]
    if executor is None:
        for run, seed in jobs:
            yield _attempt(matrices[run.matrix], run, seed)
        return

    def submit(job: tuple[PublishedRun, int]) -> Future:
        return executor.submit(_attempt, matrices[job[0].matrix], *job)

    with closing(as_finished(submit, jobs)) as finished:
        for _, future in filter(None, finished):
            yield future.result()


def _attempt(A: Any, run: PublishedRun, seed: int) -> Attempt:
    result, seconds = timed_solve(A, run.tau, run.k, m=run.m, seed=seed, **PAPER_OPTIONS)
    return Attempt(
        run=run,
        seed=seed,
        converged=result.converged,
        values=result.s,
        restarts=result.restarts,
        matvecs=result.history[-1].matvecs,
        seconds=seconds,
        threshold=result.tol * result.norm_estimate,
        residual_history=np.array([step.residuals for step in result.history]),
    )
