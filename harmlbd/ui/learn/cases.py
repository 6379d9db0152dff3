"""The case that a lesson runs on: its own example, or the matrix chosen for Explore."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import streamlit as st

from harmlbd.studies.dense_process import LIMIT_IN_WORDS
from harmlbd.studies.lessons.case import Case
from harmlbd.ui.page import note
from harmlbd.ui.reference import dense_svd
from harmlbd.ui.source import ChosenMatrix, link_params, pick_matrix
from harmlbd.ui.widgets import showing

from .address import change_address, linked_number
from .lesson import Lesson
from .lessons import LESSONS

LAST_SEED = 999
LEAST_ORDER = 16
NORM_RANGE = (1e-100, 1e100)


@dataclass(frozen=True)
class Prepared:
    """`name` changes whenever the study does."""

    name: str
    study: Any
    matrix_params: dict[str, str]
    is_example: bool


def prepare(number: int) -> Prepared:
    """Draw the choice of case in the sidebar, and compute what does not depend on the handle."""
    lesson = LESSONS[number]
    chosen = _chosen_matrix(lesson)
    if chosen is not None and (prepared := _on_chosen(number, chosen)):
        return prepared
    st.session_state.pop("learn_prepared", None)  # it holds a dense SVD
    seed = _seed() if lesson.takes_seed else None
    with st.spinner("Running the solver. Its very first run compiles it, in about half a minute."):
        return _on_example(number, seed)


@lru_cache(maxsize=16)
def _on_example(number: int, seed: int | None) -> Prepared:
    lesson = LESSONS[number]
    example = lesson.example
    study = lesson.study(example.case() if seed is None else example.case(seed=seed))
    return Prepared(f"{number}-{seed}", study, link_params(example.name, example.size), True)


def _chosen_matrix(lesson: Lesson[Any]) -> ChosenMatrix | None:
    def switch(wants_mine: bool) -> None:
        lesson_only = {"lesson": st.query_params.get("lesson", "1")}
        st.query_params.from_dict(lesson_only | ({"case": "mine"} if wants_mine else {}))

    is_mine = lesson.takes_any_matrix and st.query_params.get("case") == "mine"
    st.sidebar.toggle(
        "Use Explore's matrix",
        disabled=not lesson.takes_any_matrix,
        **showing("learn_mine", is_mine, switch),
    )
    if is_mine:
        return pick_matrix()
    if lesson.takes_any_matrix:
        st.sidebar.caption("This lesson has a small example of its own, but works on any matrix.")
    else:
        st.sidebar.caption("This lesson needs its own example, which is built to show the effect.")
    return None


def _seed() -> int:
    def switch(new: int) -> None:
        change_address(seed=str(new), restart=None)

    seed = linked_number("seed", 0, LAST_SEED, 0)
    label = "Seed of the start vector"
    return st.sidebar.number_input(label, 0, LAST_SEED, **showing("learn_seed", seed, switch))


def _on_chosen(number: int, chosen: ChosenMatrix) -> Prepared | None:
    """None, with the reason on the page, if the lesson cannot use this matrix."""
    tau = _target(chosen)
    name = f"{number}-{hash((chosen.key, tau))}"
    previous = st.session_state.get("learn_prepared")
    if previous is not None and previous.name == name:
        return previous
    if previous is not None and previous.matrix_params != chosen.params:
        change_address(m=None, tau=None, shifts=None)
    try:
        with st.spinner("Computing every singular triplet of this matrix, to compare with."):
            study = LESSONS[number].study(_case(LESSONS[number], chosen, tau))
    except ValueError as error:
        note(f"{error} This is the lesson's own example instead.", "warning")
        return None
    st.session_state.learn_prepared = Prepared(name, study, chosen.params, False)
    return st.session_state.learn_prepared


def _target(chosen: ChosenMatrix) -> float:
    """Explore's τ, if it has shown this matrix."""
    explorer = st.session_state.get("explorer")
    is_same = explorer is not None and explorer.chosen.key == chosen.key
    return explorer.settings.tau if explorer and is_same else chosen.tau


def _case(lesson: Lesson[Any], chosen: ChosenMatrix, tau: float) -> Case:
    order = min(chosen.matrix.shape)
    if order < LEAST_ORDER:
        raise ValueError(f"A lesson needs at least {LEAST_ORDER} rows and columns.")
    if not NORM_RANGE[0] <= chosen.norm <= NORM_RANGE[1] or not chosen.matrix.nnz:
        raise ValueError("A lesson needs a norm from {:g} to {:g}.".format(*NORM_RANGE))
    dense = dense_svd(chosen.key, chosen.matrix)
    if dense is None:
        raise ValueError(f"A lesson compares with a dense SVD, which ends at {LIMIT_IN_WORDS}.")
    pulse = st.empty()
    while dense.wait(0.2) is None and dense.running:
        pulse.empty()  # lets a click elsewhere end this run
    if dense.reference is None:
        raise ValueError(dense.error)
    settings = lesson.example.settings
    fitted = {"tau": min(tau, dense.reference.norm), "m": min(settings["m"], order // 2)}
    return Case(chosen.matrix, dense.reference, **settings | fitted)
