"""The page's layout: the terms, then the race as it fills in."""

import streamlit as st

from harmlbd.studies.race import findings, headline, standings
from harmlbd.ui.chart import live_chart
from harmlbd.ui.compare.details import (
    show_findings,
    show_links,
    show_rules,
    show_standings,
    show_values,
)
from harmlbd.ui.compare.figures import finish_line, residual_chart
from harmlbd.ui.compare.form import Request, race_form
from harmlbd.ui.compare.racing import LiveRace, current_race, start_race
from harmlbd.ui.jobs import page_slot
from harmlbd.ui.page import note
from harmlbd.ui.source import ChosenMatrix

_SLOW_WARM_UP = 6.0
_STYLE = """<style>
.st-key-compare_status > :last-child { min-width: 16rem; }
.st-key-compare_table .hl-table { max-height: none; }
.st-key-compare_table :is(th, td:nth-child(-n + 2)) { white-space: nowrap; }
.st-key-compare_table td:nth-child(7) { min-width: 22rem; }
</style>"""


def show_comparison(chosen: ChosenMatrix) -> None:
    st.html(_STYLE)
    request = race_form(chosen)
    if request is None:
        page_slot("compare").clear()
        return
    with st.container(key="compare_race_view"):
        _show_race(chosen, request)
    with st.expander("The rules and the contenders"):
        show_rules()


@st.fragment
def _show_race(chosen: ChosenMatrix, request: Request) -> None:
    live, terms = current_race(chosen, request), request.terms
    running = live.job.running
    laps, spectrum = live.laps, live.spectrum.values
    to_come = [one for one in request.contenders if one not in laps]
    rows = standings(laps, terms, chosen.norm, spectrum)

    with st.container(horizontal=True, vertical_alignment="center", key="compare_status"):
        _show_button(live, running, bool(to_come), chosen)
        with st.container(width="stretch"):
            if live.job.error:
                note(live.job.error, "bad")
            elif to_come:
                note(_status(live, running, len(laps)))
            else:
                note(*headline(rows))

    zoom_key = str(hash(live.job.key))
    live_chart(
        [residual_chart(rows, chosen.norm, terms.tol, by_time=flag) for flag in (False, True)],
        key="race",
        height=420,
        more=running,
        interval=0.5,
        zoom_key=zoom_key,
        attributes={"done": len(laps), "running": int(running), "tau": terms.tau, "k": terms.k},
    )
    left, right = st.columns(2, gap="small")
    with left:
        figure = finish_line(rows, to_come, terms.limit)
        live_chart(figure, key="finish", height=_bars_height(request), zoom_key=zoom_key)
    with right.container(key="compare_findings", gap="xsmall"):
        show_findings(findings(rows))
    with st.container(key="compare_table", gap="xsmall"):
        show_standings(rows, chosen.norm, spectrum is not None)
    show_links(rows, terms, chosen)
    with st.expander("The values that each returned"):
        show_values(rows, terms, spectrum)


def _show_button(live: LiveRace, running: bool, is_unfinished: bool, chosen: ChosenMatrix) -> None:
    def stop() -> None:
        live.job.cancel()
        live.job.wait(2)

    def start() -> None:
        start_race(chosen, live.request, afresh=not is_unfinished)

    if running:
        st.button("Stop", icon=":material/stop:", on_click=stop, width=130)
    elif is_unfinished:
        st.button("Continue", icon=":material/play_arrow:", on_click=start, width=130)
    else:
        st.button("Race again", icon=":material/replay:", on_click=start, width=130)


def _status(live: LiveRace, running: bool, done: int) -> str:
    count = f"{done} of {len(live.request.contenders)} done."
    if not running:
        return f"Stopped, with {count}"
    if live.is_waiting:
        return f"{count} Another tab is racing, and races take turns to keep their times true."
    if live.on_track is None:
        return f"{count} Starting."
    contender, stage, seconds = live.on_track
    if stage == "running":
        limit = live.request.terms.limit
        return f"{count} {contender.label} is running: {seconds:.0f} s of {limit:g} s."
    why = " The first race compiles the kernels, off the clock." * (seconds > _SLOW_WARM_UP)
    return f"{count} {contender.label} is warming up.{why}"


def _bars_height(request: Request) -> int:
    return 120 + 22 * len(request.contenders)
