"""From what a solve ended with to the caller's Result: scaled back, signed and explained."""

import warnings
from typing import NamedTuple

import numpy as np

from .problem import Problem
from .result import ConvergenceWarning, Result, Status, Step
from .triplets import Triplets, orthonormal, polished


class Outcome(NamedTuple):
    triplets: Triplets
    status: Status
    method: str
    tolerance: float
    reason: str = ""  # what went wrong and what to change
    is_short: bool = False  # wanted triplets are lacking

    @property
    def is_incomplete(self) -> bool:
        return self.is_short or self.status == Status.NOT_CONVERGED


def padded(problem: Problem, found: Triplets, guesses: np.ndarray | None, count: int) -> Triplets:
    """`found`, filled up to `count` triplets from guessed right vectors and then random ones."""
    if found.size >= count:
        return found
    missing = np.zeros((count - found.size, problem.columns), found.right.dtype)
    if guesses is not None:
        missing[: len(guesses)] = guesses[: len(missing)]
    right = orthonormal(found.right, missing, problem.rng)
    images = problem.operator.apply(right[found.size :].T).T
    return polished(problem, np.concatenate([found.left, images]), right)


def as_result(
    problem: Problem, outcome: Outcome, tau: float, matvecs: int, history: tuple[Step, ...] = ()
) -> Result:
    values, left, right, residuals = outcome.triplets
    if problem.is_wide:
        left, right = right, left
    # The sign convention: the largest entry of each v is real and positive.
    phases = np.sign(right[np.arange(len(right)), np.abs(right).argmax(axis=1)]).conj()
    tol = problem.tol
    if problem.options.tol is None and outcome.triplets.worst <= outcome.tolerance:
        tol *= outcome.tolerance / problem.threshold
    status = outcome.status
    converged = outcome.triplets.worst <= problem.threshold and not outcome.is_incomplete
    return Result(
        s=values * problem.scale,
        u=left.T * phases,
        v=right.T * phases,
        residuals=residuals * problem.scale,
        converged=converged,
        verified=status == Status.VERIFIED,
        status=status,
        message=_message(problem, outcome, converged),
        method=outcome.method,
        tau=tau,
        tol=tol,
        norm_estimate=problem.stated_norm * problem.scale,
        matvecs=matvecs,
        restarts=len(history),
        history=history,
    )


def _message(problem: Problem, outcome: Outcome, converged: bool) -> str:
    count = outcome.triplets.size
    worst = outcome.triplets.worst / (problem.stated_norm or 1.0)
    state = f"The largest residual is {worst:.1e}·‖A‖, against tol={problem.tol:g}."
    if outcome.is_short:
        state = f"The interval may hold more than the {count} found so far."
    elif converged:
        state = "The triplets so far have converged, but values may have been missed."
    found = f"Found {count} triplet{'' if count == 1 else 's'}"
    match outcome.status:
        case Status.VERIFIED:
            return f"{found}, and verified that none was missed."
        case Status.CONVERGED:
            return f"{found}. No search was made for missed values, such as repeated ones."
        case Status.UNVERIFIED:
            return f"{found}, not verified: {outcome.reason}."
        case Status.NOT_CONVERGED:
            return f"Not converged: {outcome.reason}. {state}"
        case Status.STOPPED:
            return f"Stopped before the end. {state} Let it run longer."
        case Status.TIMED_OUT:
            return f"Ran out of time. {state} Raise max_seconds."


def has_failed(result: Result) -> bool:
    return result.status not in (Status.VERIFIED, Status.CONVERGED)


def warned(result: Result) -> Result:
    """The result, after a warning at the public function's caller if it falls short."""
    if has_failed(result):
        warnings.warn(result.message, ConvergenceWarning, stacklevel=3)
    return result
