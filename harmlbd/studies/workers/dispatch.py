"""Hand jobs to an Executor and take them back as they finish."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import TypeVar

Job = TypeVar("Job")

_TICK_SECONDS = 0.1
# Enough to keep a large cluster busy, without flooding it with a huge sweep.
_MOST_PENDING = 2000


def as_finished(
    submit: Callable[[Job], Future], jobs: Iterable[Job]
) -> Generator[tuple[Job, Future] | None, None, None]:
    """Yield each job with its finished future, and None every tenth of a second meanwhile.

    The None lets a caller watch a clock or a stop button. Closing the generator cancels the
    jobs that have not started.
    """
    waiting = iter(jobs)
    pending: dict[Future, Job] = {}
    try:
        while True:
            for job in islice(waiting, _MOST_PENDING - len(pending)):
                pending[submit(job)] = job
            if not pending:
                return
            done, _ = wait(pending, timeout=_TICK_SECONDS, return_when=FIRST_COMPLETED)
            for future in done:
                yield pending.pop(future), future
            if not done:
                yield None
    finally:
        # Last first, so that a freed worker finds nothing left to start.
        for future in reversed(pending):
            future.cancel()
