"""Sparse matrices with singular values made to order."""

import numpy as np
from scipy import sparse


def gap_values(size: int) -> np.ndarray:
    return np.concatenate([np.linspace(0.1, 0.8, size // 2), np.linspace(1.2, 2, size - size // 2)])


def cluster_values(size: int) -> np.ndarray:
    below = (size - 5) // 2
    cluster = 1 + 1e-4 * np.arange(-2, 3)
    return np.concatenate(
        [np.linspace(0.1, 0.95, below), cluster, np.linspace(1.05, 2, size - 5 - below)]
    )


def bad_shift_values(size: int) -> np.ndarray:
    below = (size - 3) // 2
    return np.concatenate(
        [np.linspace(0.1, 0.9, below), [0.995, 1, 1.0001], np.linspace(1.1, 2, size - 3 - below)]
    )


def with_singular_values(values: np.ndarray, rng: np.random.Generator) -> sparse.csr_array:
    """U diag(values) Vᵀ, where U and V are each two layers of plane rotations."""
    matrix = sparse.diags_array(values)
    for _ in range(2):
        matrix = _rotations(values.size, rng) @ matrix @ _rotations(values.size, rng)
    return sparse.csr_array(matrix)


def _rotations(size: int, rng: np.random.Generator) -> sparse.csr_array:
    """Rotate random disjoint pairs of coordinates by random angles."""
    first, second = rng.permutation(size)[: size - size % 2].reshape(2, -1)
    angles = rng.uniform(0, 2 * np.pi, first.size)
    cosines = np.ones(size)
    cosines[first] = cosines[second] = np.cos(angles)
    sines = sparse.csr_array((np.sin(angles), (first, second)), shape=(size, size))
    return sparse.csr_array(sparse.diags_array(cosines) + sines - sines.T)
