"""Triplets with orthonormal vectors and true residuals: the last word on what an engine found."""

from typing import NamedTuple

import numpy as np

from ..krylov.vectors import unit_outside
from .problem import Problem
from .randomness import fixed_rng


class Triplets(NamedTuple):
    """One triplet in each row, in the problem's scale."""

    values: np.ndarray
    left: np.ndarray
    right: np.ndarray
    residuals: np.ndarray

    @classmethod
    def none(cls, problem: Problem) -> "Triplets":
        left, right = (np.empty((0, n), problem.operator.dtype) for n in problem.operator.shape)
        return cls(np.empty(0), left, right, np.empty(0))

    def take(self, which: np.ndarray) -> "Triplets":
        return Triplets(*(part[which] for part in self))

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def worst(self) -> float:
        return float(self.residuals.max(initial=0.0))

    @property
    def error(self) -> float:
        """A bound on how far A is from a matrix of which these are exact triplets."""
        return float(np.linalg.norm(self.residuals))


def orthonormal(basis: np.ndarray, additions: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The basis and then the additions, made orthonormal. A dependent one gives way to chance."""
    rows = np.concatenate([basis, additions[: basis.shape[1] - len(basis)]])
    for row in range(len(basis), len(rows)):
        rows[row] = unit_outside(rows[:row], rng, rows[row])
    return rows


def rayleigh_ritz(problem: Problem, left: np.ndarray, right: np.ndarray) -> Triplets:
    """The SVD of UᴴAV, for orthonormal U and V in rows, with residuals recomputed from A."""
    if not len(right):
        return Triplets.none(problem)
    operator = problem.operator
    images = operator.apply(right.T)
    x, values, yh = np.linalg.svd(left.conj() @ images)
    left, right, images = x.T @ left, yh.conj() @ right, yh.conj() @ images.T
    images -= values[:, None] * left
    back = operator.adjoint_product(left.T).T - values[:, None] * right
    residuals = np.hypot(np.linalg.norm(images, axis=1), np.linalg.norm(back, axis=1))
    return Triplets(values, left, right, residuals)


def polished(problem: Problem, left: np.ndarray, right: np.ndarray) -> Triplets:
    """Triplets from vectors that need not be orthonormal."""
    # A generator of its own, so that looking at a run does not change how it goes on.
    rng = fixed_rng()
    return rayleigh_ritz(
        problem, orthonormal(left[:0], left, rng), orthonormal(right[:0], right, rng)
    )
