"""`harmlbd solve`: the triplets nearest a target, or all those in an interval."""

import time
import warnings
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import scipy.sparse
import typer

import harmlbd
from harmlbd.cli import options as shared
from harmlbd.cli.interrupting import GentleInterrupt
from harmlbd.cli.options import OUTPUT, RUNNING, byte_count, option, refuse
from harmlbd.cli.progress import progress_bar
from harmlbd.cli.terminal import Exit, print_json, print_table, tell
from harmlbd.solver.saving import result_as_json, save_triplets

WANTED, SOLVER, PAPER = "What to find", "The solver", "The paper's method (any of these selects it)"


def command(
    source: shared.Source,
    tau: Annotated[float | None, option(WANTED, "The target τ.")] = None,
    k: Annotated[
        int | None, option(WANTED, "How many triplets: 3 unless given.", "-k", "--k")
    ] = None,
    interval: Annotated[
        tuple[float, float] | None,
        option(WANTED, "Every triplet from LOW to HIGH, in place of --tau.", metavar="LOW HIGH"),
    ] = None,
    variable: shared.Variable = None,
    layout: shared.Layout = None,
    size: shared.Size = None,
    matrix_seed: shared.MatrixSeed = None,
    method: Annotated[
        str,
        option(SOLVER, "auto, harmonic, lanczos, shift-invert or dense.", "--method", "--engine"),
    ] = "auto",
    factorize: Annotated[bool, option(SOLVER, "Let auto factorize the matrix.")] = True,
    verify: Annotated[bool, option(SOLVER, "Search for missed values.")] = True,
    tol: Annotated[float | None, option(SOLVER, "The residual allowed, over ‖A‖.")] = None,
    norm: Annotated[int, option(SOLVER, "Which ‖A‖: 2, or 1 as in the paper.")] = 2,
    seed: Annotated[int, option(SOLVER, "The seed of the start vector.")] = 0,
    v0: Annotated[Path | None, option(SOLVER, "A file that holds the start vector.")] = None,
    max_seconds: Annotated[float | None, option(SOLVER, "Give up after this long.")] = None,
    max_memory: Annotated[str | None, option(SOLVER, "A memory budget, such as 2GB.")] = None,
    m: Annotated[int | None, option(PAPER, "The size of the basis.", "-m", "--m")] = None,
    extra: Annotated[int | None, option(PAPER, "Values kept beyond k at a restart.")] = None,
    adaptive: Annotated[bool | None, option(PAPER, "Replace bad shifts.")] = None,
    extraction: Annotated[str | None, option(PAPER, "harmonic, ritz or refined.")] = None,
    max_restarts: Annotated[int | None, option(PAPER, "Give up after this many.")] = None,
    slices: Annotated[int | None, option(RUNNING, "Cut the interval into this many.")] = None,
    workers: shared.Workers = None,
    scheduler: shared.Scheduler = None,
    save: Annotated[
        Path | None, option(OUTPUT, "Write the triplets to this .npz.", "--save", "--output", "-o")
    ] = None,
    as_json: shared.AsJson = False,
    vectors: Annotated[bool, option(OUTPUT, "Put u and v in the JSON.")] = True,
    quiet: shared.Quiet = False,
) -> None:
    """Find the singular triplets nearest a target, or in an interval.

    Exits with 0 if they were found, 1 if not converged or not verified, and 2 for bad input.
    """
    papers: dict[str, Any] = {
        "m": m,
        "extra": extra,
        "adaptive": adaptive,
        "extraction": extraction,
        "max_restarts": max_restarts,
    }
    if interval is not None:
        refuse("--interval", tau=tau, k=k, v0=v0, **papers)
    elif tau is not None:
        refuse("--tau, only with --interval", slices=slices, workers=workers, scheduler=scheduler)
    else:
        raise ValueError("Say what to find, with --tau T or --interval LOW HIGH")
    if save is not None:
        shared.check_writable(save, source)
    common: dict[str, Any] = {
        "method": method,
        "factorize": factorize,
        "verify": verify,
        "tol": tol,
        "norm": norm,
        "seed": seed,
        "max_seconds": max_seconds,
        "max_memory": None if max_memory is None else byte_count("--max-memory", max_memory),
    }
    A = shared.open_source(source, variable, layout, size, matrix_seed, quiet=quiet)

    with shared.open_executor(scheduler, workers) as executor:
        if interval is not None:
            find = partial(harmlbd.interval, A, *interval, executor=executor, slices=slices)
        else:
            assert tau is not None
            k = 3 if k is None else k
            find = partial(harmlbd.solve, A, tau, k, v0=_start_vector(v0), **papers)
        started = time.perf_counter()
        result, interrupted = _watch(partial(find, **common), quiet)
        seconds = time.perf_counter() - started

    if save is not None:
        save_triplets(result, save)
    found = result.verified if verify else result.converged
    if as_json:
        print_json(result_as_json(result, vectors=vectors))
    else:
        _print_result(result, A.shape, seconds)
    if not found:
        tell(result.message)
        raise typer.Exit(Exit.INTERRUPTED if interrupted else Exit.NOT_FOUND)


def _start_vector(path: Path | None) -> np.ndarray | None:
    if path is None:
        return None
    held = shared.open_source(str(path), quiet=True)
    if 1 not in held.shape:
        raise ValueError(f"--v0 needs one row or column, and {path} has shape {held.shape}")
    return np.ravel(held.toarray() if scipy.sparse.issparse(held) else held)


def _watch(find: partial[harmlbd.Result], quiet: bool) -> tuple[harmlbd.Result, bool]:
    """The result, found with progress on show, and whether Ctrl-C cut it short."""
    starting = "starting (the first run after installing compiles the kernels)"
    with (
        progress_bar(starting, quiet=quiet) as show,
        warnings.catch_warnings(),
        GentleInterrupt() as ctrl_c,
    ):
        warnings.simplefilter("ignore", harmlbd.ConvergenceWarning)

        def report(progress: harmlbd.Progress) -> bool:
            worst = f", residual {max(progress.residuals):.1e}" if len(progress.residuals) else ""
            show(f"{progress.phase}: {progress.matvecs:,} products{worst}")
            return ctrl_c.should_stop()

        return find(callback=report), ctrl_c.pressed


def _print_result(result: harmlbd.Result, shape: tuple[int, int], seconds: float) -> None:
    if len(result.s):
        pairs = enumerate(zip(result.s, result.residuals, strict=True), start=1)
        rows = [
            (number, f"{value:#.15g}", f"{residual:.1e}") for number, (value, residual) in pairs
        ]
        print_table(("#", "singular value", "residual"), rows)
        print()
    count = f"{len(result.s)} triplet{'' if len(result.s) == 1 else 's'}"
    restarts = f", {result.restarts:,} restarts" if result.restarts else ""
    print(
        f"{result.status.name.replace('_', ' ').capitalize()}: {count} of a "
        f"{shape[0]} × {shape[1]} matrix, by {result.method} "
        f"({result.matvecs:,} products{restarts}, {seconds:.2f} s)"
    )
