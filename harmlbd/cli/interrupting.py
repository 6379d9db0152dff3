"""Ctrl-C that keeps a partial result."""

import signal
from types import FrameType
from typing import Any, Self


class GentleInterrupt:
    """Inside the block, Ctrl-C sets `pressed` for work that polls `should_stop`.

    It interrupts as usual before the first poll, when there is nothing to keep, and when it is
    pressed a second time.
    """

    def __init__(self) -> None:
        self.pressed = False
        self._polled = False

    def should_stop(self) -> bool:
        self._polled = True
        return self.pressed

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.pressed or not self._polled:
            raise KeyboardInterrupt
        self.pressed = True

    def __enter__(self) -> Self:
        self._previous = signal.signal(signal.SIGINT, self._handle)
        return self

    def __exit__(self, *error: Any) -> None:
        signal.signal(signal.SIGINT, self._previous)
