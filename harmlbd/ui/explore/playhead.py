"""Which restart is on show. The solver never runs ahead of it, so a pause costs no CPU."""

import math
import threading
import time
from collections.abc import Callable

# A waiting solver looks this often at whether it is still wanted.
LOOK_SECONDS = 1.0


class Playhead:
    """Moves at `pace` restarts a second, or as fast as they come if that is None."""

    def __init__(self, pace: float | None, paused_at: int | None = None) -> None:
        self.pace = pace
        self.is_playing = paused_at is None
        self._start = paused_at or 1
        self._since: float | None = None  # the clock starts with the first restart
        self._changed = threading.Condition()

    def position(self, available: float = math.inf) -> float:
        """The restart to show, of the `available` ones."""
        if not self.is_playing:
            return min(self._start, available)
        if self.pace is None:
            return available
        elapsed = 0.0 if self._since is None else time.monotonic() - self._since
        return min(self._start + math.floor(elapsed * self.pace), available)

    def move(self, restart: int, *, play: bool, pace: float | None) -> None:
        with self._changed:
            self._start, self._since = max(1, restart), time.monotonic()
            self.is_playing, self.pace = play, pace
            self._changed.notify_all()

    def wake(self) -> None:
        with self._changed:
            self._changed.notify_all()

    def wait_for(self, restart: int, give_up: Callable[[], bool]) -> None:
        """Block the solver until this restart is due."""
        with self._changed:
            self._since = self._since or time.monotonic()
            while self.position() < restart and not give_up():
                is_moving = self.is_playing and self.pace is not None
                self._changed.wait(0.25 / self.pace if is_moving and self.pace else LOOK_SECONDS)
