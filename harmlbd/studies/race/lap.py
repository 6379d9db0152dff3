"""What happens inside the racing process: one warm-up, or one timed and checked run."""

import faulthandler
import os
import time
import warnings
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np
import psutil
import scipy.sparse
from threadpoolctl import threadpool_limits

from harmlbd.solver import Status
from harmlbd.studies.race.contenders import Contender, Reply, Terms
from harmlbd.studies.race.peers import Answer, largest_residual

_MOST_TRACE_POINTS = 400
_ORPHAN_SECONDS = 60
_ORTHOGONAL = 1e-3


class Ending(StrEnum):
    RETURNED = "returned"
    OUT_OF_TIME = "out of time"
    FAILED = "failed"
    NOT_RUN = "not run"


@dataclass(frozen=True, eq=False)
class Lap:
    """One contender's run, without its long vectors. `residual` is recomputed from A."""

    ending: Ending
    remark: str = ""
    seconds: float | None = None
    matvecs: int | None = None
    values: np.ndarray = field(default_factory=lambda: np.empty(0))
    residual: float | None = None
    orthonormal: bool = False
    trace: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))  # as in `Answer`
    spectrum: np.ndarray | None = None
    bad_shifts: int = 0
    core_share: float = 1.0  # processor time over elapsed time


def claim_core() -> int:
    """Keep this process to the idlest core, or else give BLAS every core. Returns its id.

    One BLAS thread alone would not be fair, since our Lanczos engine starts a second thread.
    """
    process = psutil.Process()
    try:
        loads = dict(enumerate(psutil.cpu_percent(0.1, percpu=True)))
        process.cpu_affinity([min(process.cpu_affinity(), key=lambda core: loads.get(core, 0))])
    except (AttributeError, OSError, psutil.Error):
        threadpool_limits(os.cpu_count())
    return process.pid


def warm_up(contender: Contender, dtype: np.dtype) -> None:
    """Load the contender's libraries and kernels, on a small matrix of the same type."""
    diagonals = [np.linspace(1.0, 2.0, 300), np.full(299, 0.1)]
    A = scipy.sparse.diags_array(diagonals, offsets=[0, 1], format="csr", dtype=dtype)
    terms = Terms(tau=1.9, k=2, limit=600.0)
    with suppress(Exception):  # the timed run will say what is wrong
        contender.call(A, terms, terms.start_vector(300))


def run_lap(contender: Contender, A: Any, terms: Terms) -> Lap:
    v0 = terms.start_vector(A.shape[1])
    with open(os.devnull, "w") as nowhere, warnings.catch_warnings(action="ignore"):
        # Ends this process even inside a library call, in case the parent is gone.
        faulthandler.dump_traceback_later(terms.limit + _ORPHAN_SECONDS, exit=True, file=nowhere)
        start, processor_start = time.perf_counter(), time.process_time()
        try:
            reply = contender.call(A, terms, v0)
            seconds, busy = time.perf_counter() - start, time.process_time() - processor_start
            lap = replace(_checked(A, reply), seconds=seconds, core_share=busy / seconds)
        except Exception as error:
            return Lap(Ending.FAILED, _in_words(error))
        finally:
            faulthandler.cancel_dump_traceback_later()
    timed_out = reply.result is not None and reply.result.status == Status.TIMED_OUT
    if timed_out or seconds > terms.limit:
        return replace(lap, ending=Ending.OUT_OF_TIME, remark=late(terms))
    return lap


def late(terms: Terms) -> str:
    return f"Not done in {terms.limit:g} s."


def _checked(A: Any, reply: Reply) -> Lap:
    answer, result = reply
    lap = Lap(
        Ending.RETURNED,
        matvecs=answer.matvecs,
        values=answer.s,
        residual=largest_residual(A, answer),
        orthonormal=_is_orthonormal(answer),
        spectrum=answer.spectrum,
    )
    if answer.trace is not None:
        lap = replace(lap, trace=_thinned(answer.trace))
    if result is None:
        return lap
    remark = "" if result.status in (Status.VERIFIED, Status.CONVERGED) else result.message
    bad_shifts = sum(int(step.replaced.sum()) for step in result.history)
    return replace(lap, remark=remark, bad_shifts=bad_shifts)


def _is_orthonormal(answer: Answer) -> bool:
    gram = answer.v.conj().T @ answer.v
    return bool(np.abs(gram - np.eye(len(gram))).max() <= _ORTHOGONAL)


def _thinned(trace: np.ndarray) -> np.ndarray:
    """A few hundred rows, closer together at the start, which a logarithmic axis stretches."""
    if len(trace) <= _MOST_TRACE_POINTS:
        return trace
    positions = np.linspace(0, 1, _MOST_TRACE_POINTS) ** 2 * (len(trace) - 1)
    return trace[np.unique(positions.round().astype(int))]


def _in_words(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "It ran out of memory."
    return " ".join(str(error).split())[:300] or type(error).__name__
