"""The state of one tab's Explore page."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial

from harmlbd import Spectrum, Step
from harmlbd.studies.dense_process import fits_dense
from harmlbd.ui.explore.check import Check
from harmlbd.ui.explore.live_run import LiveRun
from harmlbd.ui.explore.playhead import Playhead
from harmlbd.ui.explore.settings import Settings, View
from harmlbd.ui.handle import handle_values, set_handles
from harmlbd.ui.jobs import page_slot
from harmlbd.ui.source import ChosenMatrix

TAU_HANDLE = "explore_tau"
REST_SECONDS = 0.4


@dataclass(frozen=True)
class Pinned:
    settings: Settings
    steps: list[Step]


class Explorer:
    """`finished` is the latest run with a result, and `notices` say what was not taken as given."""

    def __init__(self, chosen: ChosenMatrix) -> None:
        self.chosen = chosen
        self.settings = Settings(tau=chosen.tau)
        self.view = View()
        self.notices: list[str] = []
        self.run: LiveRun | None = None
        self.finished: LiveRun | None = None
        self.pinned: Pinned | None = None
        self.span = 0
        self._was_dragging = False
        self.check = Check(is_dense=True)
        self.details_drawn: object = None
        self._spectrum: tuple[object, Callable[[], Spectrum]] | None = None
        self.change()

    @property
    def details_wanted(self) -> object:
        """Changes when the part of the page under the charts has to be drawn again."""
        return self.run, self.finished, self.check

    def choose(self, chosen: ChosenMatrix) -> None:
        if chosen.key != self.chosen.key:
            self.finished = self.pinned = self._spectrum = None
            self.chosen = chosen
            self.change(tau=chosen.tau)

    def open(self, settings: Settings, view: View, complaints: list[str]) -> None:
        """Show what a link asks for, from its start."""
        self.settings, self.run = settings, None
        self.change()
        self.view = view
        self.notices[:0] = complaints

    def change(self, **changes: object) -> None:
        wanted = replace(self.settings, **changes)  # type: ignore[arg-type]
        self.settings, self.notices = wanted.fitted(self.chosen.matrix.shape)
        self.view = replace(self.view, restart=None)
        set_handles(TAU_HANDLE, self.settings.tau)

    def widen_span(self, restarts: int, is_dragging: bool) -> None:
        """The restart axis does not shrink within a drag, where it would jump about."""
        self.span = max(restarts, self.span if is_dragging and self._was_dragging else 0)
        self._was_dragging = is_dragging

    def current_run(self) -> LiveRun:
        """The run of the present settings. Starting it cancels the one before."""
        (tau,) = handle_values(TAU_HANDLE)
        if tau != self.settings.tau:
            self.change(tau=tau)
        slot, key, run = page_slot("explore"), (self.chosen.key, self.settings), self.run
        is_current = run is not None and run.job.key == key
        # Leaving the page or losing the connection cancels a run, which then has to start again.
        if run is None or not is_current or (run.job.cancelled.is_set() and run.result is None):
            slot.cancel()
            if run is not None:
                run.playhead.wake()
            run = LiveRun(self.settings, Playhead(self.view.pace, self.view.restart))
            if self.settings.engine == "fast":
                work = partial(run.run_fast_engine, self._shared_spectrum(), self._delay())
            else:
                work = partial(run.run_paper_method, self.chosen.matrix)
            run.job = slot.start(key, work)
            self.run = run
        return run

    def _delay(self) -> float:
        """A factorization cannot be interrupted, so a large one waits until τ has come to rest."""
        return 0.0 if fits_dense(self.chosen.matrix.shape) else REST_SECONDS

    def _shared_spectrum(self) -> Callable[[], Spectrum]:
        """One Spectrum for all targets, built in the solver's thread on first use."""
        options = self.settings.solver_options()
        if self._spectrum is None or self._spectrum[0] != options:
            self._spectrum = options, cache(partial(Spectrum, self.chosen.matrix, **options))
        return self._spectrum[1]
