"""Run a plan: the references first, then the timed runs, each recorded as it finishes."""

import math
import pickle
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import closing
from typing import Any, Protocol

from harmlbd.studies.sweep.plan import Job, Plan, Role
from harmlbd.studies.sweep.record import Sweep
from harmlbd.studies.sweep.rows import Outcome, Row, checked, measure, solve_options, without_result
from harmlbd.studies.workers import as_finished


class RowLog(Protocol):
    """Where a sweep finds earlier rows and leaves its own. A later row replaces an earlier one."""

    rows: list[Row]

    def append(self, row: Row) -> None: ...


class Runner:
    """`budget` bounds the sweep and `run_limit` each timed run, in seconds from now."""

    def __init__(
        self,
        A: Any,
        plan: Plan,
        log: RowLog | None,
        budget: float = math.inf,
        run_limit: float = math.inf,
        callback: Callable[[Sweep], object] | None = None,
    ) -> None:
        self._A, self._plan, self._log = A, plan, log
        self._run_limit, self._callback = run_limit, callback
        self._started = time.monotonic()
        self._deadline = self._started + budget
        self._references, self._timed = plan.reference_jobs(), plan.timed_jobs()
        latest = {row.job: row for row in log.rows} if log else {}
        self._rows = {job: row for job, row in latest.items() if not self._worth_repeating(row)}
        self._resumed = sum(job in self._rows for job in self._timed)
        self._listed: tuple[Row, ...] | None = None

    def run(self, executor: Executor) -> None:
        for jobs in (self._references, self._timed):
            if self._should_stop():
                return
            to_do = [job for job in jobs if job not in self._rows]
            with closing(as_finished(lambda job: self._submit(executor, job), to_do)) as finished:
                for event in finished:
                    if event is not None:
                        self._record(_row_from(*event))
                    if self._should_stop():
                        return

    def snapshot(self) -> Sweep:
        if self._listed is None:
            self._listed = self._rows_of(self._timed)
        references = self._rows_of(self._references)
        seconds = time.monotonic() - self._started
        return Sweep(self._plan, self._listed, references, self._resumed, seconds)

    def _rows_of(self, jobs: list[Job]) -> tuple[Row, ...]:
        return tuple(self._rows[job] for job in jobs if job in self._rows)

    def _worth_repeating(self, row: Row) -> bool:
        if row.outcome is Outcome.TIMED_OUT:
            return row.seconds < self._run_limit
        return row.outcome is Outcome.FAILED

    def _should_stop(self) -> bool:
        asked = self._callback is not None and self._callback(self.snapshot())
        return bool(asked) or time.monotonic() >= self._deadline

    def _submit(self, executor: Executor, job: Job) -> Future:
        # A running job cannot be cancelled on another's executor, so it carries the budget too.
        limit = max(self._deadline - time.monotonic(), 1e-3)
        if job.role is not Role.REFERENCE:
            limit = min(limit, self._run_limit)
        options = solve_options(job, self._plan)
        if limit < math.inf:
            options["max_seconds"] = limit
        return executor.submit(measure, self._A, job, options)

    def _record(self, row: Row) -> None:
        if row.outcome is Outcome.TIMED_OUT and time.monotonic() >= self._deadline:
            return
        if row.role is not Role.REFERENCE:
            row = checked(row, self._rows.get(Job(Role.REFERENCE, row.setting.problem, 0)))
        if self._log:
            self._log.append(row)
        self._rows[row.job] = row
        self._listed = None
        if row.role is Role.REFERENCE and row.outcome is Outcome.RIGHT and self._resumed:
            # An earlier sweep may have gone on without this reference.
            for earlier in self._rows_of(self._timed):
                if earlier.outcome is Outcome.UNCHECKED and earlier.setting.problem == row.setting:
                    self._record(earlier)


def _row_from(job: Job, future: Future) -> Row:
    """The job's row. An error that every job would meet is raised; one job's own is its row."""
    try:
        return future.result()
    except (BrokenExecutor, CancelledError) as error:
        raise BrokenExecutor(
            "The sweep lost its workers: a process died, perhaps for want of memory, or the "
            "scheduler went away. Rows already in a file are kept, and the same call resumes."
        ) from error
    except pickle.PicklingError as error:
        raise TypeError(
            "A cannot be sent to another process. Pass a ThreadPoolExecutor as executor."
        ) from error
    except Exception as error:
        if job.role is Role.REFERENCE and isinstance(error, ValueError | TypeError):
            raise
        return without_result(job, Outcome.FAILED, f"{type(error).__name__}: {error}")
