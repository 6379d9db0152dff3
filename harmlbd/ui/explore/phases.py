"""The three cards under the charts: the iteration, the search for missed values, the check."""

import math
from dataclasses import dataclass
from html import escape

import numpy as np

from harmlbd import Result
from harmlbd.ui.explore.check import ENGINE_NAMES, Check
from harmlbd.ui.explore.compiling import is_compiling
from harmlbd.ui.explore.live_run import LiveRun
from harmlbd.ui.page import SIGNS, Tone

COMPILING = "Compiling the numerical kernels. This happens once, and may take a minute."
LONG_SECONDS = 5.0
LARGE_ORDER = 10_000


@dataclass(frozen=True)
class Phase:
    name: str
    title: str
    text: str
    tone: Tone = "neutral"

    def html(self) -> str:
        return (
            f'<p class="hl-note" data-phase="{self.name}" data-tone="{self.tone}">'
            f'<b aria-hidden="true">{SIGNS[self.tone]}</b>'
            f"<span><strong>{self.title}</strong>{escape(self.text)}</span></p>"
        )


def phases_html(run: LiveRun, check: Check) -> str:
    is_fast = run.settings.engine == "fast"
    phases = (
        Phase("solve", "Fast engine", *_fast_engine(run))
        if is_fast
        else Phase("solve", "The paper's method", *_iteration(run)),
        Phase("search", "Search for missed values", *_search(run)),
        Phase("check", "Dense SVD" if check.is_dense else "Another engine", *_check(run, check)),
    )
    return f'<div class="hl-phases">{"".join(phase.html() for phase in phases)}</div>'


def values_found_by_search(run: LiveRun) -> list[float]:
    """The values of the final result that the paper's method alone did not have."""
    if run.alone is None or run.result is None:
        return []
    reach = run.alone.residuals.max() + run.result.residuals.max()
    unmatched, found = list(run.alone.s), []
    for value in run.result.s:
        gaps = np.abs(np.array(unmatched) - value)
        if len(gaps) and gaps.min() <= reach:
            unmatched.pop(int(gaps.argmin()))
        else:
            found.append(float(value))
    return found


def slow_warning(run: LiveRun, shape: tuple[int, int]) -> str | None:
    """Why the fast engine is worth offering, if it is."""
    if run.settings.engine != "paper" or (run.alone is not None and run.alone.converged):
        return None
    if run.alone is not None and not run.was_stopped:
        return "The paper's method did not converge here."
    if run.warning:  # an offer must not vanish from under the pointer
        return run.warning
    if min(shape) >= LARGE_ORDER:
        return "The paper's method is slow on a matrix this large."
    if seconds_left(run) > LONG_SECONDS:
        return "At this rate the paper's method will take long."
    return None


def seconds_left(run: LiveRun) -> float:
    """Extrapolated from the fall of the largest residual, once there is enough to go by."""
    steps = run.steps[:]
    if len(steps) < 50 or run.seconds < 2 or not run.threshold:
        return 0.0
    first, last = (max(float(np.max(s.residuals)), run.threshold) for s in (steps[0], steps[-1]))
    if last >= first:
        return math.inf
    return run.seconds * math.log(last / run.threshold) / math.log(first / last)


def _cost(restarts: int, products: int) -> str:
    return f"{restarts:,} restart{'s' * (restarts != 1)}, {products:,} products"


def _duration(seconds: float) -> str:
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def _iteration(run: LiveRun) -> tuple[str, Tone]:
    if run.job.error:
        return run.job.error, "bad"
    if not run.steps:
        return COMPILING if is_compiling() else "Starting.", "neutral"
    cost = _cost(run.steps[-1].restart, run.steps[-1].matvecs)
    if run.alone is None:
        state = "Paused after" if run.is_paused else "Running:"
        return COMPILING if is_compiling() else f"{state} {cost}.", "neutral"
    if run.alone.converged:
        return f"Converged in about {_duration(run.seconds)}: {cost}.", "good"
    if run.was_stopped:
        return f"Stopped after {cost}.", "warning"
    return f"Not converged after {cost}.", "bad"


def _fast_engine(run: LiveRun) -> tuple[str, Tone]:
    result = run.result
    if run.job.error:
        return run.job.error, "bad"
    if result is None:
        if is_compiling():
            return COMPILING, "neutral"
        if not run.reports:
            return "Starting.", "neutral"
        last = run.reports[-1]
        return f"{last.phase.title()}: {last.matvecs:,} products, {last.seconds:.1f} s.", "neutral"
    if result.converged:
        return f"Converged with {ENGINE_NAMES[result.method]} in {_duration(run.seconds)}.", "good"
    return ("Stopped.", "warning") if run.was_stopped else ("Not converged.", "bad")


def _search(run: LiveRun) -> tuple[str, Tone]:
    result = run.result
    if not run.settings.verify:
        return "Switched off, so a value may have been missed.", "warning"
    if run.job.error:
        return "Not run.", "neutral"
    if result is None:
        is_searching = run.alone is not None or (
            run.reports and run.reports[-1].phase == "searching"
        )
        if not is_searching:
            return "Follows convergence.", "neutral"
        return COMPILING if is_compiling() else "Searching from new start vectors.", "neutral"
    return _search_outcome(run, result)


def _search_outcome(run: LiveRun, result: Result) -> tuple[str, Tone]:
    if not (run.alone or result).converged:
        return "Not run: it follows convergence.", "neutral"
    if not result.verified:
        return "Stopped." if run.was_stopped else "Not verified: see the reason below.", "warning"
    if found := values_found_by_search(run):
        listed = ", ".join(f"{value:.6g}" for value in found[:3]) + ", …" * (len(found) > 3)
        return f"Found {listed}, which the paper's method had missed.", "warning"
    return "Verified: no nearer value was missed.", "good"


def _check(run: LiveRun, check: Check) -> tuple[str, Tone]:
    if check.failure:
        return check.failure, "warning"
    if check.is_pending:
        return "Computing in the background.", "neutral"
    verdict = run.result and check.verdict(run.result)
    if not verdict:
        start = "Ready." if check.is_dense else "Too large for a dense SVD."
        return f"{start} The check follows the run.", "neutral"
    return verdict.message, "good" if verdict.right else "bad"
