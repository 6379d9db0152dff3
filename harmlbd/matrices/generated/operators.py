"""Matrices from differential equations, data fitting and imaging."""

from functools import reduce

import numpy as np
from scipy import sparse


def convection_diffusion(size: int, winds: tuple[float, ...]) -> sparse.csr_array:
    """Central differences on a grid with `size` points a side and one wind for each axis."""
    axes = [
        sparse.diags_array([-1.0 - wind, 2.0, -1.0 + wind], offsets=[-1, 0, 1], shape=(size, size))
        for wind in winds
    ]
    return sparse.csr_array(reduce(sparse.kronsum, axes))


def surface_fit(size: int, rng: np.random.Generator) -> sparse.csr_array:
    """Bilinear interpolation from a square grid to three random points in each cell."""
    cell_y, cell_x = np.repeat(np.indices((size - 1, size - 1)).reshape(2, -1), 3, axis=1)
    y, x = rng.random((2, cell_x.size))
    corner = cell_y * size + cell_x
    columns = np.column_stack([corner, corner + 1, corner + size, corner + size + 1])
    weights = np.column_stack([(1 - y) * (1 - x), (1 - y) * x, y * (1 - x), y * x])
    return _from_rows(weights, columns, size**2)


def gaussian_blur(size: int, rng: np.random.Generator) -> sparse.csr_array:
    """Blur of a square image. It is wider along x, which keeps the singular values distinct."""

    def along_axis(width: float) -> sparse.dia_array:
        offsets = np.arange(-4, 5)
        kernel = np.exp(-0.5 * (offsets / width) ** 2)
        return sparse.diags_array(kernel / kernel.sum(), offsets=offsets, shape=(size, size))

    return sparse.csr_array(sparse.kron(along_axis(1.0), along_axis(1.4), format="csr"))


def random_sparse(size: int, rng: np.random.Generator) -> sparse.csr_array:
    """Half as many rows again as columns, each with five normal entries in random columns."""
    shape = (size * 3 // 2, 5)
    return _from_rows(rng.standard_normal(shape), rng.integers(size, size=shape), size)


def _from_rows(values: np.ndarray, columns: np.ndarray, width: int) -> sparse.csr_array:
    rows = np.repeat(np.arange(len(values)), values.shape[1])
    return sparse.csr_array((values.ravel(), (rows, columns.ravel())), shape=(len(values), width))
