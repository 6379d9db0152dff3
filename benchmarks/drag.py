"""Measures the Explore page in a real browser: `python benchmarks/drag.py [part ...]`."""

import argparse
import math
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import Browser, Playwright, sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.browser.explore_page import CHARTS, ExplorePage
from tests.browser.harness import Server, find_chromium, free_port, serve

DRAG_SECONDS = 6.0
DRAG_PIXELS = 400
SCREEN: Any = {"width": 1366, "height": 768}
HAS_CURVE = "(charts) => document.querySelector(charts)?.dataset.restart > 0"
PARTS = ("start", "drag", "idle", "visitors", "changes")


def open_page(browser: Browser, server: Server) -> ExplorePage:
    page = browser.new_context(viewport=SCREEN).new_page()
    page.set_default_timeout(120_000)
    page.goto(server.url)
    return ExplorePage(page)


def settle(explore: ExplorePage) -> ExplorePage:
    explore.wait().page.wait_for_selector('[data-phase="check"]:not([data-tone="neutral"])')
    explore.page.wait_for_timeout(1000)
    return explore


def drag_together(visitors: list[ExplorePage]) -> None:
    """Drag every visitor's handle steadily to the left, at up to 60 moves a second."""
    starts = []
    for explore in visitors:
        box = explore.handle.bounding_box()
        starts.append((box["x"] + box["width"] / 2, box["y"] + 10))
        explore.record()
        explore.page.mouse.move(*starts[-1])
        explore.page.mouse.down()
    began = time.perf_counter()
    while (elapsed := time.perf_counter() - began) < DRAG_SECONDS:
        for explore, (x, y) in zip(visitors, starts, strict=True):
            explore.page.mouse.move(x - DRAG_PIXELS * elapsed / DRAG_SECONDS, y)
        time.sleep(max(0, began + elapsed + 1 / 60 - time.perf_counter()))
    for explore in visitors:
        explore.page.mouse.up()


def drag_summary(explore: ExplorePage) -> str:
    """A frame counts if it shows a new τ. τ only falls, so a frame covers all moves above it."""
    moves, frames = explore.wait().recorded("moves"), explore.recorded("frames")
    first_shown = {frame["tau"]: frame["time"] for frame in reversed(frames)}
    first_moved = {move["tau"]: move["time"] for move in reversed(moves)}
    start, end = moves[0]["time"], moves[-1]["time"]
    rate = 1000 * sum(start <= shown <= end for shown in first_shown.values()) / (end - start)
    ages = [shown - first_moved[tau] for tau, shown in first_shown.items() if tau in first_moved]
    waits = [
        min((f["time"] for f in frames if f["tau"] <= tau and f["time"] > moved), default=math.inf)
        - moved
        for tau, moved in first_moved.items()
    ]
    return (
        f"{rate:.1f} frames a second; pointer to chart {statistics.median(ages):.0f} ms "
        f"(90th percentile {statistics.quantiles(ages, n=10)[-1]:.0f} ms); "
        f"until any move is covered {statistics.median(waits):.0f} ms"
    )


def cpu_seconds(process: psutil.Process) -> float:
    return sum(sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True)))


def measure_start(playwright: Playwright, folder: str, starts: int = 4) -> None:
    """One browser profile sees each start, so only the first finds the browser's cache empty."""
    port = free_port()
    with playwright.chromium.launch_persistent_context(
        Path(folder) / "profile", executable_path=find_chromium(playwright), viewport=SCREEN
    ) as profile:
        for number in range(starts):
            began = time.perf_counter()
            with serve(folder, port=port) as server:
                listening = time.perf_counter()
                page = profile.new_page()
                page.goto(server.url)
                page.wait_for_function(HAS_CURVE, arg=CHARTS, polling=50)
                drawn = time.perf_counter()
                settle(ExplorePage(page)).page.close()
            print(
                f"start, {'known' if number else 'new'} browser: first curve {drawn - began:.1f} s "
                f"after the command, {drawn - listening:.1f} s after opening the page"
            )


def measure_idle(explore: ExplorePage, process: psutil.Process, seconds: float = 10) -> None:
    settle(explore)
    frame, before = explore.charts.get_attribute("data-frame"), cpu_seconds(process)
    explore.page.wait_for_timeout(1000 * seconds)
    frames = int(explore.charts.get_attribute("data-frame")) - int(frame)
    print(f"idle: {(cpu_seconds(process) - before) / seconds:.1%} of a core, {frames} frames")


def measure_changes(explore: ExplorePage, process: psutil.Process, count: int = 500) -> None:
    """Every change is drawn, and every tenth runs to its end."""
    for change in range(count + 1):
        tau = round(1 + 5 * (change * 0.618 % 1), 4)
        explore.type_tau(tau)
        explore.page.wait_for_function(
            "([charts, tau]) => +document.querySelector(charts).dataset.tau === tau",
            arg=[CHARTS, tau],
        )
        if change % 10 == 0:
            explore.wait()
        if change % 100 == 0:
            settle(explore)
            megabytes = process.memory_info().rss / 1e6
            print(f"changes: {change:3}, {megabytes:.0f} MB, {process.num_threads()} threads")


def measure(browser: Any, folder: str, parts: list[str]) -> None:
    with serve(folder) as server:
        process = psutil.Process(server.pid)
        explore = settle(open_page(browser, server))  # this also fills the kernel cache
        if "drag" in parts:
            drag_together([explore])
            print("drag:", drag_summary(explore))
        if "idle" in parts:
            measure_idle(explore, process)
        if "changes" in parts:
            measure_changes(explore, process)
        explore.page.context.close()
        if "visitors" in parts:
            visitors = [settle(open_page(browser, server)) for _ in range(5)]
            drag_together(visitors)
            for number, visitor in enumerate(visitors, 1):
                print(f"visitor {number}:", drag_summary(visitor))
                visitor.page.context.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=find_chromium(playwright))
        measure(browser, folder, parts)
        if "start" in parts:
            measure_start(playwright, folder)


if __name__ == "__main__":
    main()
