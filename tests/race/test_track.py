"""Real races, in real processes."""

from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import scipy.sparse

import harmlbd
from harmlbd.studies.race import CONTENDERS, Mark, Terms, peers, race, standings, track
from harmlbd.studies.race.lap import run_lap
from tests.race import stand_ins
from tests.race.stand_ins import ORDER, stand_in

BY_NAME = {contender.name: contender for contender in CONTENDERS}
DIAGONAL = scipy.sparse.diags_array(np.arange(1.0, ORDER + 1), format="csr")


def by_name(A, terms, contenders, norm):
    rows = standings(dict(race(A, terms, contenders)), terms, norm)
    return {row.contender.name: row for row in rows}


def test_a_repeated_value_splits_the_field_and_primme_may_be_absent(monkeypatch):
    monkeypatch.setattr(peers, "has_primme", lambda: False)
    A, terms = harmlbd.gallery("laplacian", size=20), Terms(1.0, 4, limit=300)
    rows = by_name(A, terms, CONTENDERS, norm=8.0)

    right = {name for name, row in rows.items() if row.mark == Mark.RIGHT}
    assert right >= {"auto", "lanczos", "shift-invert", "dense"}
    assert rows["harmonic"].mark == rows["refined"].mark == Mark.WRONG
    assert "another copy" in rows["harmonic"].remark
    assert rows["primme"].mark == Mark.NOT_RUN
    assert "harmlbd[primme]" in rows["primme"].remark

    alone = harmlbd.solve(A, 1.0, 4, m=40, tol=1e-6, verify=False, v0=terms.start_vector(400))
    assert rows["harmonic"].lap.matvecs == alone.matvecs
    assert rows["harmonic"].lap.residual == pytest.approx(alone.residuals.max(), rel=1e-3)
    assert len(rows["harmonic"].lap.trace) == alone.restarts
    assert rows["shift-invert"].lap.matvecs is None


def test_every_mishap_is_a_row_and_the_race_goes_on():
    names = ("hang", "crash", "complain", "boast", "repeat", "tell_start")
    contenders = [stand_in(name, getattr(stand_ins, name)) for name in names]
    terms = Terms(20.2, seed=7, limit=2)
    rows = by_name(DIAGONAL, terms, contenders, ORDER)

    assert {name: (row.mark, row.remark) for name, row in rows.items()} == {
        "hang": (Mark.OUT_OF_TIME, "Not done in 2 s."),
        "crash": (Mark.FAILED, "Its process crashed."),
        "complain": (Mark.FAILED, "Factor is exactly singular"),
        "boast": (Mark.NOT_CONVERGED, "Its residual is above the tolerance."),
        "repeat": (Mark.WRONG, "Its vectors are not orthogonal, so a value may count twice."),
        "tell_start": (Mark.UNCHECKED, ""),
    }
    assert list(rows["tell_start"].lap.trace[0]) == list(terms.start_vector(ORDER)[:3])


def test_a_contender_that_would_exhaust_the_memory_is_killed(monkeypatch):
    monkeypatch.setattr(track.psutil, "virtual_memory", lambda: SimpleNamespace(available=1e9))
    rows = by_name(DIAGONAL, Terms(20.2, limit=300), [stand_in("hoard", stand_ins.hoard)], ORDER)
    assert rows["hoard"].remark == "It needed more than 0.7 GB of memory."


def test_the_worker_has_one_core_and_ends_with_the_race():
    before, workers, cores = set(psutil.Process().children()), [], []

    def watch(contender, stage, seconds):
        if stage == "running":
            new = set(psutil.Process().children()) - before
            workers.extend(one for one in new if "popen_loky" in " ".join(one.cmdline()))
            cores.extend(one.cpu_affinity() for one in workers if hasattr(one, "cpu_affinity"))
        return bool(workers)

    contenders = [stand_in("hang", stand_ins.hang), BY_NAME["dense"]]
    assert list(race(DIAGONAL, Terms(20.2, limit=300), contenders, watch)) == []
    assert len(workers) == 1
    assert all(len(allowed) == 1 for allowed in cores)
    assert not workers[0].is_running()


def test_our_own_run_out_of_time_keeps_its_progress():
    A = harmlbd.gallery("lshape")
    lap = run_lap(BY_NAME["harmonic"], A, Terms(4.5, m=9, tol=1e-14, limit=0.05))
    assert lap.ending == "out of time"
    assert lap.matvecs > 0
    assert lap.residual > 1e-6


def test_the_variants_really_differ():
    A, terms = harmlbd.gallery("bad_shift"), Terms(0.99, 2, m=20, extra=0, seed=1, limit=300)
    names = ("harmonic", "no-rule", "refined")
    laps = {name: run_lap(BY_NAME[name], A, terms) for name in names}
    assert laps["harmonic"].bad_shifts > 0 == laps["no-rule"].bad_shifts
    assert laps["harmonic"].matvecs != laps["no-rule"].matvecs
    assert laps["refined"].trace[0, 2] < laps["harmonic"].trace[0, 2]


def test_a_large_matrix_is_never_made_dense():
    A = scipy.sparse.eye_array(100_000, format="csr")
    assert by_name(A, Terms(1.0), [BY_NAME["dense"]], 1.0)["dense"].mark == Mark.NOT_RUN
