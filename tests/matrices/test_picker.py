"""The picker without a browser: what a link can reach, and the code that it prints."""

import numpy as np
import pytest
from scipy import linalg, sparse
from streamlit.testing.v1 import AppTest

import harmlbd
from harmlbd.ui.source import link_params
from harmlbd.ui.source.survey import norm_and_target
from harmlbd.ui.source.visit import KEPT_UPLOADS
from tests.matrices.samples import CLEAN, MATRIX, market, saved

SCRIPT = """
import streamlit as st
from harmlbd.ui.source import pick_matrix
st.session_state.picked = None
st.session_state.picked = pick_matrix()
"""
AWKWARD_NAME = "it's a file.npz"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    served = tmp_path / "served"
    served.mkdir()
    (served / "well1850.mtx").write_bytes(market())
    (served / "broken.mtx").write_bytes(market()[:-20])
    (served / AWKWARD_NAME).write_bytes(saved(np.savez, K=MATRIX, M=MATRIX.T))
    (tmp_path / "private").mkdir()
    for name in ("secret", "secret.mtx"):
        (tmp_path / "private" / name).write_bytes(market())
    monkeypatch.setenv("HARMLBD_MATRICES", str(served))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(app):
    assert not app.run().exception
    return app.session_state["picked"]


def follow(**params):
    app = AppTest.from_string(SCRIPT, default_timeout=120)
    app.query_params.update(params)
    return app, run(app)


def matrix_list(app):
    return next(box for box in app.selectbox if box.label == "Matrix")


def send(app, name, content):
    app.session_state["source_visit"].ask_upload(name, content)
    return run(app)


def matrix_from_code(chosen):
    names = {"harmlbd": harmlbd}
    exec(chosen.code, names)
    return sparse.csr_array(names["A"])


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"matrix": "random", "size": "30", "matrix_seed": "4"},
        {"matrix": f"file:{AWKWARD_NAME}", "variable": "M"},
    ],
)
def test_the_code_and_the_link_give_the_same_matrix(params):
    _, chosen = follow(**params)
    assert chosen.params.items() >= params.items()
    assert (matrix_from_code(chosen) != chosen.matrix).nnz == 0
    assert follow(**chosen.params)[1].key == chosen.key


def test_no_link_or_pasted_text_reads_a_path(folder):
    secret = folder / "private" / "secret.mtx"
    paths = [str(secret), "private/secret", "private/secret.mtx", "../private/secret.mtx"]
    for path in paths:
        for prefix in ("", "file:", "opened:", "upload:"):
            assert follow(matrix=prefix + path)[1] is None
    app, before = follow(matrix="gap")
    for text in paths:
        assert send(app, None, text.encode()) is before


@pytest.mark.parametrize(
    "params",
    [
        {"matrix": "gap", "size": "1000000"},
        {"matrix": "gap", "size": "2.5"},
        {"matrix": "gap", "matrix_seed": "-1"},
        {"matrix": "file:well1850.mtx", "layout": "wide"},
        {"matrix": f"file:{AWKWARD_NAME}"},
        {"matrix": ""},
    ],
)
def test_a_bad_link_shows_no_other_matrix(params):
    assert follow(**params)[1] is None


def test_a_failed_choice_springs_back():
    app, before = follow(matrix="gap")
    matrix_list(app).set_value("file:broken.mtx")
    assert run(app) is before
    assert matrix_list(app).value == "gap"


def test_a_late_message_from_the_last_matrix_s_options_does_not_bring_it_back():
    app, _ = follow(matrix="gap")
    late_message = app._tree.get_widget_states()
    uploaded = send(app, "mine.csv", b"1,2\n3,4\n")
    app._run(late_message)
    assert app.session_state["source_visit"].chosen.key == uploaded.key


def test_an_old_address_undoes_a_choice_only_when_it_is_no_echo(monkeypatch):
    app, before = follow(matrix="gap")
    matrix_list(app).set_value("cluster")
    run(app)
    for seconds, expected in [(1000, "cluster"), (0, "gap")]:
        monkeypatch.setattr("harmlbd.ui.source.visit.ECHO_SECONDS", seconds)
        app.query_params.update(before.params)
        assert run(app).label == expected


def test_the_key_follows_a_changed_file(folder):
    app, before = follow(**link_params("HB/well1850"))
    (folder / "served" / "well1850.mtx").write_bytes(market(np.eye(2)))
    after = run(app)
    assert (before.matrix.shape, after.matrix.shape) == ((3, 4), (2, 2))
    assert after.key != before.key


def test_uploads_are_their_senders_alone_and_few():
    app, _ = follow(matrix="gap")
    pasted = send(app, None, ('"Title"\n' + CLEAN).encode())
    assert matrix_from_code(pasted).toarray().tolist() == MATRIX.tolist()
    assert follow(**pasted.params)[1] is None
    keys = {send(app, "same.csv", f"{number},1".encode()).key for number in range(9)}
    assert len(keys) == 9
    assert len(app.session_state["source_visit"].uploads) == KEPT_UPLOADS


@pytest.mark.parametrize("scale", [1, 1j, 2.0**600, 2.0**-600])
@pytest.mark.parametrize("shape", [(1, 1), (30, 9), (200, 120), (120, 200)])
def test_the_first_target_lies_among_the_values(shape, scale):
    matrix = sparse.random_array(shape, density=max(0.05, 1 / shape[1]), rng=0, format="csr")
    values = linalg.svdvals(matrix.toarray()) * abs(scale)
    norm, tau = norm_and_target(matrix * scale)
    assert norm == pytest.approx(values[0], rel=1e-3, abs=0)
    assert 0.95 * values[-1] <= tau <= values[0] * (1.05 if values.size == 1 else 0.99)
