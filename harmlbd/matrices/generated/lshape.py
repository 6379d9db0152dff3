"""The triangulated L whose twelfth refinement is LSHP2233, up to numbering."""

import numpy as np
from scipy import sparse

from .geometry import Geometry

# fmt: off
COARSE_TRIANGLES = np.array([
    (0, 1, 2), (0, 1, 21), (0, 2, 16), (0, 15, 16), (0, 15, 20), (0, 20, 21),
    (3, 4, 5), (3, 5, 16), (4, 5, 6), (4, 6, 7), (4, 7, 8), (5, 6, 14),
    (5, 14, 15), (5, 15, 16), (6, 7, 11), (6, 11, 13), (6, 13, 14), (7, 8, 9),
    (7, 9, 10), (7, 10, 11), (10, 11, 12), (11, 12, 13), (12, 13, 18), (13, 14, 17),
    (13, 17, 18), (14, 15, 17), (15, 17, 20), (17, 18, 19), (17, 19, 20), (19, 20, 21),
])
# The matrix knows only the connections. These positions lay them out as an L for drawing.
OUTLINE = {
    16: (1, 1), 2: (2, 1), 1: (2, 0), 21: (4 / 3, 0), 19: (2 / 3, 0), 18: (0, 0),
    12: (0, 0.55), 10: (0, 1.1), 9: (0, 1.55), 8: (0, 2), 4: (1, 2), 3: (1, 1.45),
}
# fmt: on


def lshape_matrix(size: int, rng: np.random.Generator) -> sparse.csr_array:
    """The mesh's adjacency matrix plus the identity."""
    return _connections(_refine(size)[1])


def lshape_geometry(size: int) -> Geometry:
    weights, triangles = _refine(size)
    return Geometry(weights @ _coarse_points(), triangles=triangles)


def _connections(triangles: np.ndarray) -> sparse.csr_array:
    rows, columns = np.repeat(triangles, 3, axis=1).ravel(), np.tile(triangles, 3).ravel()
    matrix = sparse.csr_array((np.ones(rows.size), (rows, columns)))
    matrix.data[:] = 1
    return matrix


def _coarse_points() -> np.ndarray:
    """Put each inner vertex at the mean of its neighbours."""
    adjacency = _connections(COARSE_TRIANGLES).toarray()
    system = np.diag(adjacency.sum(axis=1)) - adjacency
    positions = np.zeros((len(system), 2))
    for vertex, position in OUTLINE.items():
        system[vertex] = np.arange(len(system)) == vertex
        positions[vertex] = position
    return np.linalg.solve(system, positions)


def _refine(parts: int) -> tuple[sparse.csr_array, np.ndarray]:
    """Split every edge: the new points as weights on the coarse ones, and the new triangles."""
    side = np.arange(parts + 1)
    i, j = np.nonzero(np.add.outer(side, side) <= parts)
    local = np.full((parts + 2, parts + 2), -1)
    local[i, j] = np.arange(i.size)
    upward = np.column_stack([local[i, j], local[i + 1, j], local[i, j + 1]])
    downward = np.column_stack([local[i + 1, j], local[i + 1, j + 1], local[i, j + 1]])
    pattern = np.vstack([upward, downward])
    pattern = pattern[(pattern >= 0).all(axis=1)]

    # A point is named by its nonzero (vertex, share) pairs, on which neighbouring triangles agree.
    shares = np.tile(np.column_stack([parts - i - j, i, j]), (len(COARSE_TRIANGLES), 1))
    corners = np.repeat(COARSE_TRIANGLES, i.size, axis=0)
    pairs = np.sort(np.where(shares > 0, corners * (parts + 1) + shares, 0), axis=1)
    names = np.ravel_multi_index(tuple(pairs.T), (pairs.max() + 1,) * 3)
    _, first, numbers = np.unique(names, return_index=True, return_inverse=True)

    weights = sparse.csr_array(
        (shares[first].ravel() / parts, corners[first].ravel(), 3 * np.arange(first.size + 1))
    )
    return weights, numbers.reshape(-1, i.size)[:, pattern].reshape(-1, 3)
