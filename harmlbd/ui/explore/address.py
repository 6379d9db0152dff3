"""Keeps the page's state and its URL in step."""

import time
from dataclasses import dataclass, field

import streamlit as st

from harmlbd.ui.explore.explorer import Explorer
from harmlbd.ui.explore.settings import PARAMETERS, from_params, to_params
from harmlbd.ui.jobs import page_visit

# For this long after a write, a rerun may still carry the URL from before it.
ECHO_SECONDS = 1.0


@dataclass
class Written:
    visit: int | None = None
    params: dict[str, str] = field(default_factory=dict)
    replaced: dict[str, str] = field(default_factory=dict)
    time: float = 0.0

    def explains(self, params: dict[str, str]) -> bool:
        is_echo = params == self.replaced and time.monotonic() < self.time + ECHO_SECONDS
        return self.visit == page_visit() and (params == self.params or is_echo)


def read_address(explorer: Explorer) -> None:
    """Follow a URL that this page did not write: a link, or the browser's Back button."""
    params = _own_params()
    if params and not st.session_state.get("explore_address", Written()).explains(params):
        explorer.open(*from_params(params, explorer.chosen.tau))
        st.session_state.explore_address = Written(page_visit(), params)


def write_address(explorer: Explorer) -> None:
    params, shown = to_params(explorer.settings, explorer.view), _own_params()
    # The matrix's part is written too: a frame may carry the URL from before it changed.
    address = explorer.chosen.params | params
    if address != st.query_params.to_dict():
        st.query_params.from_dict(address)
        st.session_state.explore_address = Written(page_visit(), params, shown, time.monotonic())


def _own_params() -> dict[str, str]:
    return {name: text for name, text in st.query_params.items() if name in PARAMETERS}
