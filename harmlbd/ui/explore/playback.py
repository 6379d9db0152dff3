"""The playback bar: play, pause, step, stop, the scrubber, the pace and the pin."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from harmlbd.ui.assets import web_component
from harmlbd.ui.explore.explorer import Explorer, Pinned
from harmlbd.ui.explore.live_run import LiveRun
from harmlbd.ui.explore.settings import PARAMETERS
from harmlbd.ui.links import as_parameter
from harmlbd.ui.reports import finite_numbers, last_report

KEY = "explore_playback"
PACES = (1.0, 3.0, 10.0, 30.0, 100.0)
REPLAY_SECONDS = 4.0  # a finished run replayed at full speed would be over at once

_component = web_component("playback")


def show_playback(explorer: Explorer, run: LiveRun, shown: int, is_moving: bool) -> None:
    pace = explorer.view.pace
    _component(
        key=KEY,
        data={
            "shown": shown,
            "available": len(run.steps),
            "hasRestarts": run.settings.engine == "paper",
            "isPlaying": is_moving and run.playhead.is_playing,
            "isRunning": run.job.running,
            "isPinned": explorer.pinned is not None,
            "pace": "full" if pace is None else as_parameter(pace),
            "paces": [as_parameter(each) for each in sorted({*PACES, pace or PACES[0]})],
            "answers": last_report(KEY).get("id"),
        },
        on_report_change=lambda: _obey_report(explorer),
    )


def is_scrubbing() -> bool:
    return bool(last_report(KEY).get("held"))


def _obey_report(explorer: Explorer) -> None:
    commands = last_report(KEY).get("commands")
    for command in commands if isinstance(commands, list) else []:
        if isinstance(command, dict) and explorer.run is not None:
            obey(explorer, explorer.run, command.get("name"), command.get("value"))


def obey(explorer: Explorer, run: LiveRun, command: object, value: Any = None) -> None:
    head, shown, pace = run.playhead, run.shown, explorer.view.pace

    def pause_at(restart: int) -> None:
        # Only a run that can go on may be asked for a restart that it does not have yet.
        restart = max(1, restart if run.is_iterating else min(restart, len(run.steps)))
        head.move(restart, play=False, pace=pace)
        explorer.view = replace(explorer.view, restart=restart)

    match command:
        case "play":
            explorer.view = replace(explorer.view, restart=None)
            if run.was_stopped or run.settings.engine == "fast":
                explorer.run = None
            elif run.is_iterating:
                head.move(shown, play=True, pace=pace)
            else:
                start = shown if shown < len(run.steps) else 1
                head.move(start, play=True, pace=pace or len(run.steps) / REPLAY_SECONDS)
        case "pause":
            pause_at(shown)
        case "step":
            pause_at((shown if head.is_playing else int(head.position())) + 1)
        case "back":
            pause_at(shown - 1)
        case "seek" if finite_numbers([value]):
            pause_at(min(int(value), len(run.steps)))
        case "stop":
            run.stop()
            head.move(shown, play=True, pace=None)
            explorer.view = replace(explorer.view, restart=None)
        case "pace":
            with suppress(ValueError, TypeError):
                pace = PARAMETERS["pace"].read(value)
            explorer.view = replace(explorer.view, pace=pace)
            head.move(shown, play=head.is_playing, pace=pace)
        case "pin":
            explorer.pinned = None if explorer.pinned else Pinned(run.settings, run.steps[:])
