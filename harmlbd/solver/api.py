"""The public functions for one target."""

import inspect
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..krylov.recurrence import WORK_VECTORS
from . import arguments
from .arguments import HarmonicOptions, Options
from .engines.choice import Engines
from .goal import Goal
from .harmonic.iteration import Iteration
from .harmonic.run import Run, solve_harmonic
from .intake import as_matrix
from .memory import memory_budget, require_memory
from .monitor import Callback, Monitor
from .outcome import as_result, has_failed, warned
from .problem import Problem
from .result import ConvergenceError, Result
from .search import Search

_HARMONIC_ONLY = ("m", "extra", "adaptive", "extraction", "max_restarts")


class Call(NamedTuple):
    """The arguments of a solve, checked."""

    matrix: Any
    tau: float
    k: int
    v0: np.ndarray | None
    options: Options
    harmonic: HarmonicOptions | None
    memory: float

    def problem(self) -> Problem:
        return Problem(self.matrix, self.options, self.memory, self.v0)


def checked_call(A: Any, tau: Any, k: Any = 3, *, v0: Any = None, **given: Any) -> Call:
    """Check `solve`'s arguments, apart from A's entries and the two that end it. This is cheap."""
    matrix = as_matrix(A)
    tau, k = arguments.non_negative("tau", tau), arguments.triplet_count(k, matrix.shape)
    own = {name: value for name in _HARMONIC_ONLY if (value := given.pop(name, None)) is not None}
    options = arguments.checked_options(**given)
    if own and options.method not in ("auto", "harmonic"):
        raise ValueError(f"{', '.join(own)}: only for method='harmonic', not {options.method!r}")
    memory = memory_budget(options.max_memory)
    harmonic = None
    if own or options.method == "harmonic":
        options = replace(options, method="harmonic")
        harmonic = arguments.checked_harmonic_options(matrix.shape, k, **own)
        if harmonic.may_grow:
            affordable = int(memory / vector_pair_bytes(matrix)) - 4 * k - 1
            m = min(harmonic.m, max(affordable, k + harmonic.extra + 2))
            harmonic = replace(harmonic, m=m)
    require_vectors(matrix, memory, k, harmonic.m if harmonic else None)
    v0 = arguments.start_vector(v0, matrix.shape[1])
    return Call(matrix, tau, k, v0, options, harmonic, memory)


def vector_pair_bytes(matrix: Any) -> float:
    return float(sum(matrix.shape)) * (16 if np.dtype(matrix.dtype).kind == "c" else 8)


def require_vectors(matrix: Any, memory: float, k: int, m: int | None = None) -> None:
    """Refuse a problem whose bases and triplets cannot fit."""
    needed = vector_pair_bytes(matrix) * (4 * k + (WORK_VECTORS if m is None else m + 1))
    sizes = f"k={k}" if m is None else f"k={k} and m={m}"
    what = f"The bases for a {matrix.shape[0]:,}×{matrix.shape[1]:,} matrix with {sizes}"
    require_memory(needed, memory, what, "Lower these, or raise max_memory.")


def solve_quietly(
    A: Any,
    tau: float,
    k: int = 3,
    *,
    callback: Callback | None = None,
    max_seconds: float | None = None,
    **options: Any,
) -> Result:
    """`solve` without its warning, for callers that show `message` themselves."""
    monitor = Monitor(callback, max_seconds)
    call = checked_call(A, tau, k, **options)
    problem = call.problem()
    monitor.watch(problem)
    with problem.threads():
        if call.harmonic is not None:
            return solve_harmonic(Iteration(problem, call.tau, call.k, call.harmonic), monitor)
        search = Search(problem, Goal(problem.center(call.tau), call.k), monitor)
        outcome = search.run(Engines(problem).in_order)
    return as_result(problem, outcome, call.tau, monitor.matvecs)


def solve(
    A: Any,
    tau: float,
    k: int = 3,
    *,
    method: str = "auto",
    factorize: bool = True,
    verify: bool = True,
    tol: float | None = None,
    norm: int = 2,
    seed: int | None = 0,
    v0: Any = None,
    callback: Callback | None = None,
    max_seconds: float | None = None,
    max_memory: float | None = None,
    m: int | None = None,
    extra: int | None = None,
    adaptive: bool | None = None,
    extraction: str | None = None,
    max_restarts: int | None = None,
) -> Result:
    """The k singular triplets of A nearest tau, counted with multiplicity, nearest first.

    A is a SciPy sparse matrix, anything that NumPy reads as a 2-D array, or a LinearOperator with
    `matvec` and `rmatvec`. It is never changed.

    method: "auto", "harmonic" (the paper's), "lanczos", "shift-invert" or "dense".
    factorize: if false, A is only multiplied, never factorized or made dense.
    verify: also search for values that were missed.
    tol, norm: a triplet has converged when its residual is at most tol·‖A‖, in the 2-norm or the
        1-norm. tol=None starts at 1e-8, and tightens as far as the values need.
    seed, v0: the seed of every random vector, and a start vector with one entry for each column.
    callback: is given a `Progress`, and stops the solve by returning true.
    max_seconds, max_memory: limits on the time, and on the bytes in bases and factors.
    m, extra, adaptive, extraction, max_restarts: as in `iterate`. Giving one selects "harmonic".
        With m=None the basis grows when the iteration stalls.

    Bad arguments raise ValueError or TypeError. A solve that falls short returns its best triplets,
    with a ConvergenceWarning and a `message` that says what to change.

    >>> import numpy as np
    >>> result = solve(np.diag(np.arange(1.0, 101.0)), 41.7, k=3)
    >>> result.s.round(6), result.verified
    (array([42., 41., 43.]), True)
    """
    result = solve_quietly(
        A, tau, k, method=method, factorize=factorize, verify=verify, tol=tol, norm=norm,
        seed=seed, v0=v0, callback=callback, max_seconds=max_seconds, max_memory=max_memory,
        m=m, extra=extra, adaptive=adaptive, extraction=extraction, max_restarts=max_restarts,
    )  # fmt: skip
    return warned(result)


def iterate(
    A: Any,
    tau: float,
    k: int = 3,
    *,
    tol: float | None = None,
    norm: int = 2,
    seed: int | None = 0,
    v0: Any = None,
    m: int | None = None,
    extra: int = 3,
    adaptive: bool = True,
    extraction: str = "harmonic",
    max_restarts: int | None = None,
) -> Run:
    """The paper's algorithm as a `Run`, which yields a `Step` for each restart.

    It keeps the paper's limits: m and tol stay as they start, and a repeated value is seen once.

    m: the size of the basis, by default max(40, 4·(k + extra)), and at most A's smaller dimension.
    extra: how many values beyond the k wanted ones survive a restart.
    adaptive: replace a shift that would damp a wanted vector.
    extraction: "harmonic", "ritz", or "refined" (harmonic values, vectors of least residual).
    max_restarts: by default 5,000.

    >>> import numpy as np
    >>> run = iterate(np.diag(np.arange(1.0, 101.0)), 41.7, k=1, m=30)
    >>> steps = list(run)
    >>> steps[-1].converged, run.result().s.round(6)
    (True, array([42.]))
    """
    call = checked_call(
        A, tau, k, method="harmonic", tol=tol, norm=norm, seed=seed, v0=v0,
        m=m, extra=extra, adaptive=adaptive, extraction=extraction, max_restarts=max_restarts,
    )  # fmt: skip
    assert call.harmonic is not None
    return Run(Iteration(call.problem(), call.tau, call.k, call.harmonic))


def svds(
    A: Any,
    k: int = 6,
    *,
    sigma: float,
    ncv: int | None = None,
    tol: float | None = 0,
    v0: Any = None,
    maxiter: int | None = None,
    return_singular_vectors: bool | str = True,
    rng: Any = None,
    random_state: Any = None,
    **options: Any,
) -> Any:
    """The k triplets nearest sigma as (u, s, vh), with s ascending, in SciPy's argument names.

    tol=0 leaves the tolerance to the solver. ncv and maxiter are `solve`'s m and max_restarts, and
    rng (or random_state) is its seed. return_singular_vectors may be False, "u" or "vh". Other
    keywords go to `solve`. Raises ConvergenceError where `solve` would warn.

    >>> import numpy as np
    >>> u, s, vh = svds(np.diag(np.arange(1.0, 101.0)), k=3, sigma=41.7)
    >>> s.round(6)
    array([41., 42., 43.])
    """
    for name in options:
        if name not in inspect.signature(solve).parameters or name == "tau":
            raise TypeError(
                f"svds takes no {name}: sigma chooses the values, and method the engine"
            )
    wanted = return_singular_vectors
    if not isinstance(wanted, bool):
        arguments.one_of("return_singular_vectors", wanted, (True, False, "u", "vh"))
    seed = random_state if rng is None else rng
    if isinstance(seed, np.random.RandomState):
        seed = int(seed.randint(2**31))
    for name, value in (("m", ncv), ("max_restarts", maxiter), ("seed", seed)):
        if value is not None:
            options[name] = value
    sigma = arguments.non_negative("sigma", sigma)
    result = solve_quietly(A, sigma, k, tol=tol or None, v0=v0, **options)
    if has_failed(result):
        raise ConvergenceError(result)
    order = np.argsort(result.s, kind="stable")
    if wanted is False:
        return result.s[order]
    u, vh = result.u[:, order], result.v[:, order].conj().T
    return None if wanted == "vh" else u, result.s[order], None if wanted == "u" else vh
