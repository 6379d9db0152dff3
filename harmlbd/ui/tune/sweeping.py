"""The page's sweep, in the background. Sweeps take turns, or each would spoil the others' times."""

import threading
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from harmlbd.studies.sweep import Row, Sweep
from harmlbd.studies.sweep.runner import Runner
from harmlbd.studies.workers import local_processes
from harmlbd.ui.jobs import Job, page_slot
from harmlbd.ui.source import ChosenMatrix
from harmlbd.ui.tune.form import Request

# One stalled run must not use up the whole budget.
_RUN_SHARE = 1 / 3
_WAITING_SECONDS = 0.2

_turn = threading.Lock()


@dataclass
class Measured:
    """The rows known for one matrix on the same terms, so that no run is made twice."""

    rows: list[Row] = field(default_factory=list)

    def append(self, row: Row) -> None:
        self.rows.append(row)


@dataclass(frozen=True)
class State:
    sweep: Sweep
    waiting: bool = False


@st.cache_resource(max_entries=32, show_spinner=False)
def _measured(matrix_key: str, tol: float, verify: bool, factorize: bool) -> Measured:
    return Measured()


def current_job(chosen: ChosenMatrix, request: Request) -> Job[None]:
    """This tab's sweep, started if the request is new. Its last progress entry is a `State`."""
    job = page_slot("tune").job
    if job is not None and job.key == (chosen.key, request):
        return job
    return start_job(chosen, request)


def start_job(chosen: ChosenMatrix, request: Request, *, afresh: bool = False) -> Job[None]:
    """Make the runs that are still missing, or with `afresh` all of them."""
    plan = request.plan
    terms = chosen.key, plan.tol, plan.verify, plan.factorize
    if afresh:
        _measured.clear(*terms)
    measured = _measured(*terms)
    known = State(_known(chosen.matrix, request, measured))
    job: Job[None] = page_slot("tune").start(
        (chosen.key, request), lambda job: _run(job, chosen.matrix, request, measured)
    )
    # In front, since the work may have published a newer state already.
    job.progress.insert(0, known)
    return job


def _known(A: Any, request: Request, measured: Measured) -> Sweep:
    return Runner(A, request.plan, measured, run_limit=request.budget * _RUN_SHARE).snapshot()


def _run(job: Job[None], A: Any, request: Request, measured: Measured) -> None:
    def publish(so_far: Sweep, waiting: bool = False) -> bool:
        job.progress[:] = [State(so_far, waiting)]
        return job.cancelled.is_set()

    while not _turn.acquire(timeout=_WAITING_SECONDS):
        # The sweep ahead may be this very one, as in a class that opens the page together.
        known = _known(A, request, measured)
        if publish(known, waiting=True) or known.complete:
            return
    try:
        limit = request.budget * _RUN_SHARE
        with local_processes() as pool:
            Runner(A, request.plan, measured, request.budget, limit, publish).run(pool)
    finally:
        _turn.release()
