"""The lessons, by their number in the URL: the words and the figure of each."""

from typing import Any

from ..lesson import Lesson
from . import accuracy, bad_shift, filtering, interior, projection, repeated

LESSONS: dict[int, Lesson[Any]] = {
    1: interior.LESSON,
    2: projection.LESSON,
    3: accuracy.LESSON,
    4: filtering.LESSON,
    5: bad_shift.LESSON,
    6: repeated.LESSON,
}
