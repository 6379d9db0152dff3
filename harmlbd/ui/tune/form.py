"""What to sweep. The fields are text, so that the URL and the page read them the same way."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import streamlit as st

from harmlbd.studies.sweep import AXES, DEFAULT_EXTRA, DEFAULT_M, DEFAULT_SEEDS, DEFAULT_TOL
from harmlbd.studies.sweep.notation import read_numbers, read_whole_numbers
from harmlbd.studies.sweep.plan import Plan, make_plan
from harmlbd.ui.links import as_parameter
from harmlbd.ui.page import rerun_page
from harmlbd.ui.source import ChosenMatrix
from harmlbd.ui.widgets import current_key, set_value

MOST_VALUES = 12
MOST_SEEDS = 30
MOST_M = 500
MOST_BUDGET = 1800
DEFAULT_BUDGET = 60

_SEVERAL = " Give one value, a list such as {}, or a range such as {}."
_FIELDS = {
    "tau": ("Target τ", 150, "Where to look." + _SEVERAL.format("1, 2, 3", "1:3:0.5")),
    "k": ("Triplets k", 100, "How many to find." + _SEVERAL.format("1, 3, 5", "2:10:2")),
    "m": (
        "Basis size m",
        150,
        "A larger basis takes fewer products, and each costs more."
        + _SEVERAL.format("20, 40", "20:80:20"),
    ),
    "extra": (
        "Extra kept",
        120,
        "Values kept beyond k at each restart. The paper keeps 3."
        + _SEVERAL.format("0, 3, 6", "0:12:4"),
    ),
    "seeds": ("Seeds", 80, "Random starts for each cell. Single starts differ by a factor of two."),
    "tol": ("tol", 80, "A run has converged when its residuals are below tol·‖A‖."),
    "budget": ("Budget, s", 95, "The sweep stops after this long, and a run after a third of it."),
}
_SWITCHES = {
    "factorize": (
        "Let auto factorize",
        "Turn this off if your real matrix is an operator, or too large to factorize.",
    ),
    "verify": (
        "Time the search too",
        "Put the search for missed values into every timed run, as solve does by default.",
    ),
}


@dataclass(frozen=True)
class Request:
    plan: Plan
    budget: float


def sweep_form(chosen: ChosenMatrix) -> dict[str, str]:
    """Draw the fields, and keep them in the URL and across a visit to another page."""
    state, defaults = st.session_state, default_fields(chosen)
    arriving = current_key("tune_tau") not in state
    matrix_key, fields = state.get("tune_fields", (chosen.key, defaults))
    if arriving or matrix_key != chosen.key:
        if matrix_key != chosen.key:
            fields = defaults
        if arriving:
            fields = _following_explore(fields, chosen)
            fields = {name: st.query_params.get(name, text) for name, text in fields.items()}
        for name, text in fields.items():
            set_value(f"tune_{name}", text == "true" if name in _SWITCHES else text)

    with st.container(horizontal=True, key="tune_form"):
        fields = {
            name: st.text_input(
                label, key=current_key(f"tune_{name}"), help=help, on_change=rerun_page, width=width
            )
            for name, (label, width, help) in _FIELDS.items()
        }
    for name, (label, help) in _SWITCHES.items():
        fields[name] = as_parameter(
            st.sidebar.toggle(
                label, key=current_key(f"tune_{name}"), help=help, on_change=rerun_page
            )
        )

    state.tune_fields = chosen.key, fields
    changed = {name: text for name, text in fields.items() if text != defaults[name]}
    if st.query_params.get("by") == "products":
        changed["by"] = "products"
    if st.query_params.to_dict() != chosen.params | changed:
        st.query_params.from_dict(chosen.params | changed)
    return fields


def _following_explore(fields: dict[str, str], chosen: ChosenMatrix) -> dict[str, str]:
    """Take Explore's τ and k if they have changed since the last look, unless they are swept."""
    explorer = st.session_state.get("explorer")
    if explorer is None or explorer.chosen.key != chosen.key:
        return fields
    explored = {name: as_parameter(getattr(explorer.settings, name)) for name in ("tau", "k")}
    if st.session_state.get("tune_explored") == (chosen.key, explored):
        return fields
    st.session_state.tune_explored = chosen.key, explored
    swept = {name for name in explored if set(fields[name].strip()) & set(",: ")}
    return fields | {name: text for name, text in explored.items() if name not in swept}


def default_fields(chosen: ChosenMatrix) -> dict[str, str]:
    order = min(chosen.matrix.shape)
    k = min(3, order)
    sizes = [m for m in DEFAULT_M if m <= order] or [max(order, 2)]
    extras = [extra for extra in DEFAULT_EXTRA if k + extra < max(sizes)] or [0]
    return {
        "tau": as_parameter(chosen.tau),
        "k": str(k),
        "m": ", ".join(map(str, sizes)),
        "extra": ", ".join(map(str, extras)),
        "seeds": str(DEFAULT_SEEDS),
        "tol": f"{DEFAULT_TOL:g}".replace("e-0", "e-"),
        "budget": str(DEFAULT_BUDGET),
        "factorize": "true",
        "verify": "false",
    }


def read_request(fields: Mapping[str, str], shape: tuple[int, int]) -> Request:
    """What the fields ask for. Raises ValueError with a sentence for the page."""
    seeds = _one_number("Seeds", fields["seeds"], 1, MOST_SEEDS)
    if not seeds.is_integer():
        raise ValueError(f"Seeds takes a whole number, not {seeds:g}")
    plan = make_plan(
        tau=read_numbers("τ", fields["tau"]),
        k=read_whole_numbers("k", fields["k"]),
        m=read_whole_numbers("m", fields["m"]),
        extra=read_whole_numbers("Extra kept", fields["extra"]),
        seeds=int(seeds),
        tol=_one_number("tol", fields["tol"], 1e-14, 0.1),
        verify=fields["verify"] == "true",
        factorize=fields["factorize"] == "true",
    )
    lengths = [len(getattr(plan, axis)) for axis in AXES]
    if sum(length > 1 for length in lengths) > 2:
        raise ValueError(
            "A heat map has two axes: give several values for any two of τ, k, m and the extra "
            "kept, and one value for the others"
        )
    if max(lengths) > MOST_VALUES:
        raise ValueError(f"An axis takes up to {MOST_VALUES} values here, not {max(lengths)}")
    if max(plan.k) > min(shape):
        raise ValueError(f"k can be at most {min(shape)}, the matrix's number of singular values")
    if max(plan.m + plan.k + plan.extra) > MOST_M:
        raise ValueError(f"k, m and the extra kept can be at most {MOST_M} here")
    return Request(plan, _one_number("The budget", fields["budget"], 1, MOST_BUDGET))


def _one_number(name: str, text: str, least: float, most: float) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise ValueError(f"{name} takes one number from {least:g} to {most:g}, not {text!r}")
    return value
