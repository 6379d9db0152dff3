import json
import os
import signal
import time

import pandas as pd
import pytest

from tests.cli.running import run, started
from tests.matrices.collection_server import INDEX_PATH, archive_of, collection_server
from tests.shared_data import shared_path

SWEEP = ("sweep", "laplacian", "--size", 12, "--tau", 0.2, "-k", 1, "--workers", 1)


@pytest.fixture(autouse=True)
def no_matrices(monkeypatch, tmp_path):
    monkeypatch.setenv("HARMLBD_MATRICES", "")
    monkeypatch.setenv("HARMLBD_COLLECTION_URL", "off")
    monkeypatch.setenv("HARMLBD_CACHE", str(tmp_path / "cache"))


def test_paper_fetches_a_matrix_that_no_folder_has_and_prints_ours_beside_theirs(monkeypatch):
    routes = {
        INDEX_PATH: shared_path("formats/ssstats.csv").read_bytes(),
        "/MM/HB/well1850.tar.gz": archive_of(
            "well1850", shared_path("matrices/well1850.mtx").read_bytes()
        ),
    }
    with collection_server(routes) as server:
        monkeypatch.setenv("HARMLBD_COLLECTION_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert run("paper", "--table", 1, "--no-download").status == 2
        assert server.requests == []
        ran = run("paper", "--table", 1, "--seeds", 1)
    assert ran.status == 0
    first_row = ran.out.splitlines()[3].split()
    assert first_row[:3] + first_row[4:7:2] == ["0", "3", "10", "543", "2178"]
    assert "misprint for 0.02315989" in ran.out
    assert "3 of 3 agree" in ran.out


def test_paper_takes_its_matrices_from_a_folder():
    ran = run("paper", "--table", 2, "--seeds", 1, "--matrices", shared_path("matrices"))
    assert (ran.status, "12 of 12 agree" in ran.out) == (0, True)


def test_paper_says_what_to_do_about_a_missing_matrix_and_runs_the_rest():
    ran = run("paper", "--table", 1, "--table", 4, "--seeds", 1, "--workers", 1, "--json")
    document = json.loads(ran.out)
    assert (ran.status, document["missing"]) == (0, ["well1850"])
    assert "--matrices" in ran.err
    assert len(document["values"]) == 10
    assert all(row["ours"] == pytest.approx(row["paper"], rel=1e-6) for row in document["values"])
    assert run("paper", "--table", 2).status == 2


def test_sweep_prints_each_cell_and_a_call():
    ran = run(*SWEEP, "-m", "12:20:8", "--extra", 1, "--extra", 3, "--seeds", 2)
    assert ran.status == 0
    cells = [line.split()[2:4] for line in ran.out.splitlines() if line.endswith("2 right")]
    assert cells[:4] == [["12", "1"], ["12", "3"], ["20", "1"], ["20", "3"]]
    assert cells[4][0] == "auto"
    assert "harmlbd.solve(A, tau=0.2, k=1" in ran.out


def test_a_sweep_interrupted_from_the_terminal_resumes(tmp_path):
    file = tmp_path / "rows.csv"
    command = (*SWEEP, "-m", 20, "--extra", 3, "--file", file, "--json")
    with started(*command, "--seeds", 5000) as process:
        while not file.exists() or file.read_text().count("\n") < 8:
            assert process.poll() is None
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, "Traceback" in err) == (130, False)
    assert json.loads(out)["complete"] is False

    kept = pd.read_csv(file)
    ran = run(*command, "--seeds", kept.seed.max() + 2)
    assert (ran.status, json.loads(ran.out)["complete"]) == (0, True)
    assert f"{len(kept) - 1} of the runs came from" in ran.err
    assert not pd.read_csv(file).duplicated(["role", "seed"]).any()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("-m 20,x", "-m takes"), ("--seeds 0", "seeds"), ("--scheduler=", "--workers does not go")],
)
def test_sweep_refuses_bad_input(flags, cause):
    ran = run(*SWEEP, *flags.split())
    assert (ran.status, ran.out) == (2, "")
    assert cause in ran.err
