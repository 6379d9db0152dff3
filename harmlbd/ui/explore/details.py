"""Under the charts: the triplets, their vectors, and the code and files to take away."""

import streamlit as st

from harmlbd import Result
from harmlbd.studies.dense_process import LIMIT_IN_WORDS
from harmlbd.ui.chart import live_chart
from harmlbd.ui.explore.check import Check
from harmlbd.ui.explore.explorer import Explorer
from harmlbd.ui.explore.live_run import LiveRun
from harmlbd.ui.explore.phases import values_found_by_search
from harmlbd.ui.explore.snippet import python_for
from harmlbd.ui.explore.tables import FORMATS, history_table, triplet_table, triplets_file
from harmlbd.ui.explore.vectors import vector_figure
from harmlbd.ui.links import as_parameter
from harmlbd.ui.page import note
from harmlbd.ui.table import show_table, spreadsheet_csv


@st.fragment(key="details_frame")
def show_details(explorer: Explorer) -> None:
    """While a new run is under way the last results stay, under their own τ."""
    # The code's highlighter takes a browser up to a second to load, so the first curve goes first.
    if not st.session_state.get("details_are_asked_for"):
        return
    explorer.details_drawn = explorer.details_wanted
    run, check = explorer.finished, explorer.check
    if not check.is_dense and run is not explorer.run:
        check = Check(is_dense=False)
    with st.container(key="results"):
        if run is not None and run.result is not None:
            _show_triplets(run, run.result, check, is_current=run is explorer.run)
            _show_vectors(explorer, run.result)
    _show_takeaways(explorer)


def refresh_details() -> None:
    """A callback that draws this fragment again, together with the live one."""
    st.session_state.details_are_asked_for = True
    st.rerun(["details_frame", "stage_frame"])


def _show_triplets(run: LiveRun, result: Result, check: Check, is_current: bool) -> None:
    title = f"Triplets nearest τ = {as_parameter(result.tau)}"
    st.subheader(title if is_current else f"{title}, from the last finished run", anchor=False)
    with st.container():
        if not (result.verified if run.settings.verify else result.converged):
            note("You stopped this run." if run.was_stopped else result.message, "warning")
        if not check.is_dense:
            st.caption(
                f"The dense SVD is computed up to {LIMIT_IN_WORDS}, and this matrix is larger. "
                "A singular value lies within the error bound of each of our values. "
                + (f"The reference is {check.reference.name}." if check.reference else "")
            )
    show_table(triplet_table(result, check), key="triplets", formats=FORMATS)
    with st.container():
        if run.alone is not None and values_found_by_search(run):
            st.markdown(
                "**The paper's method alone** had returned these. Their residuals are small, "
                "but they are not the nearest values."
            )
            alone = triplet_table(run.alone, Check(check.is_dense))
            show_table(alone, key="paper-method-alone", formats=FORMATS)


def _show_vectors(explorer: Explorer, result: Result) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Singular vectors", anchor=False, width="content")
        index = st.selectbox(
            "Triplet",
            range(len(result.s)),
            format_func=lambda i: f"Triplet {i + 1}",
            key="explore_triplet",
            on_change=refresh_details,
            label_visibility="collapsed",
            width=150,
        )
    chosen, value = explorer.chosen, f"σ = {result.s[index]:.6g}"
    figures = [
        vector_figure(result.u[:, index], f"Left vector u, {value}", chosen.geometry),
        vector_figure(result.v[:, index], f"Right vector v, {value}", chosen.geometry),
    ]
    live_chart(figures, key="vectors", height=340, zoom_key=str(hash(chosen.key)))


def _show_takeaways(explorer: Explorer) -> None:
    run = explorer.run
    assert run is not None
    result = run.result if run is explorer.finished else None
    st.subheader("Reproduce this run", anchor=False)
    st.code(python_for(explorer.chosen.code, run.settings), wrap_lines=True)
    with st.container(horizontal=True):
        st.download_button(
            "Triplets (.npz)",
            lambda: triplets_file(result) if result else b"",
            file_name="triplets.npz",
            mime="application/octet-stream",
            key="explore_npz",
            on_click="ignore",
            icon=":material/download:",
            disabled=result is None,
        )
        st.download_button(
            "History (.csv)",
            lambda: spreadsheet_csv(history_table(run.steps[:], run.settings.k)),
            file_name="history.csv",
            mime="text/csv",
            key="explore_history",
            on_click="ignore",
            icon=":material/download:",
            disabled=run.settings.engine == "fast",
        )
