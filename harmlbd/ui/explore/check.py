"""Holds a finished run against the dense SVD or, for a large matrix, against another engine."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from harmlbd import Result
from harmlbd.solver import solve_quietly
from harmlbd.studies.dense import Reference, Verdict, judge
from harmlbd.studies.dense_process import DenseSVD
from harmlbd.ui.jobs import Job, page_slot
from harmlbd.ui.source import ChosenMatrix

SECOND_OPINION_SECONDS = 120.0
ENGINE_NAMES = {
    "harmonic": "the paper's method",
    "lanczos": "the Lanczos engine",
    "shift-invert": "the shift-invert engine",
    "dense": "the dense engine",
}


@dataclass(frozen=True)
class Check:
    """The reference once it is there; otherwise whether it is coming, or why not."""

    is_dense: bool
    reference: Reference | None = None
    is_pending: bool = False
    failure: str | None = None

    def verdict(self, result: Result) -> Verdict | None:
        if self.reference is None:
            return None
        return judge(result.s, result.tau, self.reference, result.tol * result.norm_estimate)


def check_for(chosen: ChosenMatrix, dense: DenseSVD | None, result: Result | None) -> Check:
    """Without a dense SVD, this starts another engine on `result`, or stops it given None."""
    slot = page_slot("second-opinion")
    if dense is not None:
        slot.clear()
        is_pending = dense.running
        return Check(True, dense.reference, is_pending, dense.error)
    if result is None:
        slot.clear()
        return Check(False)
    key = (chosen.key, result.tau, len(result.s), result.method)
    job = slot.ensure(key, partial(second_opinion, chosen.matrix, result))
    is_pending = job.running
    return Check(False, job.result, is_pending, job.error)


def second_opinion(matrix: Any, result: Result, job: Job[Reference]) -> Reference:
    """The same problem from another engine and another start vector."""
    method = {"harmonic": "auto", "lanczos": "harmonic"}.get(result.method, "lanczos")
    other = solve_quietly(
        matrix,
        result.tau,
        len(result.s),
        method=method,
        seed=2**32,  # no visitor can choose it
        callback=lambda _: job.cancelled.is_set(),
        max_seconds=SECOND_OPINION_SECONDS,
    )
    name = ENGINE_NAMES[other.method]
    if other.method == result.method:
        raise ValueError("No other engine can take this problem.")
    if not other.verified:
        raise ValueError(f"No reference: {name} had no verified answer in the time allowed.")
    error = float(other.residuals.max())
    return Reference(name, other.s, other.u, other.v, other.norm_estimate, error)
