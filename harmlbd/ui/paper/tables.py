"""The paper's tables with our columns beside theirs. A button on each row opens it in Explore."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from harmlbd.studies.paper import (
    PAPER_OPTIONS,
    SOURCES,
    Attempt,
    PublishedRun,
    PublishedValue,
    RunComparison,
    compare_values,
)
from harmlbd.ui.links import open_in_explore
from harmlbd.ui.paper.figures import typical_attempt
from harmlbd.ui.paper.sections import Section
from harmlbd.ui.source import link_params
from harmlbd.ui.table import show_table

Rows = Mapping[PublishedRun, RunComparison]

_ROW_PIXELS = 29
# For each column of the CSV: its heading on the page, where ours stands left of the paper's.
_COST_COLUMNS = {
    "Our restarts": ("Restarts", "%.0f"),
    "Paper's restarts": ("paper", "%.0f"),
    "Our products": ("Products", "%.0f"),
    "Paper's products": ("paper", "%.0f"),
    "Ratio": ("Ratio", "%.2f"),
    "Fewest products": ("Fewest", "%.0f"),
    "Most products": ("Most", "%.0f"),
    "Our residual": ("Residual", "%.2e"),
    "Paper's residual": ("paper", "%.2e"),
    "Our seconds": ("Seconds", "%.2f"),
    "Paper's seconds": ("paper", "%g"),
}
_VALUE_COLUMNS = {
    "Our value": ("Our value", "%.10f"),
    "Dense SVD": ("Dense SVD", "%.10f"),
    "Our relative error": ("Our error", "%.2e"),
    "Paper's relative error": ("Paper's error", "%.2e"),
}


def show_costs(section: Section, rows: Rows, can_open: bool) -> None:
    table = pd.DataFrame(_cost_row(run, rows.get(run)) for run in section.runs)
    _show(table, f"table-{section.cost_table}", _COST_COLUMNS, section.runs, rows, can_open)


def show_values(
    section: Section,
    rows: Rows,
    attempts: Sequence[Attempt],
    spectrum: np.ndarray | None,
    can_open: bool,
) -> None:
    agreeing = {row.value: row.agrees for row in compare_values(attempts)}
    table = pd.DataFrame(
        _value_row(value, rows.get(value.run), spectrum, agreeing.get(value))
        for value in section.values
    )
    if section.value_table == section.cost_table:
        del table["Paper's relative error"]
    runs = [value.run for value in section.values]
    _show(table, f"table-{section.value_table}-values", _VALUE_COLUMNS, runs, rows, can_open)


def _cost_row(run: PublishedRun, row: RunComparison | None) -> dict[str, Any]:
    fewest, most = row.matvecs_range if row else (None, None)
    figures = (
        row and row.restarts, run.restarts, row and row.matvecs, run.matvecs, row and row.ratio,
        fewest, most, row and row.residual, run.residual, row and row.seconds, run.seconds,
    )  # fmt: skip
    return {"τ": run.tau, "k": run.k, "m": run.m} | dict(zip(_COST_COLUMNS, figures, strict=True))


def _value_row(
    value: PublishedValue,
    row: RunComparison | None,
    spectrum: np.ndarray | None,
    agrees: bool | None,
) -> dict[str, Any]:
    ours = typical_attempt(row).values[value.rank] if row else None
    true = error = None
    if spectrum is not None:
        true = spectrum[np.argsort(np.abs(spectrum - value.run.tau))[value.rank]]
        error = None if ours is None else abs(ours - true) / true
    verdict = {None: "", True: "✓", False: "✗"}[agrees]
    if value.corrected is not None:
        verdict = f"{verdict} misprint for {value.corrected:.7g}".strip()
    return {
        "τ": value.run.tau,
        "Rank": value.rank + 1,
        "Paper's value": value.as_printed,
        "Our value": ours,
        "Dense SVD": true,
        "Our relative error": error,
        "Paper's relative error": value.relative_error,
        "Agrees": verdict,
    }


def _show(
    table: pd.DataFrame,
    key: str,
    columns: Mapping[str, tuple[str, str]],
    runs: Sequence[PublishedRun],
    rows: Rows,
    can_open: bool,
) -> None:
    present = {name: column for name, column in columns.items() if name in table}
    table = table.astype(dict.fromkeys(present, float))
    config: dict[str, Any] = {
        name: st.column_config.NumberColumn(heading, format=format, help=name)
        for name, (heading, format) in present.items()
    }
    config["τ"] = st.column_config.NumberColumn(format="%g")
    config["Paper's value"] = st.column_config.TextColumn(alignment="right")
    config["Agrees"] = st.column_config.TextColumn(width=180)
    seeds = [typical_attempt(rows[run]).seed if run in rows else 0 for run in runs]
    if can_open:
        table.insert(0, "Explore", [f"Open seed {seed}" for seed in seeds])
        config["Explore"] = st.column_config.ButtonColumn(
            type="tertiary", key=f"{key}-open", help="Watch the run of median cost.", pinned=True
        )
    show_table(
        table,
        key=key,
        interactive=True,
        column_config=config,
        placeholder="–",
        row_height=_ROW_PIXELS,
        height="content",
    )
    if click := st.session_state.get(f"{key}-open"):
        _open(runs[click["row"]], int(click["label"].split()[-1]))


def _open(run: PublishedRun, seed: int) -> None:
    rules = {name: value for name, value in PAPER_OPTIONS.items() if name != "method"}
    matrix = link_params(SOURCES[run.matrix])
    open_in_explore(matrix, tau=run.tau, k=run.k, m=run.m, seed=seed, **rules)
