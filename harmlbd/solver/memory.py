"""How much memory a solve may use."""

from contextlib import suppress
from pathlib import Path

import psutil

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def memory_budget(max_memory: float | None) -> float:
    """Bytes for bases and factors: the caller's figure, and at most 70% of what is free."""
    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError):
        free = min(free, int(_CONTAINER_LIMIT.read_text()))
    return min(0.7 * free, max_memory or free)


def require_memory(needed: float, budget: float, what: str, advice: str) -> None:
    if needed > budget:
        raise ValueError(
            f"{what} would need {_readable(needed)} of memory, but the budget (max_memory, or "
            f"what is free) is {_readable(budget)}. {advice}"
        )


def _readable(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"
