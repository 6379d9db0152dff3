"""One run of a sweep: measuring it, and checking its answer."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from harmlbd.solver import Status
from harmlbd.studies.sweep.plan import Job, Plan, Role, Setting
from harmlbd.studies.workers import timed_solve


class Outcome(StrEnum):
    RIGHT = "right"  # converged to the reference's values
    WRONG = "wrong"  # converged to other values
    UNCHECKED = "unchecked"  # converged, and there is no verified reference
    UNCONVERGED = "unconverged"
    TIMED_OUT = "timed out"
    REFUSED = "refused"  # the solver does not take this setting
    FAILED = "failed"  # an error, or a worker that died


CONVERGED = (Outcome.RIGHT, Outcome.WRONG, Outcome.UNCHECKED)


@dataclass(frozen=True)
class Row:
    """`method` is the engine that ran, and `residual` the 2-norm of the k residuals."""

    role: Role
    tau: float
    k: int
    m: int | None
    extra: int | None
    seed: int
    outcome: Outcome
    method: str = ""
    matvecs: int = 0
    restarts: int = 0
    seconds: float = 0.0
    residual: float = 0.0
    values: tuple[float, ...] = ()
    message: str = ""

    @property
    def setting(self) -> Setting:
        return Setting(self.tau, self.k, self.m, self.extra)

    @property
    def job(self) -> Job:
        return Job(self.role, self.setting, self.seed)


def solve_options(job: Job, plan: Plan) -> dict[str, Any]:
    if job.role is Role.REFERENCE:
        return {"seed": job.seed, "factorize": plan.factorize}
    terms = {"seed": job.seed, "tol": plan.tol, "verify": plan.verify}
    if job.role is Role.BASELINE:
        return terms | {"factorize": plan.factorize}
    return terms | {"method": "harmonic", "m": job.setting.m, "extra": job.setting.extra}


def measure(A: Any, job: Job, options: dict[str, Any]) -> Row:
    """What a worker does. Only a reference comes back as right; the rest await `checked`."""
    try:
        result, seconds = timed_solve(A, job.setting.tau, job.setting.k, **options)
    except ValueError as error:
        if job.role is Role.REFERENCE:
            raise
        return without_result(job, Outcome.REFUSED, str(error))

    if job.role is Role.REFERENCE and result.verified:
        outcome = Outcome.RIGHT
    elif result.status is Status.TIMED_OUT:
        outcome = Outcome.TIMED_OUT
    else:
        outcome = Outcome.UNCHECKED if result.converged else Outcome.UNCONVERGED
    return Row(
        job.role,
        *job.setting,
        job.seed,
        outcome,
        method=str(result.method),
        matvecs=int(result.matvecs),
        restarts=int(result.restarts),
        seconds=seconds,
        residual=math.hypot(*result.residuals),
        values=tuple(result.s.tolist()),
        message="" if result.status in (Status.VERIFIED, Status.CONVERGED) else result.message,
    )


def without_result(job: Job, outcome: Outcome, message: str) -> Row:
    return Row(job.role, *job.setting, job.seed, outcome, message=message)


def checked(row: Row, reference: Row | None) -> Row:
    """Mark a converged row right or wrong, if the reference was verified."""
    if row.outcome is not Outcome.UNCHECKED or not reference or reference.outcome != Outcome.RIGHT:
        return row
    # Distances from τ, so that either of two tied values passes. Both sets lie within their
    # residual of true values. Beyond the spectrum, clipping τ keeps their order and their digits.
    tau = min(row.tau, max(row.values + reference.values))
    ours, true = (np.sort(np.abs(np.array(one.values) - tau)) for one in (row, reference))
    slack = row.residual + reference.residual + 64 * np.finfo(float).eps * max(reference.values)
    astray = np.abs(ours - true) > slack
    if not astray.any():
        return replace(row, outcome=Outcome.RIGHT)
    missed = sorted(reference.values, key=lambda value: abs(value - tau))[int(astray.argmax())]
    return replace(row, outcome=Outcome.WRONG, message=f"It missed the value {missed:.10g}.")
