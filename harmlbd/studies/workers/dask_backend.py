"""An Executor on a Dask cluster whose workers each receive the matrix once.

The matrix travels as a worker plugin. Scattered data would not do: Dask's memory manager drops
all copies but one, and that one is lost with its worker.
"""

import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any

import distributed
import numpy as np


class _HeldMatrix(distributed.WorkerPlugin):
    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix


def _call_on_held(name: str, function: Callable, /, *args: Any, **kwargs: Any) -> Any:
    held: Any = distributed.get_worker().plugins[name]
    return function(held.matrix, *args, **kwargs)


class DaskExecutor(Executor):
    """Takes `submit(function, matrix, ...)`: the first argument is the one to send once."""

    def __init__(self, address: str, timeout: float) -> None:
        self._client = _connect(address, timeout)
        self._executor = self._client.get_executor(pure=False)
        # By id. The matrix is kept here too, so that its id cannot be reused.
        self._held: dict[int, tuple[str, Any]] = {}

    def submit(self, fn: Callable, /, *args: Any, **kwargs: Any) -> Future:
        if not args or np.isscalar(args[0]):
            return self._executor.submit(fn, *args, **kwargs)
        return self._executor.submit(_call_on_held, self._hold(args[0]), fn, *args[1:], **kwargs)

    def _hold(self, matrix: Any) -> str:
        if id(matrix) not in self._held:
            name = f"harmlbd-matrix-{uuid.uuid4().hex}"
            self._held[id(matrix)] = name, matrix
            try:
                self._client.register_plugin(_HeldMatrix(matrix), name=name)
            except ImportError as error:
                del self._held[id(matrix)]
                raise ModuleNotFoundError(
                    f"The cluster cannot load the job ({error}). Install the same version of "
                    "harmlbd wherever the scheduler and the workers run."
                ) from None
        return self._held[id(matrix)][0]

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        try:
            if self._client.status == "running":
                self._executor.shutdown(wait=wait and not cancel_futures)
                while self._held:
                    _, (name, _) = self._held.popitem()
                    self._client.unregister_worker_plugin(name)
        finally:
            self._client.close()

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        self.shutdown(cancel_futures=error is not None)
        if isinstance(error, CancelledError | distributed.KilledWorker):
            raise BrokenExecutor(
                "The cluster lost a job: the scheduler went away, or the job killed each worker "
                "that took it, perhaps for want of memory."
            ) from error


def _connect(address: str, timeout: float) -> distributed.Client:
    # Without an address, Client would quietly start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise ValueError(f"address must be like 'tcp://127.0.0.1:8786', not {address!r}")
    try:
        client = distributed.Client(address, timeout=timeout, set_as_default=False)
    except ValueError as error:
        raise ValueError(
            f"{address!r} is not a scheduler's address like 'tcp://127.0.0.1:8786': {error}"
        ) from None
    except OSError:
        raise ConnectionError(
            f"No Dask scheduler answered at {address} within {timeout:g} s. "
            "Check the address that `dask scheduler` printed."
        ) from None
    try:
        client.wait_for_workers(1, timeout=timeout)
    except TimeoutError:
        client.close()
        raise ConnectionError(
            f"The Dask scheduler at {address} has no workers. Start some with `dask worker`."
        ) from None
    return client
