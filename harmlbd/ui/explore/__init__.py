"""The Explore page: one run of the solver, live."""

import streamlit as st

from harmlbd.ui.explore.address import read_address
from harmlbd.ui.explore.controls import show_controls
from harmlbd.ui.explore.details import show_details
from harmlbd.ui.explore.explorer import Explorer
from harmlbd.ui.explore.stage import show_stage
from harmlbd.ui.source import ChosenMatrix

__all__ = ["show_explore"]


def show_explore(chosen: ChosenMatrix) -> None:
    if "explorer" not in st.session_state:
        st.session_state.explorer = Explorer(chosen)
    explorer = st.session_state.explorer
    explorer.choose(chosen)
    read_address(explorer)
    with st.sidebar:
        show_controls(explorer)
    with st.container(key="stage"):
        show_stage(explorer)
    with st.container(key="details"):
        show_details(explorer)
