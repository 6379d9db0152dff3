"""Where independent solves run: local processes, any Executor, or a Dask cluster."""

from harmlbd.studies.workers.cluster import dask_executor
from harmlbd.studies.workers.dispatch import as_finished
from harmlbd.studies.workers.local import local_processes
from harmlbd.studies.workers.timing import timed_solve

__all__ = ["as_finished", "dask_executor", "local_processes", "timed_solve"]
