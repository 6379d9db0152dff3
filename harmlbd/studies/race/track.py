"""Runs the contenders one at a time, in a process that is killed when one overstays."""

import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor, wait
from contextlib import ExitStack, closing, suppress
from typing import Any, Literal

import psutil

from harmlbd.studies.race.contenders import Contender, Terms
from harmlbd.studies.race.lap import Ending, Lap, claim_core, late, run_lap, warm_up
from harmlbd.studies.workers import local_processes

Stage = Literal["warming", "running"]
Watcher = Callable[[Contender, Stage, float], object]

SHORT_SECONDS = 0.5
_REPEATS = 3
_TICK_SECONDS = 0.1
# For sending the matrix and checking the answer, which are not timed.
_GRACE_SECONDS, _GRACE_PER_ENTRY = 2.0, 3e-7
_WARM_UP_SECONDS = 600.0  # the first one ever compiles the kernels
_MEMORY_SHARE = 0.7


class _Cancelled(Exception):
    pass


class _Killed(Exception):
    def __init__(self, ending: Ending, remark: str) -> None:
        self.lap = Lap(ending, remark)


def race(
    A: Any, terms: Terms, contenders: Iterable[Contender], watch: Watcher = lambda *_: False
) -> Generator[tuple[Contender, Lap], None, None]:
    """Yield each contender with its best lap, whatever became of it. A is a sparse array.

    `watch(contender, stage, seconds)` is called ten times a second, and ends the race by returning
    true. No process outlives the generator.
    """
    with closing(_Track(watch)) as track, suppress(_Cancelled):
        for contender in contenders:
            if obstacle := contender.obstacle(A):
                yield contender, Lap(Ending.NOT_RUN, obstacle)
            else:
                yield contender, track.best_lap(contender, A, terms)


class _Track:
    """One worker process, started when needed and again after it was killed."""

    def __init__(self, watch: Watcher) -> None:
        self._watch = watch
        self._resources = ExitStack()
        self._pool: Executor | None = None
        self._worker: psutil.Process | None = None
        self._most_bytes = _MEMORY_SHARE * psutil.virtual_memory().available

    def close(self) -> None:
        self._pool = self._worker = None
        self._resources.close()

    def best_lap(self, contender: Contender, A: Any, terms: Terms) -> Lap:
        patience = terms.limit + _GRACE_SECONDS + _GRACE_PER_ENTRY * A.nnz
        laps: list[Lap] = []
        try:
            self._prepare(contender, A)
            while not laps or (len(laps) < _REPEATS and _is_short(laps[-1])):
                laps.append(self._do(contender, "running", patience, run_lap, contender, A, terms))
        except _Killed as killed:
            self.close()
            if killed.lap.ending == Ending.OUT_OF_TIME:
                return Lap(Ending.OUT_OF_TIME, late(terms))
            return killed.lap
        return min(laps, key=lambda lap: lap.seconds or 0.0)

    def _prepare(self, contender: Contender, A: Any) -> None:
        if self._worker is None:
            self._worker = psutil.Process(
                self._do(contender, "warming", _WARM_UP_SECONDS, claim_core)
            )
        self._do(contender, "warming", _WARM_UP_SECONDS, warm_up, contender, A.dtype)

    def _do(
        self, contender: Contender, stage: Stage, patience: float, task: Callable, *arguments: Any
    ) -> Any:
        if self._pool is None:
            self._pool = self._resources.enter_context(local_processes(1))
        start = time.monotonic()
        try:
            future = self._pool.submit(task, *arguments)
            while not self._watch(contender, stage, time.monotonic() - start):
                if wait([future], _TICK_SECONDS).done:
                    return future.result()
                if time.monotonic() - start > patience:
                    raise _Killed(Ending.OUT_OF_TIME, "")
                self._check_memory()
        except BrokenExecutor:
            raise _Killed(Ending.FAILED, "Its process crashed.") from None
        raise _Cancelled

    def _check_memory(self) -> None:
        with suppress(psutil.Error):
            if self._worker is not None and self._worker.memory_info().rss > self._most_bytes:
                remark = f"It needed more than {self._most_bytes / 1e9:.2g} GB of memory."
                raise _Killed(Ending.FAILED, remark)


def _is_short(lap: Lap) -> bool:
    return lap.ending == Ending.RETURNED and (lap.seconds or 0.0) < SHORT_SECONDS
