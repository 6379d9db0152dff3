"""Singular triplets of a large sparse matrix nearest a target.

Only the names in `__all__` are public.
"""

from .matrices import gallery, load_matrix
from .solver import (
    ConvergenceError,
    ConvergenceWarning,
    Progress,
    Result,
    Run,
    Spectrum,
    Status,
    Step,
    interval,
    iterate,
    solve,
    svds,
)
from .studies.sweep import Sweep, sweep
from .studies.workers import dask_executor

__all__ = [
    "ConvergenceError",
    "ConvergenceWarning",
    "Progress",
    "Result",
    "Run",
    "Spectrum",
    "Status",
    "Step",
    "Sweep",
    "dask_executor",
    "gallery",
    "interval",
    "iterate",
    "load_matrix",
    "solve",
    "svds",
    "sweep",
]
