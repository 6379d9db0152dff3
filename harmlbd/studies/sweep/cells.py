"""The runs of one setting, over the seeds."""

from collections import Counter
from dataclasses import dataclass
from statistics import median
from typing import Literal

from harmlbd.studies.sweep.plan import Setting
from harmlbd.studies.sweep.rows import CONVERGED, Outcome, Row

Measure = Literal["seconds", "matvecs"]


@dataclass(frozen=True)
class Cell:
    """Costs are those of the runs that converged: one that gave up early must not look cheap."""

    setting: Setting
    rows: tuple[Row, ...]

    def costs(self, by: Measure) -> list[float]:
        return [getattr(row, by) for row in self.rows if row.outcome in CONVERGED]

    def median(self, by: Measure) -> float | None:
        costs = self.costs(by)
        return median(costs) if costs else None

    def spread(self, by: Measure) -> tuple[float, float] | None:
        """The least and the greatest cost."""
        costs = self.costs(by)
        return (min(costs), max(costs)) if costs else None

    def spoken_spread(self, by: Measure) -> str:
        """Such as "120–180 ms", or nothing if no run converged."""
        ends = [format_cost(end, by).partition(" ") for end in self.spread(by) or ()]
        if not ends:
            return ""
        least, greatest = ends
        return f"{least[0] if least[2] == greatest[2] else ''.join(least)}–{''.join(greatest)}"

    @property
    def troubles(self) -> dict[Outcome, int]:
        """How many runs had each bad outcome."""
        counts = Counter(row.outcome for row in self.rows)
        good = (Outcome.RIGHT, Outcome.UNCHECKED)
        return {kind: counts[kind] for kind in Outcome if counts[kind] and kind not in good}

    @property
    def sound(self) -> bool:
        """It has runs, all of them converged, and none is known to be wrong."""
        return bool(self.rows) and not self.troubles

    @property
    def factorizes(self) -> bool:
        """Whether a run did work that its count of products does not show."""
        return any(row.method in ("shift-invert", "dense") for row in self.rows)

    @property
    def verdict(self) -> str:
        """Such as "5 right" or "3 right, 2 wrong"."""
        counts = Counter(row.outcome for row in self.rows)
        return ", ".join(f"{counts[kind]} {kind}" for kind in Outcome if counts[kind]) or "not run"


def format_cost(cost: float, by: Measure) -> str:
    """Three digits of a time with its unit, or a whole count."""
    if by == "matvecs":
        return f"{cost:,.0f}"
    if cost < 0.9995:
        return f"{cost * 1000:.3g} ms"
    return f"{cost:.3g} s" if cost < 99.5 else f"{cost:,.0f} s"
