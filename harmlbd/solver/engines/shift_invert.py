"""The engine for matrices that factorize cheaply: Lanczos on (AᴴA − τ²)⁻¹."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ...krylov.tridiagonal import christoffel
from ...krylov.vectors import EPS, combination, orthogonalize, unit_outside
from ..monitor import Monitor
from ..problem import Problem
from .base import CLEAR_MASS, Engine, Exhausted, Haul, Request, general_start
from .fill import Cost
from .inverse import Form, Inverse, Systems

_FIRST_DEPTH = 1e-8  # of ‖A‖: how far the pole stays from a target of zero
_DYNAMIC_RANGE = 1e7  # values this much weaker than the strongest wait until that is locked


class _Projection(NamedTuple):
    basis: np.ndarray
    diagonal: np.ndarray
    coupling: np.ndarray
    is_last: bool


class ShiftInvert(Engine):
    """Works on right vectors alone, so the M − N zero eigenvalues of a tall A never appear."""

    name = "shift-invert"

    def __init__(self, problem: Problem, systems: Systems, seconds: float) -> None:
        self.problem = problem
        self._systems = systems
        self._limit = Cost(seconds, 0.8 * problem.memory)
        self._target = self._depth = math.nan
        self._inverse: Inverse | None = None
        self._forms: list[Form] = []
        self._latest: tuple[np.ndarray, np.ndarray] | None = None

    def hunt(self, request: Request) -> Haul:
        self._latest = None
        if request.goal.center != self._target or self._inverse is None:
            self._target, self._inverse = request.goal.center, None
            self._forms, self._depth = list(self._systems.forms), _FIRST_DEPTH * self.problem.norm
            self._factorize_next(request.monitor)
        while True:
            if self._inverse is None:
                raise Exhausted("no sparse factorization of A was both affordable and regular")
            found = self._iterate(self._inverse, request)
            if found is None:
                continue
            haul, is_sharp = found
            if is_sharp:
                return haul
            if not (self._inverse.sharpen() or self._factorize_next(request.monitor)):
                if not len(haul.right):
                    raise Exhausted("the factorization is not accurate enough to rule out a miss")
                return haul  # the residuals will tell

    def guess(self) -> np.ndarray | None:
        return None if self._latest is None else combination(*self._latest)

    def _factorize_next(self, monitor: Monitor) -> bool:
        """Move to the next form that is affordable and regular, if there is one."""
        phase, monitor.phase = monitor.phase, "factorizing"
        monitor.report()
        try:
            while self._forms:
                form = self._forms[0]
                held = self._inverse.bytes if self._inverse else 0.0
                limit = self._limit._replace(bytes=self._limit.bytes - held)
                cost = self._systems.cost(form, limit, monitor.pause)
                inverse = None
                if cost.within(limit):
                    inverse = self._factorized(form, cost, monitor)
                self._forms.pop(0)
                if inverse is not None:
                    self._inverse = inverse
                    return True
            return False
        finally:
            monitor.phase = phase

    def _move_pole(self, inverse: Inverse, largest: float, request: Request) -> bool:
        """Values far smaller than the pole's depth look alike, so the pole is brought to them."""
        depth = max(largest, self.problem.floor)
        if depth > self._depth / 3:
            return False
        self._depth = depth
        if inverse.form is not Form.NORMAL:
            self._forms.insert(0, inverse.form)
        return self._factorize_next(request.monitor)

    def _factorized(self, form: Form, cost: Cost, monitor: Monitor) -> Inverse | None:
        try:
            inverse = Inverse(self._systems, form, self._target, self._depth, cost, monitor.pause)
        except (RuntimeError, MemoryError):  # SuperLU's words for singular and for too large
            return None
        while inverse.blur(self.problem.norm) > 1e-9 * self.problem.norm:
            if not inverse.sharpen():
                return None
        return inverse

    def _iterate(self, inverse: Inverse, request: Request) -> tuple[Haul, bool] | None:
        """What one Lanczos run finds, and whether the factorization was accurate enough.

        None if the run was given up for a better pole.
        """
        goal = request.goal
        for basis, diagonal, coupling, is_last in self._projections(inverse, request):
            strengths, weights = eigh_tridiagonal(diagonal, coupling[:-1], check_finite=False)
            strengths[np.abs(strengths) < 1e-100] = 1e-100
            values = np.sqrt(np.maximum(inverse.pole + 1 / strengths, 0.0))
            sizes, misfits = np.abs(strengths), coupling[-1] * np.abs(weights[-1])
            # The residual after one more solve, which the vectors get before they are returned.
            residuals = misfits / sizes**2 / np.maximum(values, request.tolerance)
            converged = (residuals <= request.tolerance / 4) & (misfits <= 1e-5 * sizes)
            converged |= misfits <= EPS * sizes
            trusted = sizes * _DYNAMIC_RANGE >= sizes.max()
            real = np.flatnonzero(converged | (weights[0] ** 2 > EPS))
            picked = real[request.pick(values[real])]
            self._latest = weights.T[picked], basis
            request.report(values[picked], residuals[picked])

            is_whole = trusted[picked].all() or not trusted[picked].any()
            picked = picked if is_whole else picked[trusted[picked]]
            if converged[picked].all():
                is_partial = not is_whole
                if len(picked) and (goal.count is not None or is_partial):
                    break
                if self._is_closed(inverse, diagonal, coupling, request):
                    if len(picked):
                        break
                    # No value may be so near the window that the factorization moved it out.
                    outside = np.abs(goal.distances(values[real]) - request.window)
                    blurs = [4 * inverse.blur(value) for value in values[real]]
                    return Haul(basis[:0], cleared=request.window), bool((blurs < outside).all())
            elif inverse.pole < 0 and self._move_pole(inverse, values[picked].max(), request):
                return None
            if is_last:
                picked, is_partial = picked[converged[picked]], True
                if not len(picked):
                    raise Exhausted(f"shift-invert had not converged in {len(diagonal)} steps")
        picked = picked[np.argsort(-sizes[picked])]
        haul = self._purified(inverse, combination(weights.T[picked], basis), values[picked])
        haul = haul._replace(is_partial=is_partial)
        return haul, inverse.blur(values[picked].min()) <= request.tolerance / 2

    def _projections(self, inverse: Inverse, request: Request) -> Iterator[_Projection]:
        """Lanczos with reorthogonalization, outside the locked vectors, seen every few steps."""
        problem, known, count = self.problem, request.locked.size, request.goal.count
        affordable = int(0.1 * problem.memory / problem.vector_bytes(0, 1))
        most = min(problem.columns - known, 600 + 4 * (count or 0), max(affordable, 20))
        rows = np.empty((known + most, problem.columns), problem.operator.dtype)
        rows[:known] = request.locked.right
        is_opening = request.first and not known and count is not None
        rows[known] = (
            general_start(problem) if is_opening else unit_outside(rows[:known], problem.rng)
        )
        diagonal, coupling = np.zeros(most), np.zeros(most)
        look_at = 8 + 2 * max(0, (count or 0) - known)
        for step in range(most):
            row = known + step
            vector = np.ascontiguousarray(inverse.apply(rows[row])[1])
            size = float(np.linalg.norm(vector))
            if known:  # first, since the solve may have magnified the locked vectors hugely
                size = orthogonalize(rows[:known], vector, size)
            diagonal[step] = np.vdot(rows[row], vector).real
            left_over = orthogonalize(rows[: row + 1], vector, size)
            has_ended = left_over <= EPS * size or row + 1 == problem.columns
            coupling[step] = 0.0 if has_ended else left_over
            is_last = has_ended or step + 1 == most
            if is_last or step + 1 >= look_at:
                look_at = step + 1 + max(3, step // 8)
                done = slice(step + 1)
                yield _Projection(rows[known:], diagonal[done], coupling[done], is_last)
            if is_last:
                return
            rows[row + 1] = vector / left_over
            request.monitor.pause()

    def _is_closed(
        self, inverse: Inverse, diagonal: np.ndarray, coupling: np.ndarray, request: Request
    ) -> bool:
        """Whether the Ritz values in the window account for all of the start vector there."""
        if coupling[-1] == 0.0:
            return True
        if math.isinf(request.window):
            return False
        offsets = request.goal.edges(request.window) ** 2 - inverse.pole
        mass = christoffel(diagonal, coupling, 1 / np.where(offsets == 0, 1e-50, offsets)).sum()
        return bool(mass * self.problem.columns <= CLEAR_MASS)

    def _purified(self, inverse: Inverse, right: np.ndarray, values: np.ndarray) -> Haul:
        """One more solve damps the far components that A would magnify in the residual."""
        left, right = inverse.apply(right.T)
        if left is None:
            return Haul(right.T)
        if inverse.pole < 0:
            for column in np.flatnonzero(values <= self.problem.floor):
                left[:, column] = inverse.nearest_left_vector()
        return Haul(right.T, left.T)
