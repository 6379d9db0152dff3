"""What stands under the charts: the table, the values themselves, and the rules."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import streamlit as st

from harmlbd.studies.race import CONTENDERS, Comment, Mark, Standing, Team, Terms
from harmlbd.studies.race.track import SHORT_SECONDS
from harmlbd.ui.links import explore_link
from harmlbd.ui.page import note
from harmlbd.ui.source import ChosenMatrix
from harmlbd.ui.table import show_table

_SIGNS = {Mark.RIGHT: "✓", Mark.UNBEATEN: "✓", Mark.UNCHECKED: "?", Mark.NOT_RUN: "–"}

_RULES = f"""
- **The same terms.** Contenders run one at a time, in a process held to one core where the system
  allows it, and from the same start vector. Each is warmed up first, and a run of under
  {SHORT_SECONDS:g} s is the best of three. The time includes set-up, factorizing and the vectors.
- **Extra work.** Our fast engines also search for missed values, as they do by default, and that
  is in their cost. Nobody else searches. It is also why our Lanczos goes far below tol.
- **Products** are those with A, each with one by Aᴴ. A method that factorizes does its work
  elsewhere, so it has no count, and is in the chart of time alone.
- **Curves** are what each method reported: the largest of its k residuals, or for PRIMME the
  residual of the triplet that it was working on, hence its teeth. The symbol at the end is
  recomputed from A, like the table's residual.
"""


def show_findings(comments: Sequence[Comment]) -> None:
    st.subheader("What the race shows", anchor=False)
    for comment in comments:
        if comment.tone != "neutral":
            note(*comment)
    # These hold no text of a visitor's.
    st.markdown("\n".join(f"- {text}" for text, tone in comments if tone == "neutral"))


def show_standings(rows: Sequence[Standing], norm: float, has_dense: bool) -> None:
    norm = norm or 1.0
    table = pd.DataFrame(
        {
            "Contender": row.contender.label,
            "Set": f"{_SIGNS.get(row.mark, '✗')} {row.mark}",
            "Seconds": row.lap.seconds,
            "Products": row.lap.matvecs,
            "Residual / ‖A‖": None if row.lap.residual is None else row.lap.residual / norm,
            "Error / ‖A‖": None if row.error is None else row.error / norm,
            "Remark": row.remark,
        }
        for row in rows
    )
    formats = {
        "Seconds": "%#.3g",
        "Products": "%d",
        "Residual / ‖A‖": "%.1e",
        "Error / ‖A‖": "%.1e",
    }
    if rows:
        if not table["Remark"].any():
            del table["Remark"]
        table = table.astype(dict.fromkeys(formats, float) | {"Products": "Int64"})
        show_table(table, key="race", formats=formats)
    st.caption(
        "The dense SVD judges each set, repeated values included. The error is the largest of the "
        "k values' errors."
        if has_dense
        else "With no dense SVD to judge them, the contenders judge each other: a set is unbeaten "
        "if nobody found a value nearer τ. Errors are measured from the most accurate such set."
    )


def show_values(rows: Sequence[Standing], terms: Terms, spectrum: np.ndarray | None) -> None:
    found = {row.contender.label: row.lap.values for row in rows if len(row.lap.values) == terms.k}
    if spectrum is not None:
        distances = np.abs(spectrum - min(terms.tau, spectrum.max()))
        found = {"Dense SVD": spectrum[np.argsort(distances, kind="stable")[: terms.k]]} | found
    columns = [f"Value {rank + 1}" for rank in range(terms.k)]
    table = pd.DataFrame(found, index=columns).T.reset_index(names="Contender")
    st.caption("Nearest τ first.")
    show_table(table, key="race-values", formats=dict.fromkeys(columns, "%#.12g"))


def show_rules() -> None:
    st.markdown(_RULES)
    table = pd.DataFrame({"Contender": one.label, "What it does": one.about} for one in CONTENDERS)
    show_table(table, key="contenders")


def show_links(rows: Sequence[Standing], terms: Terms, chosen: ChosenMatrix) -> None:
    problem = {name: getattr(terms, name) for name in ("tau", "k", "m", "extra", "tol", "seed")}
    entered = {row.contender for row in rows}
    variants = [one for one in CONTENDERS if one.team == Team.PAPER and one in entered]
    with st.container(horizontal=True, vertical_alignment="center", key="compare_links"):
        if variants:
            st.caption("Watch it in Explore:", width="content")
        for one in variants:
            options = {name: value for name, value in one.options.items() if name != "method"}
            explore_link(one.label, chosen.params, **problem, **options)
