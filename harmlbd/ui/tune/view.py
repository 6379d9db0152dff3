"""The page's layout: the form, then the sweep as it fills in."""

import streamlit as st

from harmlbd.studies.sweep import Measure, Setting, Sweep
from harmlbd.ui.chart import live_chart
from harmlbd.ui.jobs import Job
from harmlbd.ui.page import note
from harmlbd.ui.source import ChosenMatrix
from harmlbd.ui.tune.details import show_advice, show_cell, show_whole_sweep
from harmlbd.ui.tune.figures import Grid, every_run, heat_map
from harmlbd.ui.tune.form import Request, read_request, sweep_form
from harmlbd.ui.tune.sweeping import State, current_job, start_job
from harmlbd.ui.widgets import showing

_MEASURES: dict[str, Measure] = {"Time": "seconds", "Products": "matvecs"}


def show_tuning(chosen: ChosenMatrix) -> None:
    fields = sweep_form(chosen)
    # A slip in a field leaves the last sweep on show.
    matrix_key, request = st.session_state.get("tune_request", (None, None))
    with st.container(key="tune_hint"):
        try:
            request = read_request(fields, chosen.matrix.shape)
        except ValueError as error:
            note(f"{error}.", "bad")
            if matrix_key != chosen.key:
                return
        else:
            st.caption(
                "Give several values for any two of τ, k, m and the extra kept. "
                "★ marks the paper's method at its best; a cell with a bad run has no colour."
            )
    st.session_state.tune_request = chosen.key, request
    with st.container(key="tune_sweep"):
        _show_sweep(chosen, request)


@st.fragment
def _show_sweep(chosen: ChosenMatrix, request: Request) -> None:
    job = current_job(chosen, request)
    running = job.running
    state: State = job.progress[-1]
    done = state.sweep

    with st.container(horizontal=True, vertical_alignment="center", key="tune_controls"):
        _show_button(job, running, done, chosen, request)
        st.progress(len(done.rows) / done.total, _status(job, running, state))
        by = _choose_cost()

    picked = st.session_state.get("tune_picked")
    if picked not in done.plan.settings:
        picked = None
    problem = (picked or done.plan.settings[0]).problem
    advice = done.recommend(problem.tau, problem.k, by=by)
    best = advice.best if advice else None
    cell = picked or best or done.plan.settings[0]

    def pick(index: object) -> None:
        if isinstance(index, int) and 0 <= index < len(done.plan.settings):
            st.session_state.tune_picked = done.plan.settings[index]

    live_chart(
        [heat_map(done, by, best, cell), every_run(done, by, cell)],
        key="tune",
        height=330,
        more=running,
        interval=0.5,
        zoom_key=f"{hash(job.key)}{by}",
        attributes={"done": len(done.rows), "total": done.total, "running": int(running)},
        on_click=pick,
    )

    left, right = st.columns(2, gap="medium")
    with left.container(key="tune_advice"):
        st.subheader("Recommendation", anchor=False)
        if job.error:
            note(job.error, "bad")
        several = len(done.plan.problems) > 1
        about = f"For τ = {problem.tau:.10g} and k = {problem.k}, the outlined cell's problem. "
        show_advice(advice, done, chosen, about * several)
    with right.container(key="tune_cell"):
        _show_cell_choice(done, cell)
        show_cell(done.cell(cell), done.plan, chosen)
    with st.container(key="tune_whole"):
        if not running:
            show_whole_sweep(done, chosen)


def _show_button(
    job: Job[None], running: bool, done: Sweep, chosen: ChosenMatrix, request: Request
) -> None:
    def stop() -> None:
        job.cancel()
        job.wait(1)

    def run() -> None:
        start_job(chosen, request, afresh=done.complete)

    if running:
        st.button("Stop", icon=":material/stop_circle:", on_click=stop, width=150)
    else:
        st.button(
            "Measure again" if done.complete else "Continue",
            icon=":material/replay:" if done.complete else ":material/play_arrow:",
            type="secondary" if done.complete else "primary",
            on_click=run,
            width=150,
        )


def _choose_cost() -> Measure:
    state = st.session_state
    state.setdefault("tune_by", "Products" if st.query_params.get("by") == "products" else "Time")
    shown = st.segmented_control(
        "Cost",
        _MEASURES,
        required=True,
        key="tune_by",
        label_visibility="collapsed",
        on_change=lambda: st.query_params.update(by=state.tune_by.lower()),
    )
    return _MEASURES[shown or "Time"]


def _show_cell_choice(done: Sweep, cell: Setting) -> None:
    state, grid = st.session_state, Grid.of(done.plan)
    settings = {grid.name(setting): setting for setting in done.plan.settings}
    st.subheader("One cell", anchor=False)
    st.selectbox(
        "Click a cell of the heat map, or choose it here",
        settings,
        **showing(
            "tune_cell_name",
            grid.name(cell),
            lambda name: state.update(tune_picked=settings.get(name)),
        ),
    )


def _status(job: Job[None], running: bool, state: State) -> str:
    done = state.sweep
    count = f"{len(done.rows)} of {done.total} runs"
    if running and state.waiting:
        return f"{count}. Another tab is sweeping, and sweeps take turns to keep their times true."
    if running and len(done.references) < len(done.plan.problems):
        return "Finding a verified answer to check the runs against. A first start also compiles…"
    if running:
        return f"{count}, {done.seconds:.0f} s"
    if done.complete:
        reused = f", {done.resumed} of them measured earlier" if done.resumed else ""
        took = f" in {done.seconds:.0f} s" if done.resumed < done.total else ""
        return f"All {done.total} runs{took}{reused}."
    why = "Stopped" if job.cancelled.is_set() or job.error else "The budget ran out"
    return f"{why} after {count}, which are kept."
