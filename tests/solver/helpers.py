from functools import cache

import numpy as np
import pytest
import scipy.io
from scipy import sparse

import harmlbd
from benchmarks.random_problems import ENGINES, faults
from tests.shared_data import shared_path

every_engine = pytest.mark.parametrize("engine", list(ENGINES.values()), ids=list(ENGINES))
PRODUCT_ENGINES = {name: ENGINES[name] for name in ("defaults", "harmonic", "lanczos")}
product_engines = pytest.mark.parametrize(
    "engine", list(PRODUCT_ENGINES.values()), ids=list(PRODUCT_ENGINES)
)


def diagonal(values):
    return sparse.diags_array(np.asarray(values, float), format="csr")


def ramp(n=100):
    return diagonal(np.arange(1, n + 1))


def grid_laplacian(side):
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    return sparse.csr_array(sparse.kronsum(line, line))


def random_sparse(rows, columns, seed=0, dtype=float):
    rng = np.random.default_rng(seed)
    density = min(1, 6 / min(rows, columns))
    matrix = sparse.random_array((rows, columns), density=density, rng=rng, format="csr")
    phases = np.exp(6j * rng.random(matrix.nnz)) if dtype is complex else 1
    matrix.data = rng.standard_normal(matrix.nnz) * phases
    return matrix


def with_values(values, rows=None, seed=0):
    """A dense matrix with these singular values and random vectors."""
    rng, n = np.random.default_rng(seed), len(values)
    left = np.linalg.qr(rng.standard_normal((rows or n, n)))[0]
    return left * np.asarray(values) @ np.linalg.qr(rng.standard_normal((n, n)))[0]


def dense(matrix):
    array = matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)
    return array.astype(np.result_type(array.dtype, float))


def singular_values(matrix):
    return np.linalg.svd(dense(matrix), compute_uv=False)


@cache
def public_matrix(name):
    matrix = sparse.csr_array(scipy.io.mmread(shared_path(f"matrices/{name}.mtx")))
    return matrix, singular_values(matrix)


def assert_right(result, matrix, tau, k, values=None):
    """The result is verified, and a dense SVD agrees with all that it claims."""
    values = singular_values(matrix) if values is None else values
    assert result.converged and result.verified, result.message
    assert faults(result, dense(matrix), values, tau, k) == []


def solved(matrix, tau, k, **options):
    result = harmlbd.solve(matrix, tau, k, **options)
    assert_right(result, matrix, tau, k)
    return result
