"""The solver's settings, in the sidebar."""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from harmlbd.ui.explore import settings as limits
from harmlbd.ui.explore.explorer import Explorer
from harmlbd.ui.page import note, rerun_page
from harmlbd.ui.widgets import showing

ENGINES = {"paper": "The paper's", "fast": "Fast"}
NORMS = {2: "‖A‖₂", 1: "‖A‖₁, as in the paper"}
TOLERANCES = [float(f"1e-{power}") for power in range(2, 15)]

HELP = {
    "engine": "The paper's method restarts a small basis, which is what the charts explain. The "
    "fast engine is what `harmlbd.solve` picks by itself.",
    "k": "How many triplets are wanted: those whose singular values are nearest τ.",
    "m": "Lanczos steps before each restart. A larger m needs fewer restarts, but more memory and "
    "more work for each. It must be at least k + extra + 2.",
    "tol": "A triplet has converged when its residual is at most tol·‖A‖. `auto` is 1e-8, and the "
    "search for missed values tightens it if close values are not yet told apart.",
    "seed": "Chooses the random start vector. Two starts can differ in cost by a factor of two.",
    "extra": "Harmonic values kept at a restart beyond the k wanted. They keep the shifts away "
    "from the wanted values. The paper keeps 3.",
    "adaptive": "A shift within 0.1% of the last wanted value would damp a wanted vector. The "
    "rule replaces it by the harmonic value farthest from τ.",
    "verify": "After convergence, look again from new start vectors. The paper's method alone "
    "cannot see the second copy of a repeated value.",
    "extraction": "How approximations are taken from the basis: harmonic projection as in the "
    "paper, the same values with the vectors of least residual, or ordinary Ritz values.",
    "norm": "The norm that the tolerance is relative to.",
    "max_restarts": "Give up after this many restarts. Leave it empty for the solver's own limit.",
    "axis": "Stretch the axis of the shifts chart around τ, so that the nearest values and the "
    "farthest shifts both show. Otherwise it is linear.",
}


def show_controls(explorer: Explorer) -> None:
    settings = explorer.settings
    is_fast = settings.engine == "fast"

    def bound(name: str, paper_only: bool = False) -> dict[str, Any]:
        """The arguments that tie a widget to the setting of that name."""
        tie = showing(
            f"explore_{name}", getattr(settings, name), lambda new: _change(explorer, **{name: new})
        )
        return tie | {"help": HELP[name], "disabled": paper_only and is_fast}

    with st.container(key="explore_controls"):
        st.radio("Method", ENGINES, format_func=ENGINES.get, horizontal=True, **bound("engine"))
        with st.container():
            for notice in explorer.notices:
                note(notice, "warning")
        left, right = st.columns(2)
        left.number_input("Triplets k", 1, limits.MAX_K, **bound("k"))
        right.number_input("Steps m", 1, limits.MAX_M, **bound("m", True))
        with left:
            _tolerance_box(explorer)
        right.number_input("Extra kept", 0, limits.MAX_EXTRA, **bound("extra", True))
        st.number_input("Seed", 0, limits.MAX_SEED, **bound("seed"))
        st.toggle("Replace bad shifts", **bound("adaptive", True))
        st.toggle("Search for missed values", **bound("verify"))
        # Not an expander: every element on the page, even a hidden one, slows a drag's frames.
        if st.toggle("More settings", key="explore_more", on_change=rerun_page):
            st.selectbox("Extraction", limits.EXTRACTIONS, **bound("extraction", True))
            st.selectbox("Norm", NORMS, format_func=NORMS.__getitem__, **bound("norm"))
            st.number_input(
                "Most restarts",
                1,
                limits.MAX_RESTARTS,
                value=None,
                placeholder="auto",
                **bound("max_restarts", True),
            )
            _axis_toggle(explorer)


def _change(explorer: Explorer, **changes: object) -> None:
    explorer.change(**changes)
    rerun_page()


def _tolerance_box(explorer: Explorer) -> None:
    """The usual tolerances, and whatever a link asked for. 0 stands for auto."""
    current = explorer.settings.tol or 0.0
    st.selectbox(
        "Tolerance",
        sorted({0.0, current, *TOLERANCES}),
        format_func=lambda tol: (
            np.format_float_scientific(tol, trim="-", exp_digits=1) if tol else "auto"
        ),
        help=HELP["tol"],
        **showing("explore_tol", current, lambda tol: _change(explorer, tol=tol or None)),
    )


def _axis_toggle(explorer: Explorer) -> None:
    def switch(is_stretched: bool) -> None:
        explorer.view = replace(explorer.view, axis="stretched" if is_stretched else "linear")
        rerun_page()

    tie = showing("explore_axis", explorer.view.axis == "stretched", switch)
    st.toggle("Stretch shifts around τ", help=HELP["axis"], **tie)
