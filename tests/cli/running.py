"""Run the command line in this process, or in one of its own."""

import io
import os
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import NamedTuple

import psutil
import pytest

from harmlbd.cli import main
from tests.shared_data import ROOT


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return Ran(ending.value.code or 0, out.getvalue(), err.getvalue())


@contextmanager
def started(*arguments, cwd=None):
    """In a process group of its own, as a terminal would start it."""
    process = subprocess.Popen(
        [sys.executable, "-m", "harmlbd", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    with process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
                process.kill()
