"""The rerun, in the background. Every visitor sees the same attempts, so each is made once."""

import threading
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from harmlbd.studies.paper import RUNS, Attempt, PublishedRun, rerun
from harmlbd.studies.workers import local_processes
from harmlbd.ui.jobs import Job, page_slot


@dataclass
class Ledger:
    """`spectra` are from dense SVDs. Whoever holds `turn` adds to the ledger for all."""

    attempts: dict[tuple[PublishedRun, int], Attempt] = field(default_factory=dict)
    spectra: dict[str, np.ndarray] = field(default_factory=dict)
    turn: threading.Lock = field(default_factory=threading.Lock)


@dataclass
class Rerun:
    """One tab's rerun. The matrix named in `first` goes ahead of the others."""

    ledger: Ledger
    matrices: Mapping[str, Any]
    seeds: int
    first: str = ""
    job: Job[None] = field(init=False)

    @property
    def wanted(self) -> list[tuple[PublishedRun, int]]:
        runs = [run for run in RUNS if run.matrix in self.matrices]
        return [(run, seed) for seed in range(self.seeds) for run in runs]

    @property
    def attempts(self) -> list[Attempt]:
        return [one for one in map(self.ledger.attempts.get, self.wanted) if one is not None]

    @property
    def is_complete(self) -> bool:
        return self._next_matrix() is None

    def run(self, job: Job[None]) -> None:
        while not self.ledger.turn.acquire(timeout=0.2):
            if job.cancelled.is_set() or self.is_complete:
                return
        try:
            if not self.is_complete:
                with local_processes() as pool:
                    while not job.cancelled.is_set() and (name := self._next_matrix()):
                        self._advance(name, pool, job)
        finally:
            self.ledger.turn.release()

    def _missing(self, name: str) -> list[tuple[PublishedRun, int]]:
        done = self.ledger.attempts
        return [one for one in self.wanted if one[0].matrix == name and one not in done]

    def _next_matrix(self) -> str | None:
        for name in sorted(self.matrices, key=lambda name: name != self.first):
            if self._missing(name) or name not in self.ledger.spectra:
                return name
        return None

    def _advance(self, name: str, pool: Executor, job: Job[None]) -> None:
        """One more seed of this matrix's runs; after the first, its dense SVD."""
        missing = self._missing(name)
        if name not in self.ledger.spectra and (not missing or missing[0][1] > 0):
            dense: Future = pool.submit(np.linalg.svdvals, self.matrices[name].toarray())
            while not dense.done():
                if job.cancelled.wait(0.1):
                    return
            self.ledger.spectra[name] = dense.result()
            return
        seed, first = missing[0][1], self.first
        runs = [run for run, its_seed in missing if its_seed == seed]
        with closing(rerun(runs, self.matrices, [seed], pool)) as finished:
            for attempt in finished:
                self.ledger.attempts[attempt.run, seed] = attempt
                if job.cancelled.is_set() or self.first != first:
                    return


@st.cache_resource(show_spinner=False)
def _ledger() -> Ledger:
    return Ledger()


def current_rerun(matrices: Mapping[str, Any], seeds: int, first: str) -> Rerun:
    """This tab's rerun, started if the matrices or the seeds are new."""
    job = page_slot("paper").job
    if job is None or job.key != (tuple(matrices), seeds):
        start_rerun(matrices, seeds, first)
    live: Rerun = st.session_state.paper_rerun
    live.first = first
    return live


def start_rerun(matrices: Mapping[str, Any], seeds: int, first: str) -> None:
    live = st.session_state.paper_rerun = Rerun(_ledger(), matrices, seeds, first)
    live.job = page_slot("paper").start((tuple(matrices), seeds), partial(Rerun.run, live))
