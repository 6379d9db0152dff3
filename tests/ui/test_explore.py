"""Explore without a browser: links, the live run, the figures and the code it shows."""

import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy import ndimage
from streamlit.testing.v1 import AppTest

import harmlbd
from harmlbd.matrices import GALLERY
from harmlbd.ui.explore.live_run import LiveRun
from harmlbd.ui.explore.playhead import Playhead
from harmlbd.ui.explore.sampling import sample
from harmlbd.ui.explore.settings import PARAMETERS, Settings, View, from_params, to_params
from harmlbd.ui.explore.shift_chart import ValueAxis, shift_figure
from harmlbd.ui.explore.tables import history_table, triplet_table
from harmlbd.ui.explore.vectors import extremes, mesh_pixels
from harmlbd.ui.jobs import JobSlot
from tests.shared_data import ROOT

UNUSUAL = Settings(0.1 + 0.2, 2, 17, 3e-7, 5, 1, False, "refined", 1, False, 900)
DIAGONAL = np.diag(np.arange(1.0, 201.0))


def test_a_link_holds_every_setting():
    for settings, view in (
        (Settings(4.5), View()),
        (replace(UNUSUAL, engine="fast"), View(2.5, "linear", 12)),
    ):
        params = to_params(settings, view)
        assert from_params(params, tau=1) == (settings, view, [])
    assert set(params) == set(PARAMETERS)


def test_every_parameter_is_documented():
    manual = (ROOT / "docs" / "app.md").read_text(encoding="utf-8")
    assert [name for name in PARAMETERS if f"| `{name}` |" not in manual] == []


@pytest.mark.parametrize("text", ["", "nan", "inf", "-1", "1e999", "9" * 5000, "<b>"])
def test_a_bad_parameter_is_named_and_takes_its_default(text):
    for name in PARAMETERS:
        settings, view, (complaint,) = from_params({name: text}, tau=2)
        assert (settings, view) == (Settings(2), View())
        assert f"link's {name} " in complaint


def test_impossible_settings_become_ones_that_the_solver_takes():
    for shape in ((1, 1), (4, 30), (200, 200)):
        settings, changes = Settings(1, k=50, m=3, extra=9).fitted(shape)
        assert changes
        harmlbd.iterate(np.eye(*shape), 1, settings.k, **settings.solver_options())


def start(settings, playhead):
    run, slot = LiveRun(settings, playhead), JobSlot("test")
    run.job = slot.start(settings, partial(run.run_paper_method, DIAGONAL))
    assert run.has_begun.wait(120)
    return run, slot


def wait_until_paused(run):
    while not run.is_paused:
        assert not run.job.wait(0.01)


def test_a_paused_solver_waits_steps_and_keeps_its_result_when_stopped():
    run, slot = start(Settings(100.3, m=12), Playhead(None, paused_at=3))
    wait_until_paused(run)
    assert (len(run.steps), run.shown, run.is_moving) == (3, 3, False)
    run.playhead.move(4, play=False, pace=None)
    wait_until_paused(run)
    run.stop()
    assert run.job.wait(60)
    assert (run.result.restarts, run.result.status) == (4, harmlbd.Status.STOPPED)
    slot.close()


def test_a_closed_slot_ends_a_paused_run_and_its_thread():
    before = set(threading.enumerate())
    run, slot = start(Settings(100.3, m=12), Playhead(None, paused_at=2))
    (thread,) = (t for t in set(threading.enumerate()) - before if t.name == "harmlbd-test")
    slot.close()
    thread.join(60)
    assert not thread.is_alive() and run.result is None


def test_the_playhead_keeps_its_pace(monkeypatch):
    head, now = Playhead(10.0), 100.0
    monkeypatch.setattr("time.monotonic", lambda: now)
    head.move(5, play=True, pace=10.0)
    now += 2.05
    assert (head.position(), head.position(available=7)) == (25, 7)


@pytest.mark.parametrize(
    "params",
    [{"tau": "3.1"}, to_params(UNUSUAL, View()), {"tau": "3.1", "engine": "fast", "seed": "4"}],
    ids=["default", "unusual", "fast"],
)
def test_the_python_on_the_page_reproduces_the_run(params, tmp_path):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params.update({"matrix": "convection2d", "size": "9", **params})
    app.session_state["details_are_asked_for"] = True  # as a browser does after the first curve
    app.run()
    assert not app.exception
    run = app.session_state["explorer"].run
    assert run.job.wait(120) and run.result.converged

    saving = "import numpy; numpy.savez('out', s=result.s, v=result.v, restarts=result.restarts)"
    subprocess.run(
        [sys.executable, "-c", f"{app.code[0].value}\n{saving}"], cwd=tmp_path, check=True
    )
    again = np.load(tmp_path / "out.npz")
    assert again["restarts"] == run.result.restarts == len(run.steps)
    assert again["s"] == pytest.approx(run.result.s, rel=1e-13)
    assert np.allclose(again["v"], run.result.v, atol=1e-10)


AWKWARD = {
    "zero": np.zeros((5, 4)),
    "single": np.array([[-3.0]]),
    "row": np.arange(6.0)[None],
    "identity": np.eye(60),
    "rank_two": np.add.outer(np.arange(70.0), np.arange(50.0)),
    "complex_wide": np.random.default_rng(0).standard_normal((45, 120)).view(complex),
    "huge": 2.0**600 * DIAGONAL[:50, :50],
    "tiny": 2.0**-600 * DIAGONAL[:50, :50],
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_matrices_are_drawn_and_the_dense_svd_agrees(name, tmp_path, monkeypatch):
    np.save(tmp_path / f"{name}.npy", AWKWARD[name])
    monkeypatch.setenv("HARMLBD_MATRICES", str(tmp_path))
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.query_params.update({"matrix": f"file:{name}.npy", "tau": "0"})
    explorer = app.run().session_state["explorer"]
    while not app.exception and not (explorer.finished and explorer.check.reference):
        assert explorer.run.job.wait(120) and explorer.run.job.error is None
        time.sleep(0.1)
        app.run()
    assert not app.exception
    assert explorer.check.verdict(explorer.run.result).right
    assert triplet_table(explorer.run.result, explorer.check)["Angle (rad)"].max() < 1e-4


def test_sampling_is_bounded_keeps_the_ends_and_fills_in_under_zoom():
    for count in (1, 2, 64, 65, 5000):
        chosen = sample(count, 64)
        assert len(chosen) <= 66 and (chosen[0], chosen[-1]) == (0, count - 1)
    assert sample(5000, 64, window=(1000.5, 1009.5)) == list(range(999, 1010))
    assert sample(0, 64) == sample(10, 64, window=(50, 60)) == []


def test_the_shifts_chart_shows_every_bad_shift_where_the_rule_found_it():
    values = np.r_[np.linspace(0.1, 0.9, 100), 0.995, 1, 1.0001, np.linspace(1.1, 2, 100)]
    settings = Settings(0.99, k=2, m=20, extra=0)
    runs = (
        list(harmlbd.iterate(np.diag(values), 0.99, 2, m=20, extra=0, seed=s)) for s in range(9)
    )
    steps = next(run for run in runs if 0 < sum(step.replaced.any() for step in run) <= 100)
    figure = shift_figure(
        steps, settings, axis=ValueAxis(0.99, 1e-3), norm=2, true_values=values, span=9, zoom={}
    )
    traces = {trace["name"]: trace for trace in figure["data"]}
    bad, replacement = traces["Bad shift"], traces["Replacement"]
    assert len(bad["x"]) == len(replacement["x"]) == sum(step.replaced.sum() for step in steps)
    for restart, shift in zip(bad["x"], bad["customdata"], strict=True):
        step = steps[restart - 1]
        assert abs(step.rho[-1] - step.residuals[-1] - shift) <= 1e-3 * step.rho[-1]
    assert 0.99 + 1e-3 * np.sinh(bad["y"]) == pytest.approx(bad["customdata"])


def test_the_history_holds_each_step_exactly():
    steps = list(harmlbd.iterate(DIAGONAL, 50.2, 2, m=30))
    table = history_table(steps, 2)
    assert set(table["format_version"]) == {1}
    assert table["residual_2"].tolist() == [step.residuals[1] for step in steps]
    assert list(map(float, table["shifts"][0].split())) == steps[0].shifts.tolist()


@pytest.mark.parametrize("size", [1, 12])
def test_the_mesh_picture_is_exact_for_a_plane_and_has_no_holes(size):
    geometry = GALLERY["lshape"].geometry(size)
    weights, inside = mesh_pixels(geometry)
    x = (weights @ geometry.points[:, 0]).reshape(inside.shape)
    assert np.ptp(np.diff(x, axis=1)[inside[:, 1:] & inside[:, :-1]]) < 1e-12
    assert inside.mean() == pytest.approx(0.75, abs=0.02)
    assert (ndimage.binary_fill_holes(inside) == inside).all()


def test_a_long_vector_keeps_its_peaks():
    values = np.zeros(100_000)
    values[[12_345, 77_777]] = 1, -1
    kept = extremes(values, 1000)
    assert len(kept) <= 1000 and {12_345, 77_777} <= set(kept)
