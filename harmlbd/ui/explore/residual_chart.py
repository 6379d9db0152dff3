"""Residuals against restarts, or against time for the fast engine."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harmlbd import Step
from harmlbd.ui import look
from harmlbd.ui.chart import Zoom
from harmlbd.ui.explore.explorer import Pinned
from harmlbd.ui.explore.sampling import padded, restart_axis, sample
from harmlbd.ui.explore.settings import Settings
from harmlbd.ui.links import as_parameter

POINTS = 1500  # over all the curves
NAMED_CURVES = 5
MARGIN = {"l": 66, "r": 8, "t": 56, "b": 40, "autoexpand": False}
LEGEND = {"font": {"size": 12}, "x": 0, "xref": "container", "itemwidth": 30, "tracegroupgap": 0}

Trace = dict[str, Any]


def residual_figure(
    steps: Sequence[Step],
    settings: Settings,
    *,
    norm: float,
    threshold: float | None,
    span: int,
    pinned: Pinned | None,
    zoom: Zoom,
) -> dict[str, Any]:
    restarts, residuals = _sampled(steps, settings.k, zoom)
    traces = triplet_curves(restarts, residuals, "residual %{y:.2e}<br>restart %{x}")
    if pinned is not None:
        traces.insert(0, _pinned_curves(pinned, settings, zoom))
    layout = residual_layout("Residuals by restart", residuals, norm, threshold)
    return {"data": traces, "layout": layout | {"xaxis": restart_axis(span)}}


def triplet_curves(x: ArrayLike, columns: NDArray[np.float64], hover: str) -> list[Trace]:
    """One curve for each column. Its last point carries a symbol, which the legend repeats."""
    count, k = columns.shape
    traces = []
    for i in range(k):
        style = look.series_style(i)
        shared = {
            "legendgroup": str(i),
            "hovertemplate": f"Triplet {i + 1}<br>{hover}<extra></extra>",
        }
        name = "Triplet 1" if i == 0 else str(i + 1)
        if i == NAMED_CURVES - 1 and k > NAMED_CURVES:
            name += f" … {k}"
        curve = {"x": x, "y": columns[:, i], "mode": "lines", "showlegend": False}
        head = {"x": np.asarray(x)[count - 1 :], "y": columns[count - 1 :, i], "name": name}
        traces += [
            curve | shared | {"line": style["line"] | {"width": 1.6}},
            head | shared | style | {"mode": "lines+markers", "showlegend": i < NAMED_CURVES},
        ]
    return traces


def residual_layout(
    title: str, residuals: NDArray[np.float64], norm: float, threshold: float | None
) -> dict[str, Any]:
    """A log axis from ‖A‖ to below the tolerance, which only ever widens during a run."""
    top = math.log10(norm or 1.0)
    floor = math.log10(threshold) if threshold else top - 8
    positive = residuals[residuals > 0]
    lowest = max(math.log10(positive.min()), top - 17) if len(positive) else floor
    layout: dict[str, Any] = {
        "title": {"text": title},
        "margin": MARGIN,
        "legend": LEGEND,
        "showlegend": True,
        "yaxis": {
            "type": "log",
            "range": [floor - 2 * max(1, math.ceil((floor - lowest + 0.2) / 2)), top],
            "automargin": False,
        },
    }
    if threshold:
        label = {
            "text": f"   tolerance {threshold:.1e}",
            "textposition": "start",
            "yanchor": "top",
        }
        layout["shapes"] = [level_line(threshold, look.INK, label)]
    return layout


def level_line(level: float, colour: str, label: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": level,
        "y1": level,
        "line": {"color": colour, "width": 1.3, "dash": "dash"},
        "label": label | {"font": {"size": 12, "color": colour}},
    }


def _sampled(steps: Sequence[Step], k: int, zoom: Zoom) -> tuple[list[int], NDArray[np.float64]]:
    chosen = [steps[i] for i in sample(len(steps), max(60, POINTS // k), zoom.get("xaxis"))]
    return [step.restart for step in chosen], padded([step.residuals for step in chosen], k)


def _pinned_curves(pinned: Pinned, settings: Settings, zoom: Zoom) -> Trace:
    """All its curves as one pale trace, named by how it differs from the present run."""
    restarts, residuals = _sampled(pinned.steps, pinned.settings.k, zoom)
    then, now = asdict(pinned.settings), asdict(settings)
    differences = [
        f"{name.replace('tau', 'τ')} = {'auto' if value is None else as_parameter(value)}"
        for name, value in then.items()
        if value != now[name]
    ]
    name = ", ".join(["Pinned", *differences])
    with_gaps = np.vstack([residuals, np.full(pinned.settings.k, np.nan)])
    return {
        "x": [*restarts, None] * pinned.settings.k,
        "y": with_gaps.T.ravel(),
        "mode": "lines",
        "name": name if len(differences) <= 1 else f"Pinned, {differences[0]}, …",
        "legendrank": 2000,
        "opacity": 0.4,
        "line": {"color": look.GREY, "width": 3},
        "hovertemplate": f"{name}<br>residual %{{y:.2e}}<br>restart %{{x}}<extra></extra>",
    }
