"""The way in to Dask, which is optional and slow to import."""

from concurrent.futures import Executor


def dask_executor(address: str, *, timeout: float = 15.0) -> Executor:
    """An Executor on the Dask scheduler at `address`, for `sweep` and `interval`.

    It sends the matrix once to each worker, those that join later included, and frees it on
    shutdown. The workers need the same version of harmlbd. `timeout` is the seconds to wait for
    the scheduler and its first worker; after that it raises `ConnectionError`.

        with harmlbd.dask_executor("tcp://127.0.0.1:8786") as executor:
            result = harmlbd.sweep(A, 4.5, m=[30, 60], executor=executor)
    """
    try:
        from harmlbd.studies.workers.dask_backend import DaskExecutor
    except ModuleNotFoundError as error:
        if error.name not in ("dask", "distributed"):
            raise
        raise ModuleNotFoundError(
            "A scheduler needs Dask, which is not installed. Run: pip install 'harmlbd[dask]'"
        ) from None
    return DaskExecutor(address, timeout)
