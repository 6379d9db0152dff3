"""A pool of local processes that is safe to start from any script, and from the app."""

import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any

# The pool is the parallelism, and one thread makes a run's rounding the same on every worker.
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# A worker whose parent was killed has no other reason to leave.
_IDLE_SECONDS = 60
_FEEDER_SECONDS = 1


@contextmanager
def local_processes(workers: int | None = None) -> Iterator[Executor]:
    """One process for each core unless told, all killed on leaving the block.

    They do not import the caller's script, so it needs no `__main__` guard.
    """
    import loky

    class Pool(loky.ProcessPoolExecutor):
        def submit(self, fn: Callable, /, *args: Any, **kwargs: Any) -> Future:
            return _ignoring_late_failure(super().submit(fn, *args, **kwargs))

    pool = Pool(
        max_workers=workers or loky.cpu_count(only_physical_cores=True),
        timeout=_IDLE_SECONDS,
        env=_ONE_THREAD,
        # Ctrl-C is the parent's to handle.
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        yield pool
    finally:
        queue = getattr(pool, "_call_queue", None)
        pool.shutdown(kill_workers=True)
        # loky's feeder thread frees the queue's locks. Cut short by an exit, it warns of a leak.
        if feeder := getattr(queue, "_thread", None):
            feeder.join(_FEEDER_SECONDS)


def _ignoring_late_failure(future: Any) -> Future:
    """loky fails every queued future before it kills the workers, and trips on a cancelled one."""
    fail = future.set_exception

    def fail_unless_cancelled(error: BaseException) -> None:
        with suppress(InvalidStateError):
            fail(error)

    future.set_exception = fail_unless_cancelled
    return future
