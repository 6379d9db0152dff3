"""Where the components of a vector sit in space."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Geometry:
    """Component i of a vector of length `len(points)` belongs at `points[i]`.

    A mesh has `triangles`, three point numbers a row. A grid has `grid`, the shape that the
    vector takes in C order; the last axis is x.
    """

    points: np.ndarray
    triangles: np.ndarray | None = None
    grid: tuple[int, ...] | None = None


def grid_geometry(size: int, dimensions: int = 2) -> Geometry:
    shape = (size,) * dimensions
    points = np.indices(shape).reshape(dimensions, -1)[::-1].T
    return Geometry((points + 1) / (size + 1), grid=shape)
