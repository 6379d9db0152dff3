"""Chooses the restarts to draw, so that a frame costs the same however long the run is."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

MIN_SPAN = 20


def sample(count: int, most: int, window: tuple[float, float] | None = None) -> list[int]:
    """About `most` indices at most, with both ends, of the restarts 1…count inside `window`.

    The stride is a power of two, so the points hold still while a run grows.
    """
    first, last = 0, count - 1
    if window is not None:
        first, last = max(first, math.floor(window[0]) - 1), min(last, math.ceil(window[1]) - 1)
    if last < first:
        return []
    stride = 2 ** max(0, math.ceil(math.log2((last - first + 1) / max(1, most))))
    return sorted({first, *range(first + -first % stride, last, stride), last})


def padded(rows: Sequence[ArrayLike], width: int) -> NDArray[np.float64]:
    """Rows of uneven length as a table, with NaN in the gaps."""
    table = np.full((len(rows), width), np.nan)
    for target, row in zip(table, map(np.atleast_1d, rows), strict=True):
        target[: len(row)] = row[:width]
    return table


def restart_axis(count: int) -> dict[str, object]:
    """An axis that grows in jumps instead of with every frame."""
    count = max(count, MIN_SPAN)
    power = 10 ** math.floor(math.log10(count))
    end = next(power * f for f in (1, 2, 3, 5, 10) if power * f >= count)
    return {
        "title": {"text": "Restart"},
        "range": [1 - 0.02 * end, 1.02 * end],
        "automargin": False,
        "tickformat": ",~r",
    }
