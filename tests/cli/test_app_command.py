import os
import socket

import psutil
import pytest
from streamlit.web import cli as streamlit_cli

from tests.browser.harness import Server, free_port, wait_until_healthy
from tests.cli.running import run, started
from tests.shared_data import ROOT


@pytest.fixture
def launches(monkeypatch):
    """What Streamlit would have been started with."""
    calls = []
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(streamlit_cli, "main", lambda arguments, **_: calls.append(arguments))
    return calls


def test_no_command_opens_the_app_on_loopback(launches):
    assert run().status == 0
    assert launches == [["run", str(ROOT / "app.py"), "--server.address=127.0.0.1"]]


def test_a_file_is_handed_over_by_its_absolute_path(launches, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my table.csv").write_text("1,2,3\n4,5,6\n")
    os.environ["HARMLBD_OPEN_VARIABLE"] = "stale"
    assert run("app", "my table.csv", "--layout", "dense").status == 0
    assert {name: value for name, value in os.environ.items() if "HARMLBD_OPEN" in name} == {
        "HARMLBD_OPEN": str(tmp_path / "my table.csv"),
        "HARMLBD_OPEN_LAYOUT": "dense",
    }


def test_a_bad_file_or_a_busy_port_starts_no_server(launches, tmp_path):
    (tmp_path / "cut.mtx").write_text(
        "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n"
    )
    assert run("app", tmp_path / "cut.mtx").status == 2
    assert "no file" in run("app", tmp_path / "absent.mtx").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = run("app", "--port", taken.getsockname()[1])
    assert (ran.status, "--port" in ran.err) == (2, True)
    assert launches == []


def test_it_serves_from_any_folder_with_its_own_settings(tmp_path):
    port = free_port()
    (log := tmp_path / "log").touch()
    with started("app", "--port", port, "--no-browser", cwd=tmp_path) as process:
        wait_until_healthy(Server(f"http://127.0.0.1:{port}", process.pid, log), process)
        sockets = psutil.Process(process.pid).net_connections()
        process.terminate()
        out, _ = process.communicate(timeout=60)
    assert [tuple(one.laddr) for one in sockets if one.status == "LISTEN"] == [("127.0.0.1", port)]
    # Streamlit announces its usage statistics unless the app's config.toml was read.
    assert "usage statistics" not in out
