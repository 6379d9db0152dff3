"""Which settings to use for one problem, and how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harmlbd.studies.sweep.cells import Cell, Measure, format_cost
from harmlbd.studies.sweep.plan import Plan, Setting
from harmlbd.studies.sweep.rows import Outcome

UNTIMED_SEARCH = "The call also searches for missed values, which these times leave out."

_CONFIDENCE = 0.95
# Smaller differences than this are not worth a claim, however steady the seeds.
_LEAST_RATIO = 1.05
_MOST_NAMED = 3


@dataclass(frozen=True)
class Recommendation:
    """`method` is "auto" or "harmonic", and `call` solves the problem that way.

    `best` is the cheapest sound setting of the paper's method, if there is one, and `ties` are
    the settings that the seeds cannot tell from it. `within_noise` says that the choice of
    method and setting is such a tie.
    """

    method: str
    best: Setting | None
    ties: tuple[Setting, ...]
    within_noise: bool
    reason: str
    call: str


def recommend(
    baseline: Cell, cells: Sequence[Cell], plan: Plan, by: Measure
) -> Recommendation | None:
    """Choose between "auto" and these cells of the same problem. None until both have runs."""
    if not baseline.rows or not any(cell.rows for cell in cells):
        return None
    problem = baseline.setting
    ranked = sorted((cell for cell in cells if cell.sound), key=lambda cell: _cost(cell, by))
    if not ranked:
        reason = _nothing_sound(baseline, cells, by)
        return Recommendation("auto", None, (), False, reason, call_for(problem, plan))

    best = ranked[0]
    ties = tuple(cell.setting for cell in ranked[1:] if within_noise(best, cell, by))
    auto_wins, close, verdict = _against_baseline(best, baseline, by)
    sentences = [verdict, _about_ties(best, ties, len(ranked)), *_cautions(best, cells)]
    if not auto_wins:
        sentences.append(_about_edges(best.setting, plan))
    return Recommendation(
        method="auto" if auto_wins else "harmonic",
        best=best.setting,
        ties=ties,
        within_noise=close if auto_wins else bool(ties),
        reason=" ".join(filter(None, sentences)),
        call=call_for(problem if auto_wins else best.setting, plan),
    )


def within_noise(one: Cell, other: Cell, by: Measure) -> bool:
    """Whether Welch's t-test on the logarithms of the costs fails to tell two cells apart."""
    from scipy.special import stdtrit  # slow to import, and most users never sweep

    samples = [np.log(np.maximum(cell.costs(by), 1e-9)) for cell in (one, other)]
    if min(map(len, samples)) < 2:
        return True
    gap = abs(samples[0].mean() - samples[1].mean())
    if gap < math.log(_LEAST_RATIO):
        return True
    variances = [sample.var(ddof=1) / len(sample) for sample in samples]
    if sum(variances) == 0:
        return False
    freedom = sum(variances) ** 2 / sum(
        variance**2 / (len(sample) - 1) for variance, sample in zip(variances, samples, strict=True)
    )
    return bool(gap <= stdtrit(freedom, (1 + _CONFIDENCE) / 2) * math.sqrt(sum(variances)))


def call_for(setting: Setting, plan: Plan) -> str:
    """The call that solves with this setting. It leaves the search for missed values on."""
    arguments = [f"tau={setting.tau!r}", f"k={setting.k}"]
    if setting.m is not None:
        arguments += ['method="harmonic"', f"m={setting.m}", f"extra={setting.extra}"]
    elif not plan.factorize:
        arguments.append("factorize=False")
    return f"harmlbd.solve(A, {', '.join(arguments)}, tol={plan.tol!r})"


def _against_baseline(best: Cell, baseline: Cell, by: Measure) -> tuple[bool, bool, str]:
    """Whether "auto" is the choice, whether that is a close call, and why."""
    name = _name(best.setting)
    if not baseline.sound:
        why = f'Use {name}: it took {_spoken(best, by)}, and "auto" gave {baseline.verdict}.'
        return False, False, why

    engine = baseline.rows[0].method
    aside = ""
    if by == "matvecs" and baseline.factorizes:
        by, aside = (
            "seconds",
            " Times are compared, since a factorization's work is not in products.",
        )
    costs = (
        f'"auto" ({engine}) took {_spoken(baseline, by)}, and the best setting of the '
        f"paper's method, {name}, took {_spoken(best, by)}.{aside}"
    )
    ratio = _cost(best, by) / _cost(baseline, by)
    if within_noise(best, baseline, by):
        advice = 'Use "auto", which needs no tuning. Over these seeds the gap is within the noise.'
        return True, True, f"{advice} {costs}"
    if ratio > 1:
        return True, False, f'Use "auto": it is {ratio:.1f} times cheaper. {costs}'
    return False, False, f'Use {name}: it is {1 / ratio:.1f} times cheaper than "auto". {costs}'


def _about_ties(best: Cell, ties: Sequence[Setting], sound_cells: int) -> str:
    if len(best.rows) < 2:
        return "One seed cannot show the noise: starts differ by up to a factor of two."
    if not ties:
        return (
            "That setting beats the other settings by more than the noise."
            if sound_cells > 1
            else ""
        )
    named = [f"({_name(setting)})" for setting in ties[:_MOST_NAMED]]
    if len(ties) > _MOST_NAMED:
        named.append(f"{len(ties) - _MOST_NAMED} more")
    listed = f"{', '.join(named[:-1])} and {named[-1]}" if len(named) > 1 else named[0]
    return f"Within the noise of that setting: {listed}."


def _about_edges(best: Setting, plan: Plan) -> str:
    swept = {"m": (best.m, plan.m), "extra": (best.extra, plan.extra)}
    names = [name for name, (value, values) in swept.items() if values[0] != value == values[-1]]
    return (
        f"That setting has the largest {' and '.join(names)} tried, so try larger ones."
        if names
        else ""
    )


def _cautions(best: Cell, cells: Sequence[Cell]) -> list[str]:
    cautions = []
    if any(Outcome.WRONG in cell.troubles for cell in cells):
        cautions.append("Some runs converged to the wrong values, so leave verify on.")
    if any(row.outcome is Outcome.UNCHECKED for row in best.rows):
        cautions.append("No verified answer was found, so the runs' values were not checked.")
    return cautions


def _nothing_sound(baseline: Cell, cells: Sequence[Cell], by: Measure) -> str:
    every_run = Cell(baseline.setting, tuple(row for cell in cells for row in cell.rows))
    reason = (
        'Use "auto": no setting of the paper\'s method was right from every seed '
        f"({every_run.verdict})."
    )
    if baseline.sound:
        reason += f' "auto" ({baseline.rows[0].method}) took {_spoken(baseline, by)}.'
    elif Outcome.WRONG not in baseline.troubles:
        reason += f' "auto" gave {baseline.verdict}, so check the result\'s status and message.'
    if Outcome.WRONG in baseline.troubles:
        reason += ' Timed without the search for missed values, "auto" was wrong too.'
    if Outcome.WRONG in every_run.troubles | baseline.troubles:
        reason += " Leave verify on: its search is there to find what these runs missed."
    return reason


def _cost(cell: Cell, by: Measure) -> float:
    return max(cell.median(by) or 0.0, 1e-9)


def _spoken(cell: Cell, by: Measure) -> str:
    return format_cost(_cost(cell, by), by) + (" products" if by == "matvecs" else "")


def _name(setting: Setting) -> str:
    return f"m = {setting.m}, extra = {setting.extra}"
