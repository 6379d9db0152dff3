"""Progress on stderr: a live bar on a terminal, and an occasional plain line in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from harmlbd.cli.terminal import tell

_FIRST_LOG_SECONDS = 2.0
_LOG_SECONDS = 10.0


class Show(Protocol):
    def __call__(self, text: str, done: float = 0, total: float | None = None) -> None: ...


@contextmanager
def progress_bar(first_text: str, *, quiet: bool = False) -> Iterator[Show]:
    console = Console(stderr=True)
    if quiet or not console.is_terminal or console.is_dumb_terminal:
        yield _log_lines(float("inf") if quiet else _FIRST_LOG_SECONDS)
        return

    columns = BarColumn(24), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(first_text, total=None)

        def show(text: str, done: float = 0, total: float | None = None) -> None:
            bar.update(task, description=text, completed=done, total=total)

        yield show


def download_progress(show: Show, name: str) -> Callable[[int, int | None], None]:
    return lambda done, total: show(f"Downloading {name}: {done / 1e6:.1f} MB", done, total)


def _log_lines(delay: float) -> Show:
    due = time.monotonic() + delay

    def show(text: str, done: float = 0, total: float | None = None) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LOG_SECONDS
            filled = int(20 * done / total) if total else None
            tell(text if filled is None else f"[{'#' * filled:-<20}] {text}")

    return show
