"""One solve in the background: its thread appends, and the page reads."""

import statistics
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from harmlbd import Progress, Result, Spectrum, Step, iterate
from harmlbd.solver import verify_run
from harmlbd.ui.explore.playhead import Playhead
from harmlbd.ui.explore.settings import Settings
from harmlbd.ui.jobs import Job

# At a chosen pace, the search stays on show at least this long.
SEARCH_SECONDS = 0.7
TIMED_RESTARTS = 31
HOLD_BACK_SECONDS = 0.2


class LiveRun:
    """`steps` are the restarts; `reports` come from the search, or from the fast engine.

    `alone` is what the paper's method returned before the search, and `result` is the last word.
    """

    job: Job[None]

    def __init__(self, settings: Settings, playhead: Playhead) -> None:
        self.settings = settings
        self.playhead = playhead
        self.steps: list[Step] = []
        self.reports: list[Progress] = []
        self.threshold: float | None = None
        self.seconds = 0.0
        self.alone: Result | None = None
        self.result: Result | None = None
        self.was_stopped = False
        self._holds_back = False
        self.warning: str | None = None
        self.has_begun = threading.Event()

    @property
    def shown(self) -> int:
        """The restart on show, or 0 before the first."""
        return int(self.playhead.position(len(self.steps)))

    @property
    def is_iterating(self) -> bool:
        return self.job.running and self.alone is None and self.settings.engine == "paper"

    @property
    def is_paused(self) -> bool:
        """Whether the solver has caught up with a playhead that stands still."""
        head = self.playhead
        is_waiting = not head.is_playing and head.position() <= len(self.steps)
        return is_waiting and self.is_iterating and not self.was_stopped and not self._is_last_step

    @property
    def is_moving(self) -> bool:
        """Whether a later frame can differ from this one."""
        is_replaying = self.playhead.is_playing and self.shown < len(self.steps)
        return is_replaying or (self.job.running and not self.is_paused)

    @property
    def _is_last_step(self) -> bool:
        return bool(self.steps) and not len(self.steps[-1].shifts)

    def hold_back(self) -> None:
        """Rest a moment. In a drag the next τ is about to cancel this run, and needs the core."""
        self._holds_back = True

    def stop(self) -> None:
        """End the run and keep the best triplets so far."""
        self.was_stopped = self.job.running
        self.playhead.wake()

    def run_paper_method(self, matrix: Any, job: Job[None]) -> None:
        settings = self.settings
        resumed = time.perf_counter()
        run = iterate(matrix, settings.tau, settings.k, **settings.solver_options())
        durations: deque[float] = deque(maxlen=TIMED_RESTARTS)
        for step in run:
            # The median leaves out the time that loading or compiling a kernel takes.
            durations.append(time.perf_counter() - resumed)
            self.seconds = step.restart * statistics.median_low(durations)
            self.threshold = run.threshold
            self.steps.append(step)
            self.has_begun.set()
            if self._holds_back:
                self._holds_back = False
                job.cancelled.wait(HOLD_BACK_SECONDS)
            if not self._is_last_step:
                self.playhead.wait_for(len(self.steps) + 1, lambda: self._must_end(job))
                if self._must_end(job):
                    break
            resumed = time.perf_counter()
        if job.cancelled.is_set():
            return
        result = self.alone = run.result()
        if settings.verify and result.converged and not self.was_stopped:
            if self.playhead.pace is not None:
                job.cancelled.wait(SEARCH_SECONDS)
            result = verify_run(run, callback=self._listener(job))
        if not job.cancelled.is_set():
            self.result = result

    def run_fast_engine(
        self, spectrum: Callable[[], Spectrum], delay: float, job: Job[None]
    ) -> None:
        if job.cancelled.wait(delay):
            return
        started = time.perf_counter()
        result = spectrum().near(self.settings.tau, self.settings.k, callback=self._listener(job))
        self.seconds = time.perf_counter() - started
        self.threshold = result.tol * result.norm_estimate
        if not job.cancelled.is_set():
            self.result = result
        self.has_begun.set()

    def _must_end(self, job: Job[None]) -> bool:
        return self.was_stopped or job.cancelled.is_set()

    def _listener(self, job: Job[None]) -> Callable[[Progress], bool]:
        def listen(progress: Progress) -> bool:
            self.reports.append(progress)
            return self._must_end(job)

        return listen
