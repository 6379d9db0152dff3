"""The fast engine's progress: it has no restarts and no shifts, so these go by time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harmlbd.ui import look
from harmlbd.ui.explore.live_run import LiveRun
from harmlbd.ui.explore.residual_chart import (
    LEGEND,
    MARGIN,
    level_line,
    residual_layout,
    triplet_curves,
)
from harmlbd.ui.explore.sampling import padded, sample

POINTS = 300


def progress_figures(run: LiveRun, norm: float) -> list[dict[str, Any]]:
    k, tau = run.settings.k, run.settings.tau
    reports = [report for report in run.reports[:] if len(report.values)]
    moments = [reports[i] for i in sample(len(reports), POINTS)]
    seconds = [report.seconds for report in moments]
    values = [report.values for report in moments]
    residuals = [report.residuals for report in moments]
    if run.result is not None:
        seconds.append(run.seconds)
        values.append(run.result.s)
        residuals.append(run.result.residuals)

    end = max([*seconds, run.reports[-1].seconds if run.reports else 0, 0.01])
    time_axis = {"title": {"text": "Seconds"}, "range": [0, 1.05 * end], "automargin": False}
    table: NDArray[np.float64] = padded(residuals, k)
    layout = residual_layout("Residuals over time", table, norm, run.threshold)
    return [
        {
            "data": triplet_curves(seconds, table, "residual %{y:.2e}<br>%{x:.3f} s"),
            "layout": layout | {"xaxis": time_axis},
        },
        {
            "data": triplet_curves(seconds, padded(values, k), "%{y:.10g}<br>%{x:.3f} s"),
            "layout": {
                "title": {"text": "Values over time"},
                "margin": MARGIN,
                "legend": LEGEND,
                "showlegend": True,
                "xaxis": time_axis,
                "yaxis": {"automargin": False},
                "shapes": [level_line(tau, look.TARGET, {"text": "τ", "textposition": "start"})],
            },
        },
    ]
