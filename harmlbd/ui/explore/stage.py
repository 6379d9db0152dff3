"""The live part of the page. One run of this fragment is one frame."""

from typing import Any

import numpy as np
import streamlit as st

from harmlbd.studies.dense import Reference
from harmlbd.ui.chart import chart_zoom, live_chart
from harmlbd.ui.explore.address import write_address
from harmlbd.ui.explore.check import Check, check_for
from harmlbd.ui.explore.details import refresh_details
from harmlbd.ui.explore.explorer import TAU_HANDLE, Explorer
from harmlbd.ui.explore.live_run import LiveRun
from harmlbd.ui.explore.phases import phases_html, slow_warning
from harmlbd.ui.explore.playback import is_scrubbing, show_playback
from harmlbd.ui.explore.progress_charts import progress_figures
from harmlbd.ui.explore.residual_chart import residual_figure
from harmlbd.ui.explore.shift_chart import shift_figure, value_axis
from harmlbd.ui.explore.strip import show_strip, spectrum_backdrop
from harmlbd.ui.handle import is_held
from harmlbd.ui.links import as_parameter
from harmlbd.ui.page import note
from harmlbd.ui.reference import dense_svd

CHARTS = "explore"
CHART_HEIGHT = 365
# A new run gets this long to produce something, so that its first frame is not empty.
HEAD_START_SECONDS = 0.015
FIRST_STEP_SECONDS = 0.05
LOADING_SECONDS = 1.0  # for a tab's first run, which may have to load the kernels


@st.fragment(key="stage_frame")
def show_stage(explorer: Explorer) -> None:
    chosen, previous = explorer.chosen, explorer.run
    run = explorer.current_run()
    if run is not previous:
        run.job.wait(HEAD_START_SECONDS)
        run.has_begun.wait(FIRST_STEP_SECONDS if previous else LOADING_SECONDS)
        if is_held(TAU_HANDLE):
            run.hold_back()

    # Read "is it moving" first: if it says no, everything read after it is final.
    is_moving, is_done = run.is_moving, not run.job.running
    shown, result = run.shown, run.result if is_done else None
    is_touched = is_held(TAU_HANDLE) or is_scrubbing()
    dense = dense_svd(chosen.key, chosen.matrix)
    check = check_for(chosen, dense, None if is_held(TAU_HANDLE) else result)
    backdrop, is_estimating = spectrum_backdrop(chosen, dense, run.has_begun.is_set())
    if result is not None:
        explorer.finished = run
    explorer.check = check
    explorer.widen_span(len(run.steps), is_held(TAU_HANDLE))
    if not is_touched:
        write_address(explorer)

    show_strip(explorer, backdrop, _estimates(run, shown))
    show_playback(explorer, run, shown, is_moving)
    awaits_first_curve = explorer.details_drawn is None and run.is_iterating and not shown
    details_can_wait = is_touched or awaits_first_curve
    details_are_stale = not details_can_wait and explorer.details_drawn != explorer.details_wanted
    is_busy = is_moving or details_are_stale
    live_chart(
        _figures(explorer, run, check, shown),
        key=CHARTS,
        height=CHART_HEIGHT,
        more=is_busy or check.is_pending or is_estimating,
        interval=0.04 if is_busy and run.has_begun.is_set() else 0.25,
        attributes={
            "tau": as_parameter(run.settings.tau),
            "restart": shown,
            "state": "running" if is_moving else "done" if is_done else "paused",
        },
        in_motion=(is_moving or is_touched) and run.settings.engine == "paper",
        zoom_key=_zoom_key(explorer),
        report_zoom=True,
        on_frame=refresh_details if details_are_stale else None,
    )
    st.html(phases_html(run, check))
    _offer_fast_engine(explorer, run)


def _zoom_key(explorer: Explorer) -> str:
    return str(hash((explorer.chosen.key, explorer.settings.engine, explorer.view.axis)))


def _estimates(run: LiveRun, shown: int) -> list[float]:
    if run.result is not None and shown == len(run.steps):
        return list(run.result.s)
    if shown:
        return list(run.steps[shown - 1].rho)
    return list(run.reports[-1].values) if run.reports else []


def _figures(explorer: Explorer, run: LiveRun, check: Check, shown: int) -> list[dict[str, Any]]:
    chosen, settings, pinned = explorer.chosen, run.settings, explorer.pinned
    if settings.engine == "fast":
        return progress_figures(run, chosen.norm)
    steps, zoom_key = run.steps[:shown], _zoom_key(explorer)
    true_values = _nearest_first(check.reference, settings.tau)
    axis = value_axis(
        explorer.view.axis,
        settings.tau,
        chosen.norm,
        min(chosen.matrix.shape),
        true_values[: settings.k + settings.extra + 2],
    )
    return [
        residual_figure(
            steps,
            settings,
            norm=chosen.norm,
            threshold=run.threshold,
            span=max(explorer.span, len(pinned.steps) if pinned else 0),
            pinned=pinned,
            zoom=chart_zoom(CHARTS, 0, zoom_key),
        ),
        shift_figure(
            steps,
            settings,
            axis=axis,
            norm=chosen.norm,
            true_values=true_values,
            span=explorer.span,
            zoom=chart_zoom(CHARTS, 1, zoom_key),
        ),
    ]


def _nearest_first(reference: Reference | None, tau: float) -> np.ndarray:
    if reference is None:
        return np.empty(0)
    return reference.s[reference.nearest(tau, len(reference.s))]


def _offer_fast_engine(explorer: Explorer, run: LiveRun) -> None:
    run.warning = slow_warning(run, explorer.chosen.matrix.shape)
    if run.warning:
        with st.container(horizontal=True, vertical_alignment="center"):
            note(run.warning, "warning")
            if st.button("Use the fast engine", type="primary"):
                explorer.change(engine="fast")
                st.rerun()
