"""Widgets whose value code can change, as well as the visitor.

The browser sends every widget's value with each request for a frame. One that is already on its
way would bring an old value back, as if the visitor had chosen it. So a value set from code gets a
new widget, under a new key, and the old widget is no longer heard. Streamlit also takes such a
message for a change when its widget has just left the page, so callbacks ask `is_news` first.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

import streamlit as st


def showing(
    name: str, value: object, change: Callable[[Any], object], *, resend: bool = True
) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, and hands the visitor's choice to `change`.

    Without `resend`, a value that the widget already has is not sent to the browser again.
    """
    key = current_key(name)
    has_left = st.session_state.pop(f"{name}_has_left", False) or key not in st.session_state
    if resend or has_left or st.session_state[key] != value:
        key = set_value(name, value)
    _last_values()[name] = value

    def on_change() -> None:
        if key != current_key(name):
            return
        if is_news(name, st.session_state[key]):
            change(st.session_state[key])
        else:  # the browser will need the value again when the widget returns
            st.session_state[f"{name}_has_left"] = True

    return {"key": key, "on_change": on_change}


def is_news(name: str, value: object) -> bool:
    """Whether this differs from what the widget last showed or reported."""
    last = _last_values()
    is_same = name in last and last[name] == value
    last[name] = value
    return not is_same


def set_value(name: str, value: object) -> str:
    """Set a widget before it is drawn. Returns its key."""
    if st.session_state.get(current_key(name), value) != value:
        _versions()[name] += 1
    st.session_state[current_key(name)] = value
    return current_key(name)


def current_key(name: str) -> str:
    return f"{name}_{_versions()[name]}"


def _versions() -> Counter[str]:
    return st.session_state.setdefault("widget_versions", Counter())


def _last_values() -> dict[str, object]:
    return st.session_state.setdefault("widget_last_values", {})
