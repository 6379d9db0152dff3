"""The picker in the sidebar."""

from dataclasses import replace

import streamlit as st

from harmlbd.matrices import GALLERY, MatrixError

from .chosen import ChosenMatrix
from .request import PARAMETERS, Request
from .resolve import opening_request, resolve, served_files
from .visit import Visit


def pick_matrix() -> ChosenMatrix:
    """Draw the picker and return its matrix. A link that leads nowhere stops the page."""
    visit = Visit.current()
    asked, visit.asked = visit.asked, None
    with st.sidebar.container(key="source_picker"):
        try:
            if asked is None and "matrix" in st.query_params:
                asked = Request.from_params(st.query_params)
            asked = asked or (visit.chosen.request if visit.chosen else opening_request())
            chosen = resolve(asked, visit)
        except MatrixError as error:
            st.text(str(error))
            st.stop()
        visit.choose(chosen)
        request, state = chosen.request, st.session_state
        state.source_name = request.matrix
        st.selectbox(
            "Matrix",
            [*GALLERY, *served_files()],
            key="source_name",
            on_change=lambda: visit.ask(Request.of(state.source_name)),
        )
        if entry := GALLERY.get(request.matrix):
            state.source_size = request.size
            st.number_input(
                entry.size_label,
                entry.min_size,
                entry.max_size,
                key="source_size",
                on_change=lambda: visit.ask(replace(request, size=state.source_size)),
            )
    for name in PARAMETERS:
        if name not in chosen.params:
            st.query_params.pop(name, None)
        elif st.query_params.get(name) != chosen.params[name]:
            st.query_params[name] = chosen.params[name]
    return chosen
