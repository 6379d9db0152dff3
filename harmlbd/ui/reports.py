"""Checks on what a component reports from the browser."""

import math


def finite_numbers(reported: object) -> list[float]:
    """The finite numbers in a reported list; nothing if it is not a list."""
    if not isinstance(reported, list):
        return []
    return [float(x) for x in reported if isinstance(x, int | float) and math.isfinite(x)]
