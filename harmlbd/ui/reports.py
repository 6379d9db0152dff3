"""Checks on what a component reports from the browser."""

import math
from typing import Any

import streamlit as st


def finite_numbers(reported: object) -> list[float]:
    """The finite numbers in a reported list; nothing if it is not a list."""
    if not isinstance(reported, list):
        return []
    return [float(x) for x in reported if isinstance(x, int | float) and math.isfinite(x)]


def last_report(widget: str) -> dict[str, Any]:
    """What the `Reporter` of the component with this key sent last."""
    report = st.session_state.get(widget, {}).get("report")
    return report if isinstance(report, dict) else {}
