"""The solver: the engines, and the layer of checks that they share."""

from .api import checked_call, iterate, solve, solve_quietly, svds
from .harmonic.run import Run, verify_run
from .interval import interval
from .result import ConvergenceError, ConvergenceWarning, Progress, Result, Status, Step
from .spectrum import Spectrum

__all__ = [
    "ConvergenceError",
    "ConvergenceWarning",
    "Progress",
    "Result",
    "Run",
    "Spectrum",
    "Status",
    "Step",
    "checked_call",
    "interval",
    "iterate",
    "solve",
    "solve_quietly",
    "svds",
    "verify_run",
]
