"""The engine that only multiplies: one long Golub–Kahan recurrence, and a twin to check it."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...krylov.recurrence import WORK_VECTORS, Recurrence
from ...krylov.vectors import unit_outside
from ..goal import Goal
from ..problem import Problem
from ..triplets import orthonormal
from .base import CLEAR_MASS, Engine, Exhausted, Haul, Request, general_start
from .forecast import Forecast
from .reading import Reading, edge_mass, read

_TWIN_TOLERANCE = 4e-10  # of ‖A‖: vectors this good can be compared to _TWIN_AGREEMENT
# A missed vector adds the product of two standard normal numbers to the twin's discrepancy,
# which is below 1e-5 with probability 8e-5.
_TWIN_AGREEMENT = 1e-5
_GUESS_STRIDES = 6


class Lanczos(Engine):
    """α and β do not depend on the target, so the first recurrence and its twin are kept."""

    name = "lanczos"

    def __init__(self, problem: Problem, basis_bytes: float) -> None:
        self.problem = problem
        self.max_steps = 0  # set for each solve
        self._basis_bytes = basis_bytes
        self._main: Recurrence | None = None
        self._twin: Recurrence | None = None
        self._latest: tuple[Recurrence, Request] | None = None

    def hunt(self, request: Request) -> Haul:
        problem, locked = self.problem, request.locked.right
        twin = None
        if request.first and not len(locked):
            recurrence, twin = self._kept_pair(request.verify)
        else:
            start = unit_outside(locked, problem.rng)
            recurrence = Recurrence(problem.operator, start, problem.norm, locked=locked)
        self._latest = recurrence, request
        tolerance = request.tolerance
        if twin is not None:
            tolerance = min(tolerance, _TWIN_TOLERANCE * problem.norm)
        reading = self._converge(recurrence, twin, request, tolerance)
        if not len(reading.values):
            return Haul(locked[:0], cleared=request.window)
        right = recurrence.combination(reading.weights[reading.converged], request.monitor.pause)
        is_partial = not self._is_settled(recurrence, request, reading)
        if twin is None or is_partial:
            return Haul(right, is_partial=is_partial)
        right = orthonormal(right[:0], right, problem.rng)
        return Haul(right, cleared=self._cleared_by_twin(twin, request, reading, right))

    def guess(self) -> np.ndarray | None:
        if self._latest is None or not self._latest[0].steps:
            return None
        recurrence, request = self._latest
        coupling = recurrence.coupling[: 2 * recurrence.steps_within(_GUESS_STRIDES)]
        reading = read(coupling, self.problem.norm, request, request.tolerance)
        return recurrence.combination(reading.weights, lambda: None)

    def _kept_pair(self, verify: bool) -> tuple[Recurrence, Recurrence | None]:
        problem = self.problem
        if self._main is None:
            room = problem.memory - problem.vector_bytes(2 * WORK_VECTORS, 2 * WORK_VECTORS)
            rows = int(min(room / 2, self._basis_bytes) / problem.vector_bytes(0, 1))
            stored = max(0, min(rows, self.max_steps))
            self._main = Recurrence(
                problem.operator, general_start(problem), problem.norm, stored=stored
            )
        if verify and self._twin is None:
            nothing = np.empty((0, problem.columns), problem.operator.dtype)
            self._twin_start = unit_outside(nothing, problem.rng)
            self._probe = unit_outside(nothing, problem.rng)
            self._twin = Recurrence(
                problem.operator, self._twin_start, problem.norm, probe=self._probe
            )
        return self._main, self._twin

    def _converge(
        self, recurrence: Recurrence, twin: Recurrence | None, request: Request, tolerance: float
    ) -> Reading:
        """Extend until the wanted values have converged or, if there are none, that is sure."""
        forecast = Forecast(self.problem, request, tolerance)
        while True:
            steps = recurrence.steps
            is_last = recurrence.ended or steps >= self.max_steps
            if steps and (is_last or forecast.is_worth_reading(recurrence.coupling)):
                reading = read(recurrence.coupling, self.problem.norm, request, tolerance)
                request.report(reading.values, reading.residuals)
                if self._is_settled(recurrence, request, reading):
                    return reading
                if is_last and reading.converged.any():
                    return reading
                if is_last:
                    raise Exhausted(f"the Lanczos recurrence had not converged in {steps:,} steps")
                forecast.learn(recurrence.coupling, reading)
            self._extend(recurrence, twin, request, forecast.growth)

    def _extend(
        self, recurrence: Recurrence, twin: Recurrence | None, request: Request, growth: float
    ) -> None:
        # Small matrices take enough steps at a time to outweigh the look at B that follows.
        least = min(self.problem.columns // 8, 6e-4 / self.problem.operator.step_seconds)
        stop = recurrence.steps + int(max(8, least, growth * recurrence.steps))
        while recurrence.steps < stop and not recurrence.ended:
            until = min(stop, recurrence.steps + recurrence.stride)
            if twin is None:
                recurrence.extend(until)
            else:
                both = partial(recurrence.extend, until), partial(twin.extend, until)
                recurrence.together(*both, until - recurrence.steps)
            request.monitor.pause()

    def _is_settled(self, recurrence: Recurrence, request: Request, reading: Reading) -> bool:
        if not reading.converged.all():
            return False
        if recurrence.ended or (len(reading.values) and request.goal.count is not None):
            return True
        return self._is_closed(recurrence, request.goal, request.window)

    def _is_closed(self, recurrence: Recurrence, goal: Goal, radius: float) -> bool:
        """Whether the Ritz values in the window account for all of the start vector there."""
        mass = edge_mass(recurrence.coupling, goal.edges(radius)).sum()
        return recurrence.ended or bool(mass * self.problem.columns <= CLEAR_MASS)

    def _cleared_by_twin(
        self, twin: Recurrence, request: Request, found: Reading, right: np.ndarray
    ) -> float:
        """The radius within which the twin's start w has no components but along `right`.

        The twin's B gives the projection of w on the window as a combination of its q_j, and its
        sketch gives the inner product of that with the probe g. If nothing was missed, that is
        gᴴVVᴴw. So the twin needs neither a basis nor a second pass.
        """
        problem, goal = self.problem, request.goal
        radius = goal.radius(found.values)
        if math.isinf(radius):
            return -math.inf
        room = (found.beyond - radius) / 3 if math.isfinite(found.beyond) else 0.0
        radius += max(room, request.reach)
        window = Goal(goal.center, half_width=radius)
        within = replace(request, goal=window, margin=0.0)
        request.monitor.phase = "searching"
        request.report(found.values, found.residuals)

        limit = 1.5 * twin.steps + 20
        while True:
            if self._is_closed(twin, window, radius):
                seen = read(twin.coupling, problem.norm, within, _TWIN_TOLERANCE * problem.norm)
                if seen.converged.all():
                    break
            if twin.ended or twin.steps > limit:
                return -math.inf
            self._extend(twin, None, request, 0.02)
        if len(seen.values) != len(right):
            return -math.inf
        measured = seen.weights[:, 0] @ (seen.weights @ twin.sketch[: seen.weights.shape[1]])
        expected = (right @ self._probe.conj()) @ (right.conj() @ self._twin_start)
        agrees = abs(measured - expected) * problem.columns <= _TWIN_AGREEMENT
        return radius if agrees else -math.inf
