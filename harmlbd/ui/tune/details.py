"""What stands under the charts: the advice, one cell's runs, and the whole sweep to take away."""

import pandas as pd
import streamlit as st

from harmlbd.studies.sweep import Cell, Outcome, Recommendation, Sweep, fingerprint, rows_as_csv
from harmlbd.studies.sweep.advice import UNTIMED_SEARCH, call_for
from harmlbd.studies.sweep.plan import AXES, Plan
from harmlbd.studies.sweep.rows import CONVERGED
from harmlbd.ui.links import explore_link
from harmlbd.ui.page import Tone, note
from harmlbd.ui.source import ChosenMatrix
from harmlbd.ui.table import show_table


def show_advice(
    advice: Recommendation | None, done: Sweep, chosen: ChosenMatrix, problem: str
) -> None:
    if advice is None:
        note("A recommendation appears with the first runs.")
        return
    so_far = "" if done.complete else f"From {len(done.rows)} of {done.total} runs. "
    any_wrong = any(row.outcome is Outcome.WRONG for row in done.rows)
    tone: Tone = "good" if done.complete and not advice.within_noise else "neutral"
    note(f"{so_far}{problem}{advice.reason}", "warning" if advice.best is None else tone)
    st.code(_program(chosen, advice.call), wrap_lines=True)
    if not done.plan.verify:
        exactly = "" if any_wrong else " Add `verify=False` to run exactly what was timed."
        st.caption(f"{UNTIMED_SEARCH} The switch in the sidebar times it too.{exactly}")


def show_cell(cell: Cell, plan: Plan, chosen: ChosenMatrix) -> None:
    """Its link leads to the first run in trouble, if any: that is the one to look into."""
    if Outcome.REFUSED in cell.troubles:
        note(f"The solver refuses this setting: {cell.rows[0].message}", "warning")
        return
    troubled = [row for row in cell.rows if row.outcome in cell.troubles]
    seed = troubled[0].seed if troubled else plan.seeds[0]
    label = f"Open in Explore, seed {seed}"
    explore_link(label, chosen.params, **cell.setting._asdict(), tol=plan.tol, seed=seed)
    if troubled and troubled[0].message:
        note(f"Seed {seed}: {troubled[0].message}", "warning")
    if cell.rows:
        runs = pd.DataFrame(
            {
                "Seed": row.seed,
                "Outcome": str(row.outcome),
                "Products": row.matvecs,
                "Restarts": row.restarts,
                "Seconds": row.seconds,
            }
            for row in cell.rows
        )
        show_table(runs, key="cell-runs", formats={"Seconds": "%.3f"})
    if all(row.outcome in CONVERGED for row in cell.rows):
        st.code(call_for(cell.setting, plan), wrap_lines=True)


def show_whole_sweep(done: Sweep, chosen: ChosenMatrix) -> None:
    st.subheader("Every cell", anchor=False)
    products = dict.fromkeys(("m", "Extra", "Median products", "Fewest", "Most"), "%.0f")
    seconds = dict.fromkeys(("Median seconds", "Fastest", "Slowest"), "%.3f")
    table = pd.DataFrame(map(_summary, done.baselines + done.cells))
    show_table(table, key="sweep-cells", formats={"τ": "%.10g"} | products | seconds)

    st.subheader("The same sweep in Python", anchor=False)
    st.code(sweep_program(done.plan, chosen), wrap_lines=True)
    st.download_button(
        "Every run as sweep.csv, which that call resumes from",
        lambda: rows_as_csv(done.references + done.rows, done.plan, fingerprint(chosen.matrix)),
        file_name="sweep.csv",
        mime="text/csv",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def sweep_program(plan: Plan, chosen: ChosenMatrix) -> str:
    grid = {axis: getattr(plan, axis) for axis in AXES}
    arguments = {axis: list(values) if values[1:] else values[0] for axis, values in grid.items()}
    arguments |= {"seeds": len(plan.seeds), "tol": plan.tol}
    if plan.verify:
        arguments["verify"] = True
    if not plan.factorize:
        arguments["factorize"] = False
    listed = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
    return _program(chosen, f'harmlbd.sweep(A, {listed}, file="sweep.csv")')


def _program(chosen: ChosenMatrix, call: str) -> str:
    return f"import harmlbd\n{chosen.code}\nresult = {call}"


def _summary(cell: Cell) -> dict[str, object]:
    tau, k, m, extra = cell.setting
    fewest, most = cell.spread("matvecs") or (None, None)
    fastest, slowest = cell.spread("seconds") or (None, None)
    return {
        "Method": "auto" if m is None else "harmonic",
        "τ": tau,
        "k": k,
        "m": m,
        "Extra": extra,
        "Median products": cell.median("matvecs"),
        "Fewest": fewest,
        "Most": most,
        "Median seconds": cell.median("seconds"),
        "Fastest": fastest,
        "Slowest": slowest,
        "Runs": cell.verdict,
    }
