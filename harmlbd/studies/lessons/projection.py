"""Lesson 2: harmonic and ordinary Ritz values from one subspace."""

from dataclasses import dataclass

import numpy as np

from .case import Case, Example, Subspace

EXAMPLE = Example("gap", 60, {"tau": 0.96, "m": 30})
_ROUNDING = 1e-9  # as a fraction of ‖A‖


@dataclass(frozen=True, eq=False)
class Extractions:
    """Values come nearest τ first. `below` and `above` are the eigenvalues of Ã next to τ."""

    ritz: np.ndarray
    harmonic: np.ndarray
    ritz_residual: float
    harmonic_residual: float
    below: float
    above: float
    rounding: float

    def strays(self, values: np.ndarray) -> np.ndarray:
        """Those that are nearer τ than any true value on their side."""
        return values[(values > self.below + self.rounding) & (values < self.above - self.rounding)]


class Projection:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.subspace = Subspace.of(case, case.m)

    def at(self, tau: float) -> Extractions:
        ritz, harmonic = (self.subspace.extract(tau, kind) for kind in ("ritz", "harmonic"))
        eigenvalues = np.concatenate([self.case.sigma, -self.case.sigma])
        return Extractions(
            ritz.values,
            harmonic.values,
            float(ritz.residuals[0]),
            float(harmonic.residuals[0]),
            below=float(eigenvalues[eigenvalues <= tau].max()),
            above=float(eigenvalues[eigenvalues > tau].min(initial=np.inf)),
            rounding=_ROUNDING * self.case.norm,
        )
