"""The picker in the sidebar: which matrix a page gets, and the controls that change it."""

from dataclasses import replace

import streamlit as st

from harmlbd.matrices import MatrixError
from harmlbd.ui.page import note

from .chosen import ChosenMatrix
from .controls import show_choice, show_options, show_summary
from .own_matrix import show_own_matrix
from .request import PARAMETERS, Request
from .resolve import download_if_needed, opening_request, resolve, title_of
from .visit import Refusal, Visit


def pick_matrix() -> ChosenMatrix:
    """Draw the picker and return its matrix. A link that leads nowhere stops the page."""
    visit = Visit.current()
    with st.sidebar.container(key="source_picker", gap="xsmall"):
        # The slots keep their places, so that no widget is remounted when a message comes or goes.
        choice, options, summary, messages, own = (st.container(gap="xsmall") for _ in range(5))
        with messages, st.empty():
            chosen = _try_asked(visit) or _follow_link(visit)
        found = chosen if isinstance(chosen, ChosenMatrix) else None
        with choice:
            show_choice(visit, found)
        if found:
            with options:
                show_options(visit, found)
            with summary:
                show_summary(found)
        with own:
            show_own_matrix(visit)
        if visit.refusal:
            with messages:
                _show_refusal(visit, visit.refusal, "asked")
    if isinstance(chosen, Refusal):
        with st.container(key="source_dead_link"):
            _show_refusal(visit, chosen, "link")
            st.write("You can choose or upload another matrix in the sidebar.")
        st.stop()
    _write_address(chosen)
    return chosen


def _try_asked(visit: Visit) -> ChosenMatrix | None:
    """A choice that fails leaves the current matrix as it is."""
    request = visit.asked
    if request is None:
        return None
    try:
        download_if_needed(request)
        visit.choose(resolve(request, visit))
    except MatrixError as error:
        refusal = Refusal.of(request, error)
        if request.matrix not in refusal.reason:
            refusal = replace(
                refusal, reason=f"{title_of(request.matrix, visit)}: {refusal.reason}"
            )
        visit.settle(refusal)
        return None
    visit.settle(None)
    visit.leave(_own_params())
    return visit.chosen


def _follow_link(visit: Visit) -> ChosenMatrix | Refusal:
    """The URL's matrix, else the one from the last page, else the opening one."""
    request = visit.chosen.request if visit.chosen else opening_request()
    try:
        if "matrix" in (params := _own_params()) and not visit.is_echo(params):
            request = Request.from_params(params)
        chosen = resolve(request, visit)
    except MatrixError as error:
        return Refusal.of(request, error)
    visit.choose(chosen)
    return chosen


def _show_refusal(visit: Visit, refusal: Refusal, origin: str) -> None:
    request, key = refusal.request, f"source_{origin}_{refusal.request.matrix}"
    if refusal.variables and request.variable is None:
        note(f"{title_of(request.matrix, visit)} holds several matrices.", "warning")
    elif refusal.can_download:
        note(
            f"{request.matrix}, of the SuiteSparse collection, has not been downloaded.", "warning"
        )
    else:
        note(refusal.reason, "bad")
    if refusal.variables:
        st.selectbox(
            "Which one?",
            refusal.variables,
            index=None,
            key=key,
            on_change=lambda: visit.ask(replace(request, variable=st.session_state[key])),
        )
    elif refusal.can_download:
        st.button("Download it", key=key, type="primary", on_click=visit.ask, args=(request,))


def _own_params() -> dict[str, str]:
    return {name: st.query_params[name] for name in PARAMETERS if name in st.query_params}


def _write_address(chosen: ChosenMatrix) -> None:
    """In one write, since each is an entry in the browser's history."""
    current = st.query_params.to_dict()
    wanted = chosen.params | {name: current[name] for name in current if name not in PARAMETERS}
    if wanted != current:
        st.query_params.from_dict(wanted)
