"""Links into the Explore page."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

EXPLORE_PAGE = "app.py"


def explore_params(matrix_params: Mapping[str, str], **settings: Any) -> dict[str, str]:
    """The URL parameters of a view: the matrix's, then tau, k, m and the others in docs/app.md."""
    given = {name: as_parameter(value) for name, value in settings.items() if value is not None}
    return {**matrix_params, **given}


def as_parameter(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def explore_link(label: str, matrix_params: Mapping[str, str], **settings: Any) -> None:
    """Draw a link that opens the view in Explore. It stays in the session, so an upload is kept."""
    st.page_link(
        EXPLORE_PAGE,
        label=label,
        icon=":material/arrow_forward:",
        query_params=explore_params(matrix_params, **settings),
    )


def open_in_explore(matrix_params: Mapping[str, str], **settings: Any) -> None:
    """Go to that view now."""
    st.switch_page(EXPLORE_PAGE, query_params=explore_params(matrix_params, **settings))
