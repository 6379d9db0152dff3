"""Kernels on long vectors, real or complex. A basis is an array with one vector in each row."""

import numpy as np

from .compiling import vector_kernel

EPS = float(np.finfo(np.float64).eps)
_NEGLIGIBLE_OVERLAP = 4 * EPS
_PANEL = 256  # columns of a basis that are combined while they sit in the cache


@vector_kernel
def inner(left: np.ndarray, right: np.ndarray) -> complex:
    total = right.dtype.type(0)
    for i in range(len(left)):
        total += np.conj(left[i]) * right[i]
    return total


@vector_kernel
def rescale(source: np.ndarray, factor: float, out: np.ndarray) -> None:
    for i in range(len(source)):
        out[i] = source[i] * factor


@vector_kernel
def _overlaps(basis: np.ndarray, vector: np.ndarray) -> np.ndarray:
    overlaps = np.empty(len(basis), vector.dtype)
    grouped = len(basis) - len(basis) % 4
    for row in range(0, grouped, 4):
        a = b = c = d = vector.dtype.type(0)
        for i in range(len(vector)):
            a += np.conj(basis[row, i]) * vector[i]
            b += np.conj(basis[row + 1, i]) * vector[i]
            c += np.conj(basis[row + 2, i]) * vector[i]
            d += np.conj(basis[row + 3, i]) * vector[i]
        overlaps[row], overlaps[row + 1], overlaps[row + 2], overlaps[row + 3] = a, b, c, d
    for row in range(grouped, len(basis)):
        overlaps[row] = inner(basis[row], vector)
    return overlaps


@vector_kernel
def orthogonalize(basis: np.ndarray, vector: np.ndarray, norm: float) -> float:
    """Make a vector of known norm orthogonal to the basis, in place, and return its new norm.

    Gram–Schmidt is repeated while it cancels. Overlaps at rounding level are left, which spares
    most of the second sweep over the basis. Zero means that the vector lay in the span.
    """
    for _ in range(4):
        overlaps = _overlaps(basis, vector)
        removed = 0.0
        for row in range(len(basis)):
            overlap = overlaps[row]
            if abs(overlap) > _NEGLIGIBLE_OVERLAP * norm:
                removed += abs(overlap) ** 2
                for i in range(len(vector)):
                    vector[i] -= overlap * basis[row, i]
        if removed <= EPS * norm**2:
            return norm
        before, norm = norm, np.sqrt(inner(vector, vector).real)
        if norm > 0.7 * before:
            return norm
    return 0.0


@vector_kernel
def _add_panel(weights: np.ndarray, basis: np.ndarray, first: int, panel: np.ndarray) -> None:
    """panel += weights @ basis[:, first:…], from four rows into two at a time."""
    width = min(panel.shape[1], basis.shape[1] - first)
    targets, rows = weights.shape
    w = np.empty((2, 4))
    for row in range(0, rows, 4):
        a = basis[row, first : first + width]
        b = basis[min(row + 1, rows - 1), first : first + width]
        c = basis[min(row + 2, rows - 1), first : first + width]
        d = basis[min(row + 3, rows - 1), first : first + width]
        for target in range(0, targets, 2):
            for t in range(2):
                for r in range(4):
                    is_inside = target + t < targets and row + r < rows
                    w[t, r] = weights[target + t, row + r] if is_inside else 0.0
            wa, wb, wc, wd = w[0, 0], w[0, 1], w[0, 2], w[0, 3]
            xa, xb, xc, xd = w[1, 0], w[1, 1], w[1, 2], w[1, 3]
            one, other = panel[target], panel[target + 1]
            for i in range(width):
                ai, bi, ci, di = a[i], b[i], c[i], d[i]
                one[i] += wa * ai + wb * bi + wc * ci + wd * di
                other[i] += xa * ai + xb * bi + xc * ci + xd * di


@vector_kernel
def combine(weights: np.ndarray, basis: np.ndarray, out: np.ndarray, add: bool) -> None:
    """Set out (or add to it) weights @ basis, for real weights. out may be rows of the basis."""
    # A long basis comes from memory, in stretches long enough for the prefetcher.
    width = min(_PANEL if weights.shape[1] <= 64 else 8 * _PANEL, basis.shape[1])
    panel = np.empty((len(weights) + 1, width), basis.dtype)
    for first in range(0, basis.shape[1], width):
        panel[:] = 0
        _add_panel(weights, basis, first, panel)
        for target in range(len(weights)):
            line = out[target, first : first + width]
            for i in range(len(line)):
                line[i] = line[i] + panel[target, i] if add else panel[target, i]


def combination(weights: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """weights @ basis[: weights.shape[1]], without BLAS and so without its threads."""
    out = np.empty((len(weights), basis.shape[1]), basis.dtype)
    combine(np.ascontiguousarray(weights), basis, out, False)
    return out


def unit_outside(
    basis: np.ndarray, rng: np.random.Generator, preferred: np.ndarray | None = None
) -> np.ndarray:
    """A unit vector orthogonal to the basis: what is left of `preferred`, or else a random one.

    It is zero when the basis is complete.
    """
    size = basis.shape[1]
    while len(basis) < size:
        vector = np.array(
            rng.standard_normal(size) if preferred is None else preferred, basis.dtype
        )
        before = float(np.linalg.norm(vector))
        norm = orthogonalize(basis, vector, before)
        if norm > 1e-8 * before:
            return vector / norm
        preferred = None
    return np.zeros(size, basis.dtype)
