"""The Learn page's URL: which lesson is open, and where its handle is."""

import streamlit as st

from harmlbd.ui.links import as_parameter
from harmlbd.ui.page import note

from .lesson import Control


def linked_number(parameter: str, low: int, high: int, default: int) -> int:
    control = Control(parameter, "", low, high, [default], {"step": 1})
    return int(linked_position(control)[0])


def linked_position(control: Control) -> list[float]:
    """Where the link puts the handles. One that is wrong gets a warning and the usual start."""
    text = st.query_params.get(control.parameter)
    if text is None:
        return control.start
    try:
        return read_position(control, text)
    except ValueError as error:
        note(f"The link's {control.parameter} was ignored: it must be {error}.", "warning")
        return control.start


def read_position(control: Control, text: str) -> list[float]:
    most, is_whole = control.options.get("most"), control.options.get("step") == 1
    low, high = control.low, max(control.high, control.options.get("typed_limit", 0))
    kind = f"at most {most} numbers" if most else "a whole number" if is_whole else "a number"
    expected = ValueError(f"{kind} from {low:g} to {high:g}")
    try:
        values = [float(part) for part in text.split(",") if part]
    except ValueError:
        raise expected from None
    has_right_count = len(values) <= most if most else len(values) == 1
    if has_right_count and all(low <= x <= high and not (is_whole and x % 1) for x in values):
        return values
    raise expected


def write_position(control: Control, values: list[float]) -> None:
    text = None if values == control.start else ",".join(as_parameter(float(x)) for x in values)
    if text != st.query_params.get(control.parameter):
        change_address(**{control.parameter: text})


def change_address(**changes: str | None) -> None:
    """Set parameters, or remove them with None, as one entry in the browser's history."""
    params = st.query_params.to_dict() | changes
    st.query_params.from_dict({name: text for name, text in params.items() if text is not None})
