"""Tells whether Numba is compiling, so that the page can say why nothing moves yet."""

from numba.core import event


class _Watcher(event.Listener):
    depth = 0

    def on_start(self, _: event.Event) -> None:
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1


_watcher = _Watcher()
event.register("numba:compile", _watcher)


def is_compiling() -> bool:
    return _watcher.depth > 0
