"""The page's race, in the background. Races take turns, and visitors share the laps."""

import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import streamlit as st

from harmlbd.studies.race import Contender, Lap, Stage, Terms, race
from harmlbd.ui.compare.form import Request
from harmlbd.ui.jobs import Job, page_slot
from harmlbd.ui.source import ChosenMatrix

_turn = threading.Lock()


@dataclass
class _Spectrum:
    """A matrix's singular values, once any race has had them from the dense SVD."""

    values: np.ndarray | None = None


@dataclass
class LiveRace:
    request: Request
    known: dict[Contender, Lap]
    spectrum: _Spectrum
    is_waiting: bool = False
    on_track: tuple[Contender, Stage, float] | None = None
    job: Job[None] = field(init=False)

    @property
    def laps(self) -> dict[Contender, Lap]:
        return {one: self.known[one] for one in self.request.contenders if one in self.known}

    @property
    def to_come(self) -> list[Contender]:
        return [one for one in self.request.contenders if one not in self.known]

    def run(self, matrix: Any, job: Job[None]) -> None:
        def watch(*on_track: Any) -> bool:
            self.on_track = on_track
            return job.cancelled.is_set()

        # The race ahead may be this very one, as in a class that opens the page together.
        while not _turn.acquire(timeout=0.2):
            self.is_waiting = True
            if job.cancelled.is_set() or not self.to_come:
                return
        self.is_waiting = False
        try:
            for contender, lap in race(matrix, self.request.terms, self.to_come, watch):
                if lap.spectrum is not None:
                    self.spectrum.values = lap.spectrum
                self.known[contender] = lap
        finally:
            _turn.release()


@st.cache_resource(max_entries=64, show_spinner=False)
def _known_laps(matrix_key: str, terms: Terms) -> dict[Contender, Lap]:
    return {}


@st.cache_resource(max_entries=64, show_spinner=False)
def _known_spectrum(matrix_key: str) -> _Spectrum:
    return _Spectrum()


def current_race(chosen: ChosenMatrix, request: Request) -> LiveRace:
    """This tab's race, started if the request is new."""
    job = page_slot("compare").job
    if job is not None and job.key == (chosen.key, request):
        return st.session_state.compare_race
    return start_race(chosen, request)


def start_race(chosen: ChosenMatrix, request: Request, *, afresh: bool = False) -> LiveRace:
    """Run the contenders that have no lap yet, or with `afresh` all of them."""
    if afresh:
        _known_laps.clear(chosen.key, request.terms)
    live = LiveRace(request, _known_laps(chosen.key, request.terms), _known_spectrum(chosen.key))
    slot = page_slot("compare")
    live.job = slot.start((chosen.key, request), lambda job: live.run(chosen.matrix, job))
    st.session_state.compare_race = live
    return live
