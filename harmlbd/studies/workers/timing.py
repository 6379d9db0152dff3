"""Time a solve without timing the loading of the compiled kernels."""

import time
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse

from harmlbd.solver import Result, solve_quietly


def timed_solve(A: Any, tau: float, k: int, **options: Any) -> tuple[Result, float]:
    """The result of `solve`, which does not warn here, and the seconds that it took."""
    _load_kernels(np.iscomplexobj(A), options.get("method", "auto"), options.get("verify", True))
    start = time.perf_counter()
    result = solve_quietly(A, tau, k, **options)
    return result, time.perf_counter() - start


@cache
def _load_kernels(is_complex: bool, method: str, verify: bool) -> None:
    values = np.linspace(1.0, 2.0, 300) * (1j if is_complex else 1.0)
    A = scipy.sparse.diags_array(values, format="csr")
    for engine in ("auto", "lanczos", "shift-invert") if method == "auto" else (method,):
        solve_quietly(A, 1.8, 2, method=engine, verify=verify, tol=1e-6)
