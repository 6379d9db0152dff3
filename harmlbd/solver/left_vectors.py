"""Left singular vectors for known right ones, zero and tiny values included."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from ..krylov.vectors import EPS, unit_outside
from .monitor import Monitor
from .problem import Problem


def with_left_vectors(
    problem: Problem,
    monitor: Monitor,
    known: np.ndarray,
    right: np.ndarray,
    hints: np.ndarray | None,
    tolerance: float,
) -> np.ndarray:
    """The rows of `known`, followed by an orthonormal partner for each row of `right`.

    The partner of v is its hint, or else Av/σ. That magnifies rounding by ‖A‖/σ and says nothing
    at σ = 0, so there Aᴴu = σv is solved from that guess or from a random one.
    """
    images = problem.operator.apply(right.T).T
    values = np.linalg.norm(images, axis=1)
    rows = np.concatenate([known, images if hints is None else hints[: len(right)]])
    for row, (value, vector) in enumerate(zip(values, right, strict=True), len(known)):
        is_zero = value <= tolerance / 3
        guess = None if is_zero and hints is None else rows[row]
        rows[row] = unit_outside(rows[:row], problem.rng, guess)
        magnified_rounding = math.inf if is_zero else 1e3 * EPS * problem.norm**2 / value
        if magnified_rounding < tolerance / 2:
            continue
        wanted = 0 * vector if is_zero else value * vector
        for attempt in range(4):
            shortfall = wanted - problem.operator.adjoint_product(rows[row])
            if not tolerance / 2 < np.linalg.norm(shortfall) < magnified_rounding:
                break
            # Only about 1/√M of a random guess is left in the null space.
            share = 1 / math.sqrt(problem.rows) if is_zero and attempt == 0 else 1.0
            correction = _solve_adjoint(problem, monitor, shortfall, share * tolerance / 2.5)
            if correction is None:
                break
            rows[row] = unit_outside(rows[:row], problem.rng, rows[row] + correction)
    return rows


def _solve_adjoint(
    problem: Problem, monitor: Monitor, target: np.ndarray, tolerance: float
) -> np.ndarray | None:
    """The least x with ‖Aᴴx − target‖ ≤ tolerance, or None if LSQR does not get there."""
    operator = problem.operator

    def product(x: np.ndarray) -> np.ndarray:
        monitor.pause()
        return operator.apply(x)

    adjoint = LinearOperator(
        operator.shape[::-1], operator.adjoint_product, product, dtype=operator.dtype
    )
    limit = 4 * problem.columns + 200
    relative = tolerance / np.linalg.norm(target)
    solution, _, steps = lsqr(adjoint, target, atol=0, btol=relative, conlim=0, iter_lim=limit)[:3]
    return solution if steps < limit else None
