"""The heat map of a sweep, and every run behind it."""

import math
from dataclasses import dataclass
from typing import Any

from harmlbd.studies.sweep import Cell, Measure, Outcome, Setting, Sweep, format_cost
from harmlbd.studies.sweep.plan import Plan
from harmlbd.studies.sweep.rows import CONVERGED
from harmlbd.ui import look

SYMBOLS = {"tau": "τ", "k": "k", "m": "m", "extra": "extra"}
_TITLES = {"tau": "Target τ", "k": "Triplets k", "m": "Basis size m", "extra": "Extra kept values"}
_COSTS: dict[Measure, str] = {"seconds": "time", "matvecs": "products"}
_MARKS = {
    Outcome.WRONG: "✗",
    Outcome.UNCONVERGED: "!",
    Outcome.TIMED_OUT: "!",
    Outcome.FAILED: "!",
    Outcome.REFUSED: "∅",
}
# With more columns or rows than these, a cell has room for its median and a mark only.
_ROOMY = 5, 5


@dataclass(frozen=True)
class Grid:
    """The plan's settings, laid out on two axes."""

    plan: Plan
    across: str
    up: str

    @classmethod
    def of(cls, plan: Plan) -> "Grid":
        names = sorted(("m", "extra", "tau", "k"), key=lambda name: len(getattr(plan, name)) == 1)
        return cls(plan, names[0], names[1])

    def values(self, axis: str) -> tuple:
        return getattr(self.plan, axis)

    def setting(self, column: int, row: int) -> Setting:
        place = {self.across: self.values(self.across)[column], self.up: self.values(self.up)[row]}
        return self.plan.settings[0]._replace(**place)

    def place(self, setting: Setting) -> tuple[int, int]:
        column, row = (self.values(a).index(getattr(setting, a)) for a in (self.across, self.up))
        return column, row

    def name(self, setting: Setting) -> str:
        axes = (self.across, self.up)
        return ", ".join(f"{SYMBOLS[axis]} = {getattr(setting, axis):.10g}" for axis in axes)

    def axis(self, name: str) -> dict[str, Any]:
        values = self.values(name)
        return {
            "title": {"text": _TITLES[name]},
            "tickvals": list(range(len(values))),
            "ticktext": [f"{value:.10g}" for value in values],
            "range": [-0.5, len(values) - 0.5],
            "showgrid": False,
            "fixedrange": True,
        }


def heat_map(done: Sweep, by: Measure, best: Setting | None, chosen: Setting) -> dict[str, Any]:
    """Each point's customdata is the index of its setting in the plan."""
    grid = Grid.of(done.plan)
    shape = len(grid.values(grid.across)), len(grid.values(grid.up))
    roomy = shape[0] <= _ROOMY[0] and shape[1] <= _ROOMY[1]
    index = {setting: number for number, setting in enumerate(done.plan.settings)}
    cells = [[done.cell(grid.setting(x, y)) for x in range(shape[0])] for y in range(shape[1])]

    def each(function: Any) -> list[list]:
        return [[function(cell) for cell in row] for row in cells]

    def label(cell: Cell) -> str:
        return _label(cell, by, cell.setting == best, roomy)

    def coloured(cell: Cell) -> float | None:
        """A cell in trouble has no colour: a quick wrong answer must not look like the best."""
        return cell.median(by) if cell.sound else None

    font = {"size": 13 if roomy else 11 if shape[0] <= 8 else 9}
    shared = {
        "type": "heatmap",
        "showscale": False,  # every cell shows its number
        "textfont": font,
        "xgap": 4,
        "ygap": 4,
        "texttemplate": "%{text}",
        "hoverongaps": False,
        "hovertext": each(lambda cell: _hover(grid, cell)),
        "hovertemplate": "%{hovertext}<extra></extra>",
        "customdata": each(lambda cell: index[cell.setting]),
    }
    medians = [cost for cell in done.cells if (cost := coloured(cell))]
    costs = shared | {
        "z": each(lambda cell: math.log10(cost) if (cost := coloured(cell)) else None),
        "text": each(lambda cell: label(cell) if coloured(cell) else ""),
        "colorscale": look.SEQUENTIAL,
        "reversescale": True,
        **_colour_range(medians),
    }
    blanks = shared | {
        "z": each(lambda cell: None if coloured(cell) else 0),
        "text": each(lambda cell: "" if coloured(cell) else label(cell)),
        "textfont": font | {"color": look.INK},
        "colorscale": [[0, look.FAINT], [1, look.FAINT]],
    }
    x, y = grid.place(chosen)
    outline = {"x0": x - 0.49, "x1": x + 0.49, "y0": y - 0.49, "y1": y + 0.49}
    layout = {
        "title": {"text": f"Median {_COSTS[by]}" + (", and its range over the seeds" * roomy)},
        "xaxis": grid.axis(grid.across),
        "yaxis": grid.axis(grid.up),
        "shapes": [{"type": "rect", "line": {"color": look.TARGET, "width": 3}, **outline}],
        "margin": {"t": 36},
    }
    return {"data": [blanks, costs] if medians else [blanks], "layout": layout}


def every_run(done: Sweep, by: Measure, chosen: Setting) -> dict[str, Any]:
    """A mark for each converged run, a line through the medians, and "auto" for comparison."""
    grid = Grid.of(done.plan)
    columns, rows = range(len(grid.values(grid.across))), grid.values(grid.up)
    scale = 1000 if by == "seconds" else 1
    traces = []
    for row, value in enumerate(rows):
        cells = [done.cell(grid.setting(column, row)) for column in columns]
        nudge = 0.3 * ((row + 0.5) / len(rows) - 0.5)
        name = f"{SYMBOLS[grid.up]} = {value:.10g}"
        traces += _series(name, cells, by, scale, nudge, look.series_style(row))

    chosen_row = grid.place(chosen)[1]
    baselines = [done.cell(grid.setting(column, chosen_row).problem) for column in columns]
    comparable = by == "seconds" or not any(cell.factorizes for cell in baselines)
    if comparable and any(cell.median(by) for cell in baselines):
        engines = sorted({run.method for cell in baselines for run in cell.rows if run.method})
        where = f", {SYMBOLS[grid.up]} = {rows[chosen_row]:.10g}" * (grid.up in ("tau", "k"))
        style = {
            "line": {"color": look.GREY, "dash": "longdashdot", "width": 2},
            "marker": {"color": look.GREY, "symbol": "circle-open", "size": 7},
        }
        traces += _series(f"auto ({', '.join(engines)}{where})", baselines, by, scale, 0, style)
    any_wrong = any(run.outcome is Outcome.WRONG for run in done.rows)
    layout = {
        "title": {"text": "Every run that converged" + " (✗ wrong)" * any_wrong},
        "legend": {"yref": "container", "y": 0, "yanchor": "bottom"},
        "margin": {"t": 36},
        "xaxis": grid.axis(grid.across),
        "yaxis": _cost_axis([y for trace in traces for y in trace["y"] if y], by),
    }
    return {"data": traces, "layout": layout}


def _cost_axis(costs: list[float], by: Measure) -> dict[str, Any]:
    title = "Time, ms" if by == "seconds" else "Products"
    axis = {
        "type": "log",
        "title": {"text": title},
        "tickformat": ",~g",
        "minorloglabels": "complete",
    }
    if not costs:
        return axis | {"showticklabels": False, "showgrid": False}
    if max(costs) < 2 * min(costs):
        middle = math.log10(max(costs) * min(costs)) / 2
        return axis | {"range": [middle - 0.18, middle + 0.18]}  # as for the colours
    # Labels at 1, 2 and 5 times each power of ten, where that gives neither too few nor too many.
    return axis | {"dtick": "D2"} if 5 < max(costs) / min(costs) < 3000 else axis


def _series(
    name: str, cells: list[Cell], by: Measure, scale: int, nudge: float, style: dict[str, Any]
) -> list[dict[str, Any]]:
    runs = [
        (x, run) for x, cell in enumerate(cells) for run in cell.rows if run.outcome in CONVERGED
    ]
    shared = {"type": "scatter", "name": name, "legendgroup": name}
    medians = {
        "mode": "lines+markers",
        "x": [x + nudge for x in range(len(cells))],
        "y": [scale * cost if (cost := cell.median(by)) else None for cell in cells],
        "line": style["line"],
        "marker": style["marker"] | {"size": 5},
        "hoverinfo": "skip",
    }
    wrong = [run.outcome is Outcome.WRONG for _, run in runs]
    marks = {
        "mode": "markers",
        "showlegend": False,
        "x": [x + nudge for x, _ in runs],
        "y": [scale * getattr(run, by) or None for _, run in runs],
        "marker": style["marker"]
        | {"opacity": 0.65, "symbol": ["x" if no else style["marker"]["symbol"] for no in wrong]},
        "hovertext": [
            f"{name}, seed {run.seed}<br>{format_cost(getattr(run, by), by)}, {run.outcome}"
            for _, run in runs
        ],
        "hoverinfo": "text",
    }
    return [shared | medians, shared | marks]


def _label(cell: Cell, by: Measure, is_best: bool, roomy: bool) -> str:
    lines = []
    if (cost := cell.median(by)) is not None:
        lines.append(f"<b>{'★ ' * is_best}{format_cost(cost, by)}</b>")
        if roomy and len(cell.costs(by)) > 1:
            lines.append(f'<span style="font-size:80%">{cell.spoken_spread(by)}</span>')
    if roomy:
        lines += [f"{_MARKS[kind]} {count} {kind}" for kind, count in cell.troubles.items()]
    elif cell.troubles:
        lines.append(" ".join(dict.fromkeys(_MARKS[kind] for kind in cell.troubles)))
    return "<br>".join(lines)


def _hover(grid: Grid, cell: Cell) -> str:
    lines = [f"<b>{grid.name(cell.setting)}</b>", cell.verdict]
    for by, word in _COSTS.items():
        if (cost := cell.median(by)) is not None:
            lines.append(f"{word}: {format_cost(cost, by)} ({cell.spoken_spread(by)})")
    return "<br>".join(lines)


def _colour_range(medians: list[float]) -> dict[str, float]:
    """A scale that spans a factor of two at least, so that noise does not look like a pattern."""
    low = math.log10(min(medians, default=1))
    high = max(math.log10(max(medians, default=1)), low + math.log10(2))
    return {"zmin": low, "zmax": high}
