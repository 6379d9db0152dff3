"""Lesson 1: ordinary Ritz values as the subspace grows."""

from dataclasses import dataclass

import numpy as np

from .case import Case, Example, Subspace

EXAMPLE = Example("gap", 60, {"tau": 0.9, "m": 30})
MOST_STEPS = 60
SETTLED = 1e-3  # the residual of a settled triplet, as a fraction of ‖A‖


@dataclass(frozen=True, eq=False)
class Blend:
    """A Ritz value, which is the mean of `Growth.eigenvalues` under these weights."""

    value: float
    weights: np.ndarray
    residual: float
    is_settled: bool


class Growth:
    """Row m − 1 of `values` holds the m Ritz values, largest first, and then NaN."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.eigenvalues = np.concatenate([case.sigma, -case.sigma])
        self.subspace = Subspace.of(case, min(MOST_STEPS, len(case.sigma)))
        self.values, residuals = np.full((2, self.subspace.m, self.subspace.m), np.nan)
        for m in range(1, self.subspace.m + 1):
            ritz = self.subspace.after(m).extract(2 * case.norm, "ritz", m)
            self.values[m - 1, :m], residuals[m - 1, :m] = ritz.values, ritz.residuals
        self.is_settled = residuals <= SETTLED * case.norm

    def blend(self, m: int, near: float) -> Blend:
        """The Ritz value nearest `near` after m steps."""
        subspace = self.subspace.after(m)
        ritz = subspace.extract(near, "ritz")
        residual = float(ritz.residuals[0])
        return Blend(
            float(ritz.values[0]),
            subspace.weights(ritz.x[0], ritz.y[0]),
            residual,
            residual <= SETTLED * self.case.norm,
        )
