"""What the picker remembers for one browser tab. Nothing here is shared between visitors."""

import secrets
import time
from dataclasses import dataclass, field

import streamlit as st

from harmlbd.matrices import MatrixError, NotDownloadedError, VariableError
from harmlbd.ui.page import rerun_page

from .chosen import ChosenMatrix
from .request import UPLOAD, Request

KEPT_UPLOADS = 4
ECHO_SECONDS = 2.0


@dataclass(frozen=True)
class Upload:
    """A file or, without a name, pasted text. `number` tells equal names apart."""

    name: str | None
    content: bytes
    number: int

    @property
    def title(self) -> str:
        if self.name is None:
            return f"Pasted matrix {self.number}"
        return f"{self.name} (upload {self.number})"


@dataclass(frozen=True)
class Refusal:
    """A request that gave no matrix, and what the visitor could do about it."""

    request: Request
    reason: str
    variables: tuple[str, ...] = ()
    can_download: bool = False

    @classmethod
    def of(cls, request: Request, error: MatrixError) -> "Refusal":
        variables = error.variables if isinstance(error, VariableError) else ()
        return cls(request, str(error), variables, isinstance(error, NotDownloadedError))


@dataclass
class Visit:
    """`asked` comes from a widget, never from the URL, so only it may start a download."""

    chosen: ChosenMatrix | None = None
    asked: Request | None = None
    refusal: Refusal | None = None
    uploads: dict[str, Upload] = field(default_factory=dict)
    upload_count: int = 0
    latest: dict[str, Request] = field(default_factory=dict)
    left_params: dict[str, str] | None = None
    left_at: float = 0.0

    @classmethod
    def current(cls) -> "Visit":
        return st.session_state.setdefault("source_visit", cls())

    def ask(self, request: Request) -> None:
        """Have the next run of the picker try this matrix."""
        self.asked = request
        rerun_page()

    def ask_again(self, matrix: str) -> None:
        """Ask for a matrix with the size, variable and layout that it last had."""
        self.ask(self.latest.get(matrix) or Request.of(matrix))

    def ask_upload(self, name: str | None, content: bytes) -> None:
        self.upload_count += 1
        token = UPLOAD + secrets.token_hex(8)
        self.uploads[token] = Upload(name, content, self.upload_count)
        self.ask(Request(token))

    def leave(self, params: dict[str, str]) -> None:
        self.left_params, self.left_at = params, time.monotonic()

    def is_echo(self, params: dict[str, str]) -> bool:
        """Whether a rerun carries the URL just left, because the browser has yet to get the new."""
        return params == self.left_params and time.monotonic() < self.left_at + ECHO_SECONDS

    def dismiss(self) -> None:
        self.refusal = None
        rerun_page()

    def choose(self, chosen: ChosenMatrix) -> None:
        self.chosen = chosen
        self.latest[chosen.request.matrix] = chosen.request

    def settle(self, refusal: Refusal | None) -> None:
        """End an attempt. Uploads that failed are dropped, and so are old ones."""
        self.asked, self.refusal = None, refusal
        needed = {self.chosen.request.matrix} if self.chosen else set()
        if refusal and refusal.variables:
            needed.add(refusal.request.matrix)
        needed.update([token for token in self.uploads if token in self.latest][-KEPT_UPLOADS:])
        self.uploads = {token: file for token, file in self.uploads.items() if token in needed}
