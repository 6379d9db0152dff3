"""The guard in front of SciPy's Matrix Market reader, which stops early in an odd number."""

import numpy as np
from numba import njit

SPACE, TAB, NEWLINE, PLUS, MINUS, POINT, ZERO, NINE, LOWER_E, UPPER_E = b" \t\n+-.09eE"


def count_plain_lines(block: bytes, indices: int, reals: int) -> int:
    """The number of lines, if each is just so many integers and then decimal numbers, else 0."""
    if not block.endswith(b"\n"):
        return 0
    return _count(np.frombuffer(block, np.uint8), indices, indices + reals)


@njit(cache=True, nogil=True, inline="always")
def _after_digits(text: np.ndarray, at: np.uint64) -> np.uint64:
    while ZERO <= text[at] <= NINE:
        at += np.uint64(1)
    return at


@njit(cache=True, nogil=True, inline="always")
def _after_blanks(text: np.ndarray, at: np.uint64) -> np.uint64:
    while text[at] == SPACE or text[at] == TAB:
        at += np.uint64(1)
    return at


@njit(cache=True, nogil=True)
def _count(text: np.ndarray, indices: int, fields: int) -> int:
    # The final newline ends every scan. An unsigned position spares the test for wrap-around.
    at, one, lines = np.uint64(0), np.uint64(1), 0
    while at < np.uint64(text.size):
        for field in range(fields):
            start = _after_blanks(text, at)
            if field > 0 and start == at:
                return 0
            real = field >= indices
            start += np.uint64(real & (text[start] == MINUS))
            at = _after_digits(text, start)
            if real and text[at] == POINT:
                at = _after_digits(text, at + one)
                start += one
            if at == start:
                return 0
            if real and (text[at] == LOWER_E or text[at] == UPPER_E):
                start = at + one
                start += np.uint64((text[start] == PLUS) | (text[start] == MINUS))
                at = _after_digits(text, start)
                if at == start:
                    return 0
        at = _after_blanks(text, at)
        if text[at] != NEWLINE:
            return 0
        at += one
        lines += 1
    return lines
