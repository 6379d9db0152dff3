"""What the picker remembers for one browser tab. Nothing here is shared between visitors."""

import secrets
from dataclasses import dataclass, field

import streamlit as st

from .chosen import ChosenMatrix
from .request import UPLOAD, Request

KEPT_UPLOADS = 4


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes
    pasted: bool = False


@dataclass(frozen=True)
class Refusal:
    """A request that gave no matrix, and the variables that it could choose from."""

    request: Request
    reason: str
    variables: tuple[str, ...] = ()


@dataclass
class Visit:
    chosen: ChosenMatrix | None = None
    asked: Request | None = None
    refusal: Refusal | None = None
    uploads: dict[str, Upload] = field(default_factory=dict)

    @classmethod
    def current(cls) -> "Visit":
        return st.session_state.setdefault("source_visit", cls())

    def ask(self, request: Request) -> None:
        """Have the next run of the picker try this matrix."""
        self.asked = request

    def ask_upload(self, upload: Upload) -> None:
        name = UPLOAD + secrets.token_hex(8)
        self.uploads[name] = upload
        self.ask(Request(name))

    def choose(self, chosen: ChosenMatrix) -> None:
        self.chosen, self.refusal = chosen, None
        others = [name for name in self.uploads if name != chosen.request.matrix]
        for name in others[: -(KEPT_UPLOADS - 1)]:
            del self.uploads[name]
