"""Tables, each with a CSV download."""

from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

FORMULA_STARTS = ("=", "+", "-", "@")


def spreadsheet_csv(frame: pd.DataFrame) -> bytes:
    """CSV at full precision, in which no text can run as a formula. The BOM is for Excel."""
    safe = frame.map(_as_text).rename(columns=_as_text)
    return safe.to_csv(index=False).encode("utf-8-sig")


def show_table(
    frame: pd.DataFrame,
    *,
    key: str,
    formats: Mapping[str, str] | None = None,
    interactive: bool = False,
    **dataframe_options: Any,
) -> Any:
    """Show `frame` with a download of `<key>.csv`. `formats` holds printf formats, by column.

    The table is plain HTML, which is light and which screen readers follow. With `interactive` it
    is an `st.dataframe` that takes `dataframe_options`, and its selection is returned.
    """
    formats = formats or {}
    selection = None
    if interactive:
        columns = {name: st.column_config.NumberColumn(format=f) for name, f in formats.items()}
        columns |= dataframe_options.pop("column_config", {})
        selection = st.dataframe(
            frame, key=key, hide_index=True, column_config=columns, **dataframe_options
        )
    else:
        st.html(f'<div class="hl-table" data-table="{escape(key)}">{_html(frame, formats)}</div>')
    st.download_button(
        "Table as CSV",
        lambda: spreadsheet_csv(frame),
        file_name=f"{key}.csv",
        mime="text/csv",
        key=f"{key}-csv",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
    return selection


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(FORMULA_STARTS):
        return f"'{cell}"
    return cell


def _html(frame: pd.DataFrame, formats: Mapping[str, str]) -> str:
    numeric = {name for name in frame.columns if pd.api.types.is_numeric_dtype(frame[name])}

    def cell(tag: str, column: str, text: str) -> str:
        return f"<{tag}{' class=number' if column in numeric else ''}>{escape(text)}</{tag}>"

    def shown(column: str, value: Any) -> str:
        if pd.isna(value):
            return "–"
        return formats.get(column, "%.6g" if isinstance(value, float) else "%s") % value

    head = "".join(cell("th", name, str(name)) for name in frame.columns)
    rows = (
        "".join(cell("td", name, shown(name, value)) for name, value in row.items())
        for row in frame.to_dict("records")
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
