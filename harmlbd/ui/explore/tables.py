"""A run's results as tables and files."""

import io
from collections.abc import Sequence

import numpy as np
import pandas as pd

from harmlbd import Result, Step
from harmlbd.solver.saving import save_triplets
from harmlbd.studies.dense import vector_angles
from harmlbd.ui.explore.check import Check
from harmlbd.ui.explore.sampling import padded

HISTORY_VERSION = 1
FORMATS = {
    "Our value": "%.12g",
    "Dense SVD": "%.12g",
    "Reference": "%.12g",
    "Relative error": "%.1e",
    "Residual": "%.1e",
    "Error bound": "%.1e",
    "Angle (rad)": "%.1e",
}


def triplet_table(result: Result, check: Check) -> pd.DataFrame:
    table = pd.DataFrame({"Triplet": np.arange(1, len(result.s) + 1), "Our value": result.s})
    verdict, reference = check.verdict(result), check.reference
    is_matched = verdict is not None and len(verdict.matches) == len(result.s)
    if verdict is not None and reference is not None and is_matched:
        theirs = reference.s[verdict.matches]
        # A value that is zero to rounding has no relative error.
        scale = np.where(theirs > 1e-14 * reference.norm, theirs, np.nan)
        table["Dense SVD" if check.is_dense else "Reference"] = theirs
        table["Relative error"] = verdict.errors / scale
        table["Angle (rad)"] = vector_angles(result.u, result.v, verdict.matches, reference)
    table["Residual"] = result.residuals
    if not (check.is_dense and is_matched):
        # (u, v)/√2 is a unit vector whose residual for [[0, A], [Aᴴ, 0]] is this.
        table["Error bound"] = result.residuals / np.sqrt(2)
    return table


def history_table(steps: Sequence[Step], k: int) -> pd.DataFrame:
    """One row for each restart. The shifts are one cell of numbers with spaces between them."""
    columns: dict[str, object] = {
        "format_version": HISTORY_VERSION,
        "restart": [step.restart for step in steps],
        "matvecs": [step.matvecs for step in steps],
    }
    for name, field in (("rho", "rho"), ("theta", "harmonic_values"), ("residual", "residuals")):
        values = padded([getattr(step, field) for step in steps], k)
        columns |= {f"{name}_{i + 1}": values[:, i] for i in range(k)}
    columns["bad_shifts"] = [int(step.replaced.sum()) for step in steps]
    columns["shifts"] = [" ".join(map(repr, step.shifts.tolist())) for step in steps]
    return pd.DataFrame(columns)


def triplets_file(result: Result) -> bytes:
    file = io.BytesIO()
    save_triplets(result, file)
    return file.getvalue()
