"""The package as a user installs it: from a wheel, away from the checkout."""

import os
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import pytest

from tests.shared_data import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Popen's arguments for the `harmlbd` command of a wheel that was built from the checkout."""
    folder = tmp_path_factory.mktemp("installed")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--no-index", "--target", folder / "site", ROOT], check=True)
    environment = os.environ | {"PYTHONPATH": str(folder / "site"), "BROWSER": "true"}
    return folder / "site", {"cwd": folder, "env": environment, "text": True}


def test_the_installed_command_solves_and_opens_the_app(installed):
    site, place = installed
    for pattern in ("app.py", "pages/*.py"):
        assert len([*(site / "harmlbd/_app").glob(pattern)]) == len([*ROOT.glob(pattern)])
    assert [*(site / "harmlbd/ui/web").glob("*.js")]
    where = [sys.executable, "-c", "import harmlbd; print(harmlbd.__file__)"]
    assert subprocess.check_output(where, **place).startswith(str(site))
    command = site / "bin/harmlbd"
    answer = subprocess.check_output(
        [command, "solve", "lshape", "--tau", "4.5", "-k", "3"], **place
    )
    assert "4.498863" in answer

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen([command, "app", "--port", str(port)], **place) as server:
        try:
            assert b"ok" in when_served(f"http://127.0.0.1:{port}/_stcore/health", server)
        finally:
            server.terminate()


def when_served(url, server):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(300):
        assert server.poll() is None
        with suppress(OSError):
            return opener.open(url, timeout=5).read()
        time.sleep(0.2)
    pytest.fail("the app did not start")
