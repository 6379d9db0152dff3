"""The paper's matrices. One that is not at hand is downloaded only at the press of a button."""

from typing import Any

import streamlit as st

from harmlbd.matrices import MatrixError, NotDownloadedError
from harmlbd.studies.paper import SOURCES, paper_matrix
from harmlbd.ui.page import note
from harmlbd.ui.paper.sections import Section


@st.cache_resource(show_spinner=False)
def _at_hand(name: str) -> Any:
    return paper_matrix(name, download=False)


def find_matrices() -> tuple[dict[str, Any], dict[str, MatrixError]]:
    """Those at hand, and for each of the others the reason."""
    found, lacking = {}, {}
    for name in SOURCES:
        try:
            found[name] = _at_hand(name)
        except MatrixError as error:
            lacking[name] = error
    return found, lacking


def offer_download(section: Section, reason: MatrixError) -> None:
    if not isinstance(reason, NotDownloadedError):
        note(str(reason), "bad")
        return
    note(
        f"Only the paper's figures are shown: {section.title} is not on this computer. Download it "
        f"from the SuiteSparse Matrix Collection, or put {section.matrix}.mtx in the folder that "
        "HARMLBD_MATRICES names."
    )
    if not st.button(f"Download {section.title}", icon=":material/download:", type="primary"):
        return
    bar = st.progress(0.0, f"Downloading {section.title}")
    try:
        paper_matrix(section.matrix, progress=lambda done, total: _show_progress(bar, done, total))
    except MatrixError as error:
        bar.empty()
        note(str(error), "bad")
    else:
        st.rerun()


def _show_progress(bar: Any, done: int, total: int | None) -> None:
    bar.progress(min(done / total, 1.0) if total else 0.0, f"{done / 1000:,.0f} kB")
