"""Plotly charts that update in place: no flicker, and the zoom survives."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import plotly.graph_objects as go
import streamlit as st
from plotly.io.json import to_json_plotly

from harmlbd.ui.assets import chart_settings, web_component
from harmlbd.ui.reports import finite_numbers

Figure: TypeAlias = go.Figure | dict[str, Any]
Zoom = dict[str, tuple[float, float]]

_component = web_component("chart", chart_settings())


def live_chart(
    figures: Figure | Sequence[Figure],
    *,
    key: str,
    height: int = 360,
    more: bool = False,
    interval: float = 0.06,
    attributes: Mapping[str, object] | None = None,
    in_motion: bool = False,
    zoom_key: str = "",
    report_zoom: bool = False,
    on_frame: Callable[[], None] | None = None,
    on_click: Callable[[Any], None] | None = None,
) -> None:
    """Draw one figure, or several side by side, each with SVG and PNG export.

    A figure is a `go.Figure` or, several times faster, a plain `{"data": ..., "layout": ...}`
    that may hold NumPy arrays. With `more`, the browser reruns the enclosing fragment `interval`
    seconds after it has drawn this frame, calling `on_frame` first, so frames never queue and
    nothing runs once `more` is false. `attributes` become `data-*` of the element around the
    charts when the frame is drawn. A new `zoom_key` drops the visitor's zoom; `report_zoom` reruns
    on every zoom, for `chart_zoom`. `on_click` gets the `customdata` of a clicked point.

    A frame `in_motion` is painted on a canvas, about ten times faster for as long as the layout
    and the traces' styles stay the same. That takes plain figures of scatter traces on one pair
    of axes with given ranges, each trace with `x`, `y`, `mode` and one colour.
    """
    if isinstance(figures, go.Figure | dict):
        figures = [figures]
    frame = st.session_state[f"{key}-frame"] = st.session_state.get(f"{key}-frame", 0) + 1

    def clicked() -> None:
        click = st.session_state[key].get("click")
        if on_click is not None and isinstance(click, dict):
            on_click(click.get("customdata"))

    _component(
        key=key,
        data={
            "name": key,
            "frame": frame,
            "figures": [to_json_plotly(_without_template(figure)) for figure in figures],
            "height": height,
            "more": more,
            "inMotion": in_motion,
            "interval": 1000 * interval,
            "attributes": {name: str(value) for name, value in (attributes or {}).items()},
            "zoomKey": zoom_key,
            "reportZoom": report_zoom,
            "reportClicks": on_click is not None,
        },
        on_next_change=on_frame or (lambda: None),
        on_zoom_change=lambda: None,
        on_click_change=clicked,
    )


def chart_zoom(key: str, index: int = 0, zoom_key: str = "") -> Zoom:
    """The ranges the visitor has zoomed a figure to, by axis name such as "xaxis"."""
    report = st.session_state.get(key, {}).get("zoom")
    try:
        if report["key"] != zoom_key:
            return {}
        ranges = {axis: finite_numbers(ends) for axis, ends in report["figures"][index].items()}
    except (TypeError, LookupError, AttributeError):
        return {}
    return {axis: (min(ends), max(ends)) for axis, ends in ranges.items() if len(ends) == 2}


def _without_template(figure: Figure) -> dict[str, Any]:
    plain = figure.to_dict() if isinstance(figure, go.Figure) else figure
    layout = {name: value for name, value in plain.get("layout", {}).items() if name != "template"}
    return {"data": plain.get("data", []), "layout": layout}
