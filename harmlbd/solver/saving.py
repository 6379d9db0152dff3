"""A Result as JSON or as an .npz file. Both carry `format_version`."""

import os
from typing import Any, BinaryIO

import numpy as np

from .result import Result, Step

FORMAT_VERSION = 1
_SCALARS = (
    "converged", "verified", "message", "method", "tau", "tol", "norm_estimate", "matvecs",
    "restarts",
)  # fmt: skip


def _scalars(result: Result) -> dict[str, Any]:
    named = {name: getattr(result, name) for name in _SCALARS}
    return {"format_version": FORMAT_VERSION, "status": result.status.value, **named}


def save_triplets(result: Result, file: str | os.PathLike[str] | BinaryIO) -> None:
    """Write every field but the history, under its own name. `np.load` reads it without pickles."""
    if isinstance(file, str | os.PathLike):
        with open(file, "wb") as stream:  # np.savez would append to the name
            return save_triplets(result, stream)
    np.savez(
        file, s=result.s, u=result.u, v=result.v, residuals=result.residuals, **_scalars(result)
    )


def result_as_json(result: Result, vectors: bool = True) -> dict[str, Any]:
    """Plain types under Result's field names. A complex array is {"real": …, "imag": …}."""
    arrays = ("s", "residuals", "u", "v") if vectors else ("s", "residuals")
    return {
        **_scalars(result),
        **{name: _listed(getattr(result, name)) for name in arrays},
        "history": [_step_as_json(step) for step in result.history],
    }


def _listed(array: np.ndarray) -> Any:
    if np.iscomplexobj(array):
        return {"real": array.real.tolist(), "imag": array.imag.tolist()}
    return array.tolist()


def _step_as_json(step: Step) -> dict[str, Any]:
    return {
        "restart": step.restart,
        "matvecs": step.matvecs,
        "rho": step.rho.tolist(),
        "residuals": step.residuals.tolist(),
        "converged": step.converged,
    }
