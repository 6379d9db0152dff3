"""The Learn page: one lesson at a time, its words beside its figure."""

from pathlib import Path
from typing import Any

import streamlit as st

from harmlbd.ui.chart import live_chart
from harmlbd.ui.handle import drag_handles, is_held, set_handles
from harmlbd.ui.links import explore_link
from harmlbd.ui.page import note
from harmlbd.ui.source.request import PARAMETERS as MATRIX_PARAMETERS
from harmlbd.ui.widgets import showing

from .address import linked_number, linked_position, write_position
from .cases import Prepared, prepare
from .lesson import Control, Lesson
from .lessons import LESSONS

__all__ = ["show_lessons"]

STYLE = Path(__file__).with_name("style.css")
FIGURE_HEIGHT = 455


def show_lessons() -> None:
    st.html(STYLE)
    tabs = st.container()
    with st.container(key="learn_notices"):
        number = linked_number("lesson", 1, len(LESSONS), 1)
        with tabs:
            _show_tabs(number)
        lesson, prepared = LESSONS[number], prepare(number)
        control = lesson.control(prepared.study)
        set_handles(_handle_key(prepared), *linked_position(control))

    with st.container(key="learn_lesson"):
        with st.container(key="learn_text"):
            st.subheader(lesson.title, anchor=False)
            st.markdown(lesson.text)
            if prepared.is_example:
                st.caption(lesson.setting)
        with st.container(key=f"learn_figure_{number}"):
            _show_figure(lesson, prepared, control)
        with st.container(key=f"learn_question_{number}"):
            lead = "Try it." if prepared.is_example else "Try it, on the lesson's own example."
            st.markdown(f"**{lead}** {lesson.question}")
            st.expander("Answer", key=f"learn_answer_{number}").markdown(lesson.answer)
            if number + 1 in LESSONS:
                label = f"Next: {LESSONS[number + 1].title}"
                st.button(label, type="tertiary", on_click=_open_lesson, args=(number + 1,))


def _open_lesson(number: int) -> None:
    kept = {n: text for n, text in st.query_params.items() if n in ("case", *MATRIX_PARAMETERS)}
    st.query_params.from_dict({"lesson": str(number)} | kept)


def _show_tabs(number: int) -> None:
    st.segmented_control(
        "Lesson",
        LESSONS,
        format_func=lambda number: f"**{number}**&ensp;{LESSONS[number].tab}",
        required=True,
        label_visibility="collapsed",
        width="stretch",
        **showing("learn_tabs", number, _open_lesson),
    )


def _handle_key(prepared: Prepared) -> str:
    return f"learn_handle_{prepared.name}"


@st.fragment
def _show_figure(lesson: Lesson[Any], prepared: Prepared, control: Control) -> None:
    key = _handle_key(prepared)
    values = drag_handles(
        control.label, control.low, control.high, control.start, key=key, **control.options
    )
    frame = lesson.frame(prepared.study, values)
    live_chart(
        frame.figure,
        key="learn",
        height=FIGURE_HEIGHT,
        attributes={"lesson": lesson.tab, "position": ",".join(f"{x:g}" for x in values)},
        zoom_key=prepared.name,
    )
    note(frame.reading, frame.tone)
    with st.container(key="learn_links", horizontal=True, vertical_alignment="center"):
        for label, settings in frame.links.items():
            explore_link(label, prepared.matrix_params, **settings)
        st.button(
            "Reset",
            key="learn_reset",
            type="tertiary",
            icon=":material/replay:",
            on_click=set_handles,
            args=(key, *control.start),
        )
    if not is_held(key):
        write_position(control, values)
