"""How kernels are compiled: cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import Any

from numba import njit


def kernel(function: Callable[..., Any]) -> Any:
    """Compile with IEEE arithmetic."""
    return njit(cache=True, nogil=True, error_model="numpy")(function)


def vector_kernel(function: Callable[..., Any]) -> Any:
    """Compile with sums that may be reordered and fused, so that loops use vector instructions."""
    flags = {"reassoc", "contract", "nsz"}
    return njit(cache=True, nogil=True, error_model="numpy", fastmath=flags)(function)
