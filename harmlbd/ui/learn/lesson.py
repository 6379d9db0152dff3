"""What a lesson is made of. Lessons call no Streamlit: the page draws what they return."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from harmlbd.studies.lessons.case import Case, Example
from harmlbd.ui.page import Tone

Study = TypeVar("Study")


@dataclass(frozen=True)
class Control:
    """The thing to drag. `parameter` names it in the URL, and `options` go to `drag_handles`."""

    parameter: str
    label: str
    low: float
    high: float
    start: list[float]
    options: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Frame:
    """The figure at one position, what it shows in words, and Explore's settings by link label."""

    figure: dict[str, Any]
    reading: str
    links: dict[str, dict[str, Any]]
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Lesson(Generic[Study]):
    """The texts are Markdown. `setting` describes the example; `text` holds for any matrix."""

    tab: str
    title: str
    text: str
    setting: str
    question: str
    answer: str
    example: Example
    study: Callable[[Case], Study]
    control: Callable[[Study], Control]
    frame: Callable[[Study, list[float]], Frame]
    takes_any_matrix: bool = False
    takes_seed: bool = False
