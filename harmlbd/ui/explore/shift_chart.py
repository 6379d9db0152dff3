"""What each restart kept and what it filtered out, against τ and the true values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harmlbd import Step
from harmlbd.ui import look
from harmlbd.ui.chart import Zoom
from harmlbd.ui.explore.residual_chart import LEGEND, MARGIN, Trace
from harmlbd.ui.explore.sampling import MIN_SPAN, restart_axis, sample
from harmlbd.ui.explore.settings import Settings

Floats = NDArray[np.float64]
Points = list[tuple[int, Floats]]

POINTS = 2600  # each is an SVG node
MOST_TRUE_VALUES = 40
MOST_BAD_RESTARTS = 100

# Legend name, hover text and marker.
KINDS: dict[str, tuple[str, dict[str, Any]]] = {
    "Shift": ("Shift: damped by this restart", {"color": look.SHIFT, "size": 3}),
    "Extra": (
        "Kept value beyond the k wanted",
        {"color": look.KEPT, "size": 5, "symbol": "circle-open"},
    ),
    "Kept": ("Kept value θ: one of the k wanted", {"color": look.KEPT, "size": 6}),
    "Bad shift": (
        "Bad shift: too near a wanted value, so not applied",
        {"color": look.BAD_SHIFT, "size": 9, "symbol": "x"},
    ),
    "Replacement": (
        "Replacement: applied in place of a bad shift",
        {"color": look.BAD_SHIFT, "size": 9, "symbol": "triangle-up"},
    ),
}


@dataclass(frozen=True)
class ValueAxis:
    """Linear within `unit` of τ and logarithmic beyond it, or linear throughout without a unit."""

    tau: float
    unit: float | None

    def place(self, values: ArrayLike) -> Floats:
        values = np.asarray(values, dtype=float)
        return values if self.unit is None else np.arcsinh((values - self.tau) / self.unit)

    def layout(self, norm: float, window: tuple[float, float] | None) -> dict[str, Any]:
        if self.unit is None:
            top = max(norm, self.tau) or 1.0
            return {"range": [-0.03 * top, 1.1 * top], "automargin": False}
        # Whole ends, so that the axis seldom changes during a drag.
        low, high = self.place([0, 2 * norm])
        low, high = math.floor(low - 0.1), math.ceil(high)
        offsets = self._offsets(self.unit, *(window or (low, high)))
        return {
            "range": [low, high],
            "automargin": False,
            "showgrid": False,
            "ticks": "outside",
            "tickvals": np.arcsinh(np.array(offsets) / self.unit),
            "ticktext": [f"τ {'+' if x > 0 else '−'} {abs(x):g}" if x else "τ" for x in offsets],
        }

    @staticmethod
    def _offsets(unit: float, low: float, high: float) -> list[float]:
        """Round distances from τ to put ticks at: powers of ten, or finer ones when zoomed in."""
        low, high = np.clip([low, high], -40, 40)
        if high - low > 8:
            powers = [unit * 10.0**power for power in range(1, 18, 1 + (high - low > 30))]
            offsets = [0.0, *powers, *(-power for power in powers)]
            return [x for x in offsets if low + 0.3 < math.asinh(x / unit) < high - 0.3]
        even = unit * np.sinh(np.linspace(low, high, 7))
        steps = 10.0 ** np.floor(np.log10(np.maximum(np.gradient(even), 1e-15 * unit)))
        return sorted({*(np.round(even / steps) * steps), 0.0})


def value_axis(kind: str, tau: float, norm: float, order: int, nearest: Floats) -> ValueAxis:
    """The unit is the values' typical spacing, or less where they crowd around τ."""
    if kind == "linear" or not 0 < norm >= tau:
        return ValueAxis(tau, None)
    spread = np.abs(nearest - tau).max(initial=0) or math.inf
    unit = max(min(norm / order, spread), 1e-14 * norm)
    return ValueAxis(tau, 10.0 ** math.floor(math.log10(unit)))


def shift_figure(
    steps: Sequence[Step],
    settings: Settings,
    *,
    axis: ValueAxis,
    norm: float,
    true_values: Floats,
    span: int,
    zoom: Zoom,
) -> dict[str, Any]:
    """`true_values` are nearest τ first."""
    window, kept = zoom.get("xaxis"), settings.k + settings.extra
    points: dict[str, Points] = {kind: [] for kind in KINDS}
    for i in sample(len(steps), max(8, POINTS // settings.m), window):
        step = steps[i]
        points["Kept"].append((step.restart, step.harmonic_values[: settings.k]))
        points["Extra"].append((step.restart, step.harmonic_values[settings.k : kept]))
        points["Shift"].append((step.restart, step.shifts[~step.replaced]))
    for step in _steps_with_bad_shifts(steps, window):
        points["Bad shift"].append((step.restart, bad_shifts(step, kept)))
        points["Replacement"].append((step.restart, step.shifts[step.replaced]))

    x_axis = restart_axis(span)
    traces = [_true_lines(true_values, settings, axis, span, zoom)]
    traces += [_markers(kind, points[kind], axis) for kind in KINDS]
    traces.append(_target_line(axis, span))
    layout = {
        "title": {"text": "Shifts by restart"},
        "margin": MARGIN,
        "legend": LEGEND,
        "showlegend": True,
        "xaxis": x_axis | {"showgrid": False},
        "yaxis": axis.layout(norm, zoom.get("yaxis")),
    }
    return {"data": traces, "layout": layout}


def bad_shifts(step: Step, kept: int) -> Floats:
    """The harmonic values that this restart would have applied but for the rule."""
    unwanted = step.harmonic_values[kept : kept + len(step.shifts)]
    return unwanted[step.replaced[: len(unwanted)]]


def _steps_with_bad_shifts(steps: Sequence[Step], window: tuple[float, float] | None) -> list[Step]:
    """These are rare and matter, so they are drawn even where other restarts are skipped."""
    low, high = window or (0, math.inf)
    found = [s for s in steps if low <= s.restart <= high and np.count_nonzero(s.replaced)]
    return [found[i] for i in sample(len(found), MOST_BAD_RESTARTS)]


def _markers(kind: str, points: Points, axis: ValueAxis) -> Trace:
    meaning, marker = KINDS[kind]
    values = np.concatenate([np.empty(0), *(values for _, values in points)])
    restarts = np.repeat([restart for restart, _ in points], [len(each) for _, each in points])
    return {
        # Plotly leaves a trace without points out of the legend.
        "x": restarts if len(values) else [None],
        "y": axis.place(values) if len(values) else [None],
        "customdata": values,
        "mode": "markers",
        "name": kind,
        "legendrank": ("Kept", "Extra", "Shift", "Bad shift", "Replacement").index(kind),
        "legendgroup": "Kept" if kind == "Extra" else kind,
        "showlegend": kind != "Extra",
        "marker": marker,
        "hovertemplate": f"{meaning}<br>%{{customdata:.10g}}<br>restart %{{x}}<extra></extra>",
    }


def _target_line(axis: ValueAxis, span: int) -> Trace:
    return {
        "x": [0, 2 * max(span, MIN_SPAN)],
        "y": axis.place([axis.tau, axis.tau]),
        "mode": "lines",
        "name": "τ",
        "showlegend": axis.unit is None,
        "line": {"color": look.TARGET, "width": 1.5, "dash": "dash"},
        "hoverinfo": "skip",
    }


def _true_lines(
    values: Floats, settings: Settings, axis: ValueAxis, span: int, zoom: Zoom
) -> Trace:
    """A line for each true value that the kept ones could settle on, or that the zoom shows."""
    if "yaxis" in zoom:
        low, high = zoom["yaxis"]
        places = axis.place(values)
        values = values[(low <= places) & (places <= high)][:MOST_TRUE_VALUES]
    else:
        values = values[: min(2 * (settings.k + settings.extra) + 2, MOST_TRUE_VALUES)]
    # Several points a line, because hover finds points only.
    along = [*np.linspace(*zoom.get("xaxis", (0, 2 * max(span, MIN_SPAN))), 25), np.nan]
    values = np.repeat(values, len(along))
    return {
        "x": np.resize(along, len(values)),
        "y": axis.place(values),
        "customdata": values,
        "mode": "lines",
        "name": "True σ",
        "showlegend": len(values) > 0,
        "line": {"color": look.TRUE_VALUE, "width": 0.8},
        "hovertemplate": "True singular value<br>%{customdata:.10g}<extra></extra>",
    }
