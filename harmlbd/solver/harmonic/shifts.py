"""Step 4: the unwanted harmonic values become shifts."""

import numpy as np

from .extraction import Extraction

BAD_SHIFT_DISTANCE = 1e-3  # relative to ρ_k


def choose_shifts(
    extraction: Extraction, keep: int, adaptive: bool, norm: float
) -> tuple[np.ndarray, np.ndarray]:
    """The shifts, and a mask of those that replace a bad one.

    A shift is bad when it lies so near the last wanted value that it would damp its vector.
    """
    m = extraction.x.shape[1]
    shifts = extraction.values[keep:m].copy()
    # ‖A‖ stands in for an infinite θ, and keeps the iteration moving when no θ is left over.
    if not len(shifts) or (extraction.has_infinite_value and len(shifts) < m - keep):
        shifts = np.append(shifts, norm)
    rho, residual = extraction.rho[-1], extraction.residuals[-1]
    replaced = (np.abs(rho - residual - shifts) <= BAD_SHIFT_DISTANCE * rho) & adaptive
    shifts[replaced] = shifts[-1]  # the farthest from τ
    return shifts, replaced
