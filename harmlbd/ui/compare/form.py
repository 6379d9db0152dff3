"""The terms of the race: from a link, else from Explore, else as this tab last left them."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import streamlit as st

from harmlbd.studies.race import CONTENDERS, Contender, Terms
from harmlbd.ui.explore.settings import MAX_EXTRA, MAX_K, MAX_M, MAX_SEED, MAX_TAU
from harmlbd.ui.jobs import page_visit
from harmlbd.ui.links import as_parameter
from harmlbd.ui.page import note
from harmlbd.ui.source import ChosenMatrix

_FROM_EXPLORE = ("tau", "k", "m", "extra")
_LABELS = {contender.name: contender.label for contender in CONTENDERS}


class Field(NamedTuple):
    label: str
    kind: type
    least: float
    most: float
    width: int
    help: str

    def read(self, text: str) -> float:
        try:
            value = self.kind(text)
        except ValueError:
            value = math.nan
        if not self.least <= value <= self.most:
            what = "a whole number" if self.kind is int else "a number"
            ends = f"from {self.least:.10g} to {self.most:.10g}"
            raise ValueError(f"{self.label} takes {what} {ends}, not {text[:40]!r}.")
        return value


FIELDS = {
    "tau": Field("Target τ", float, 0, MAX_TAU, 130, "It follows the target in Explore."),
    "k": Field("Triplets k", int, 1, MAX_K, 100, "How many to find."),
    "tol": Field("tol", float, 1e-14, 0.1, 80, "Everyone must reach a residual of tol·‖A‖₂."),
    "seed": Field("Seed", int, 0, MAX_SEED, 80, "Picks the start vector that all are given."),
    "m": Field("Basis m", int, 1, MAX_M, 90, "For the paper's method and its variants."),
    "extra": Field("Extra kept", int, 0, MAX_EXTRA, 100, "Values beyond k that a restart keeps."),
    "limit": Field("Limit, s", float, 0.01, 3600, 90, "The time allowed to each contender."),
}


@dataclass(frozen=True)
class Request:
    terms: Terms
    contenders: tuple[Contender, ...]


@dataclass
class _Memory:
    """What outlives the widgets, which Streamlit drops on a visit to another page."""

    matrix_key: str
    texts: dict[str, str]
    names: list[str]
    explored: dict[str, str] | None = None
    visit: int | None = None
    written: dict[str, str] | None = None
    request: Request | None = None


def race_form(chosen: ChosenMatrix) -> Request | None:
    """Draw the fields and keep the URL in step. After a slip, the last good request stands."""
    state, defaults = st.session_state, _default_texts(chosen)
    memory = state.setdefault("compare_memory", _Memory(chosen.key, defaults, list(_LABELS)))
    is_arriving = memory.visit != page_visit() or "compare_tau" not in state
    has_gone_back = not is_arriving and _is_foreign_address(memory)
    is_new_matrix = memory.matrix_key != chosen.key
    if is_new_matrix:
        memory.matrix_key, memory.request = chosen.key, None
        memory.texts |= {"tau": defaults["tau"], "k": _k_within(memory.texts["k"], chosen)}
    if is_arriving:
        memory.visit = page_visit()
        _follow_explore(memory, chosen)
    elif has_gone_back:
        memory.texts, memory.names = defaults, list(_LABELS)
    unknown = _follow_link(memory) if is_arriving or has_gone_back else []
    if is_arriving or has_gone_back or is_new_matrix:
        state.update({f"compare_{name}": text for name, text in memory.texts.items()})
        state.compare_contenders = memory.names

    with st.container(horizontal=True, key="compare_form"):
        memory.texts = {
            name: st.text_input(one.label, key=f"compare_{name}", help=one.help, width=one.width)
            for name, one in FIELDS.items()
        }
    picked = st.sidebar.pills(
        "Contenders",
        _LABELS,
        format_func=_LABELS.__getitem__,
        selection_mode="multi",
        key="compare_contenders",
    )
    memory.names = [name for name in _LABELS if name in picked]
    _write_address(memory, chosen, defaults)

    with st.container(key="compare_slip"):
        if unknown:
            note(f"The link names no such contender as {', '.join(unknown)[:80]}.", "warning")
        try:
            memory.request = read_request(memory.texts, memory.names, chosen.matrix.shape)
        except ValueError as error:
            note(str(error), "bad")
    return memory.request


def read_request(texts: Mapping[str, str], names: list[str], shape: tuple[int, int]) -> Request:
    """Raises ValueError with a sentence for the page."""
    terms = Terms(**{name: one.read(texts[name]) for name, one in FIELDS.items()})  # type: ignore[arg-type]
    if terms.k > min(shape):
        raise ValueError(f"k can be at most {min(shape)}, the matrix's number of singular values.")
    if not names:
        raise ValueError("Choose at least one contender in the sidebar.")
    # As in Explore: a restart needs room for the kept values and a shift.
    terms = replace(terms, m=max(terms.m, terms.k + terms.extra + 2))
    return Request(terms, tuple(one for one in CONTENDERS if one.name in names))


def _own_params() -> dict[str, str]:
    return {name: text for name, text in st.query_params.items() if name in (*FIELDS, "contenders")}


def _is_foreign_address(memory: _Memory) -> bool:
    """Whether the URL changed while no field did, as it does on the browser's Back button."""
    state = st.session_state
    texts = {name: state[f"compare_{name}"] for name in FIELDS}
    is_untouched = texts == memory.texts and set(state.compare_contenders) == set(memory.names)
    return is_untouched and _own_params() != memory.written


def _follow_explore(memory: _Memory, chosen: ChosenMatrix) -> None:
    """Take Explore's problem if it has changed since the last look."""
    explorer = st.session_state.get("explorer")
    if explorer is not None and explorer.chosen.key == chosen.key:
        explored = {name: as_parameter(getattr(explorer.settings, name)) for name in _FROM_EXPLORE}
        if explored != memory.explored:
            memory.texts |= explored
            memory.explored = explored


def _follow_link(memory: _Memory) -> list[str]:
    """Returns the link's contenders that do not exist."""
    memory.texts = {name: st.query_params.get(name, text) for name, text in memory.texts.items()}
    if "contenders" not in st.query_params:
        return []
    named = [name.strip() for name in st.query_params["contenders"].split(",") if name.strip()]
    memory.names = [name for name in _LABELS if name in named]
    return [name for name in named if name not in _LABELS]


def _write_address(memory: _Memory, chosen: ChosenMatrix, defaults: Mapping[str, str]) -> None:
    changed = {name: text for name, text in memory.texts.items() if text != defaults[name]}
    if memory.names != list(_LABELS):
        changed["contenders"] = ",".join(memory.names)
    memory.written = changed
    if _own_params() != changed:
        st.query_params.from_dict(chosen.params | changed)


def _default_texts(chosen: ChosenMatrix) -> dict[str, str]:
    texts = {name: as_parameter(value) for name, value in asdict(Terms(chosen.tau)).items()}
    return texts | {"tol": texts["tol"].replace("e-0", "e-"), "k": _k_within(texts["k"], chosen)}


def _k_within(text: str, chosen: ChosenMatrix) -> str:
    most = min(chosen.matrix.shape)
    return str(most) if text.isdecimal() and int(text[:10]) > most else text
