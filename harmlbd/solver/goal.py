"""Which singular values are wanted."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Goal:
    """The `count` values nearest `center` or, without a count, all within `half_width` of it."""

    center: float
    count: int | None = None
    half_width: float = math.inf

    def distances(self, values: np.ndarray) -> np.ndarray:
        return np.abs(values - self.center)

    def order(self, values: np.ndarray) -> np.ndarray:
        return np.argsort(self.distances(values), kind="stable")

    def radius(self, values: np.ndarray) -> float:
        """How far the wanted values reach, if these were all there are. Infinite if too few."""
        if self.count is None or len(values) < self.count:
            return self.half_width
        return float(np.sort(self.distances(values))[self.count - 1])

    def gap(self, values: np.ndarray) -> float:
        """By how little one of these values could change sides, between wanted and unwanted."""
        distances = np.sort(self.distances(values))
        if self.count is None:
            # Nothing lies below zero, so an interval that starts there has no lower end.
            at_an_end = (values > self.center) | (self.center > self.half_width)
            return float(
                np.abs(self.distances(values[at_an_end]) - self.half_width).min(initial=math.inf)
            )
        if len(values) <= self.count:
            return math.inf
        return float(distances[self.count] - distances[self.count - 1])

    def edges(self, radius: float) -> np.ndarray:
        """The ends of the window of this radius, where singular values can lie beyond them."""
        ends = np.array([self.center - radius, self.center + radius])
        return ends[ends > 0]
