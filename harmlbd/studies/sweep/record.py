"""What a sweep has found so far."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from harmlbd.studies.sweep.advice import Recommendation, recommend
from harmlbd.studies.sweep.cells import Cell, Measure
from harmlbd.studies.sweep.plan import Plan, Setting
from harmlbd.studies.sweep.rows import Row


@dataclass(frozen=True)
class Sweep:
    """The runs of a sweep, in the order of its plan.

    `rows` has one `Row` for each finished run, the baseline's included; `pandas.DataFrame`
    takes it as it is. `references` are the verified answers that they were checked against.
    `resumed` counts the rows that came from the file, and `seconds` is the time so far.
    """

    plan: Plan
    rows: tuple[Row, ...] = field(repr=False)
    references: tuple[Row, ...] = field(repr=False)
    resumed: int
    seconds: float

    @property
    def total(self) -> int:
        """How many rows a complete sweep has."""
        return self.plan.total

    @property
    def complete(self) -> bool:
        return len(self.rows) == self.total

    @property
    def cells(self) -> list[Cell]:
        """The paper's method at each setting, over the seeds."""
        return [self.cell(setting) for setting in self.plan.settings]

    @property
    def baselines(self) -> list[Cell]:
        """method="auto" on each problem, over the seeds."""
        return [self.cell(problem) for problem in self.plan.problems]

    def cell(self, setting: Setting) -> Cell:
        return Cell(setting, tuple(self._rows_by_setting.get(setting, ())))

    def recommend(
        self, tau: float | None = None, k: int | None = None, *, by: Measure = "seconds"
    ) -> Recommendation | None:
        """How best to solve one problem, by "seconds" or "matvecs". None while it has no runs.

        τ and k say what is wanted rather than how to get it, so name them if they were swept.
        """
        if by not in ("seconds", "matvecs"):
            raise ValueError(f"by must be 'seconds' or 'matvecs', not {by!r}")
        problem = Setting(_one_of("tau", tau, self.plan.tau), int(_one_of("k", k, self.plan.k)))
        cells = [
            self.cell(problem._replace(m=m, extra=extra))
            for m in self.plan.m
            for extra in self.plan.extra
        ]
        return recommend(self.cell(problem), cells, self.plan, by)

    @cached_property
    def _rows_by_setting(self) -> dict[Setting, list[Row]]:
        grouped = defaultdict(list)
        for row in self.rows:
            grouped[row.setting].append(row)
        return grouped


def _one_of(name: str, asked: float | None, swept: tuple[float, ...]) -> float:
    if asked is None and len(swept) == 1:
        return swept[0]
    if asked not in swept:
        raise ValueError(f"{name} must be one of the swept values {list(swept)}, not {asked}")
    return swept[swept.index(asked)]
