"""What every page starts and ends with."""

import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from html import escape
from typing import Literal

import streamlit as st
from streamlit.errors import StreamlitPageNotFoundError
from streamlit.runtime.scriptrunner import get_script_run_ctx

import harmlbd
from harmlbd.ui.assets import WEB, preloader, serve_assets, stylesheet
from harmlbd.ui.jobs import enter_page

Tone = Literal["good", "bad", "warning", "neutral"]
SIGNS: dict[Tone, str] = {"good": "✓", "bad": "✗", "warning": "!", "neutral": "…"}

PAGES = {
    "Explore": "app.py",
    "Learn": "pages/1_Learn.py",
    "Tune": "pages/2_Tune.py",
    "Compare": "pages/3_Compare.py",
    "Paper": "pages/4_Paper.py",
}

# A fragment rerun that arrives while the full run is ending can misplace elements.
SETTLE_SECONDS = 0.05

# A page imports its code after the heading, while the browser loads plotly.js. Tabs take turns,
# since Python can deadlock when two threads enter one package by different modules.
importing = threading.Lock()


@contextmanager
def page(title: str, lead: str = "") -> Iterator[None]:
    """Set up a page around its body: the tab, the look, the browser code and the heading."""
    st.set_page_config(
        page_title=f"{title} · harmlbd",
        page_icon=(WEB / "icon.svg").read_text(encoding="utf-8"),
        layout="wide",
        initial_sidebar_state=300,
    )
    enter_page(title)
    serve_assets()
    st.html(f"<style>{stylesheet()}</style>")
    heading = f'<header class="hl-heading"><h1>{escape(title)}</h1><p>{escape(lead)}</p></header>'
    st.html(heading + preloader(), unsafe_allow_javascript=True)
    _show_navigation()
    with importing:
        # The pages show a result's message instead.
        warnings.filterwarnings("ignore", category=harmlbd.ConvergenceWarning)
    yield
    time.sleep(SETTLE_SECONDS)


def _show_navigation() -> None:
    """Streamlit's own list would call the first page "app", after its file."""
    with st.sidebar.container(key="navigation", horizontal=True):
        for title, script in PAGES.items():
            with suppress(StreamlitPageNotFoundError):
                st.page_link(script, label=title)


def rerun_page() -> None:
    """End a widget's callback with this, so that the change is seen.

    The browser may send it in one message with a live chart's request for a frame, and Streamlit
    then reruns only that chart's fragment.
    """
    context = get_script_run_ctx(suppress_warning=True)
    if context and context.fragment_ids_this_run:
        st.rerun()


def note(text: str, tone: Tone = "neutral") -> None:
    """One line with a sign and a tint. The text is never read as Markdown or HTML."""
    st.html(
        f'<p class="hl-note" data-tone="{tone}"><b aria-hidden="true">{SIGNS[tone]}</b>'
        f"<span>{escape(text)}</span></p>"
    )
