"""From a request to its matrix.

A request is a visitor's text. It only ever selects from what the server has listed, and is never
handed on as a path.
"""

import io
import json
import os
from dataclasses import replace
from pathlib import Path

import streamlit as st
from scipy import sparse

from harmlbd.matrices import (
    GALLERY,
    LoadedMatrix,
    MatrixError,
    folder_files,
    gallery,
    read_matrix,
    read_named,
)
from harmlbd.matrices.collection import cached_archive, is_collection_name

from .chosen import ChosenMatrix
from .request import FILE, OPENED, UPLOAD, Request
from .survey import norm_and_target, sparsity_picture
from .visit import Upload, Visit

PAPER_TARGETS = {
    ("well1850", (1850, 712)): 0.01,
    ("dw2048", (2048, 2048)): 0.5,
    ("lshp2233", (2233, 2233)): 4.5,
}
SHARED_MATRICES = 8
LONGEST_TEXT_IN_CODE = 2000


def opened_files() -> dict[str, Path]:
    """The file that `harmlbd app FILE` names, by its name in a request."""
    path = os.environ.get("HARMLBD_OPEN")
    return {OPENED + Path(path).name: Path(path)} if path else {}


def served_files() -> dict[str, Path]:
    return opened_files() | {FILE + name: path for name, path in folder_files().items()}


def opening_request() -> Request:
    for name in opened_files():
        return Request(
            name,
            variable=os.environ.get("HARMLBD_OPEN_VARIABLE") or None,
            layout=os.environ.get("HARMLBD_OPEN_LAYOUT") or None,
        )
    return Request.of("lshape")


def title_of(matrix: str, visit: Visit) -> str:
    if matrix in GALLERY:
        return GALLERY[matrix].title
    if matrix in visit.uploads:
        return visit.uploads[matrix].title
    if matrix.startswith(OPENED):
        return f"{matrix.removeprefix(OPENED)} (opened)"
    return matrix.removeprefix(FILE)


def resolve(request: Request, visit: Visit) -> ChosenMatrix:
    """The matrix, from what is on this computer."""
    name = request.matrix
    if name in GALLERY:
        return _generated(request)
    if name in visit.uploads:
        if visit.chosen and visit.chosen.request == request:
            return visit.chosen
        return _from_upload(request, visit.uploads[name])
    if name.startswith(UPLOAD):
        raise MatrixError(
            "The upload that this link leads to is gone. An upload stays with the browser tab that "
            "sent it, until the tab is closed or reloaded. Upload the file again."
        )
    if path := served_files().get(name):
        return _from_file(request, path, _modified(path))
    if is_collection_name(name):
        return _from_collection(request, _modified(cached_archive(name)))
    raise MatrixError(f"This app has no matrix called {title_of(name, visit)[:80]!r}.")


def download_if_needed(request: Request) -> None:
    name = request.matrix
    if not is_collection_name(name) or cached_archive(name):
        return
    bar = st.progress(0.0, "Contacting the collection…")

    def show(done: int, total: int | None) -> None:
        bar.progress(min(done / total, 1.0) if total else 0.0, f"Downloaded {done / 1e6:.1f} MB")

    try:
        read_named(name, progress=show)
    finally:
        bar.empty()


def _modified(path: Path | None) -> int:
    try:
        return path.stat().st_mtime_ns if path else 0
    except OSError:
        return 0  # Reading it will say what is wrong.


@st.cache_resource(max_entries=SHARED_MATRICES, show_spinner="Generating the matrix…")
def _generated(request: Request) -> ChosenMatrix:
    name, entry = request.matrix, GALLERY[request.matrix]
    size = request.size or entry.default_size
    loaded = LoadedMatrix(gallery(name, size=size, seed=request.seed), name, "gallery")
    seed = f", seed={request.seed}" if entry.seeded else ""
    chosen = _surveyed(request, loaded, f'harmlbd.gallery("{name}", size={size}{seed})')
    return replace(chosen, tau=entry.tau, geometry=entry.geometry(size))


@st.cache_resource(max_entries=SHARED_MATRICES, show_spinner="Reading the matrix…")
def _from_file(request: Request, path: Path, modified: int) -> ChosenMatrix:
    loaded = read_matrix(path, variable=request.variable, layout=request.layout)
    return _surveyed(request, loaded, _load_call(_literal(str(path.absolute())), request), modified)


@st.cache_resource(max_entries=SHARED_MATRICES, show_spinner="Reading the matrix…")
def _from_collection(request: Request, modified: int) -> ChosenMatrix:
    name = request.matrix
    loaded = read_named(name, variable=request.variable, layout=request.layout, download=False)
    return _surveyed(request, loaded, _load_call(_literal(name), request), modified)


def _from_upload(request: Request, upload: Upload) -> ChosenMatrix:
    stream = io.BytesIO(upload.content)
    with st.spinner("Reading the matrix…"):
        loaded = read_matrix(stream, variable=request.variable, layout=request.layout)
        loaded = replace(loaded, name=upload.name or upload.title)
        if upload.name or len(upload.content) > LONGEST_TEXT_IN_CODE:
            source = _literal(upload.name or "pasted.txt")
            chosen = _surveyed(request, loaded, _load_call(source, request))
            remark = "" if upload.name else "  # save the pasted text under this name"
            return replace(chosen, code=chosen.code + remark)
        source = f"io.StringIO({_literal(upload.content.decode())})"
        chosen = _surveyed(request, loaded, _load_call(source, request))
        return replace(chosen, code=f"import io; {chosen.code}")


def _surveyed(request: Request, loaded: LoadedMatrix, call: str, version: int = 0) -> ChosenMatrix:
    matrix = sparse.csr_array(loaded.matrix)
    norm, tau = norm_and_target(matrix)
    # The paper's targets, unless this is some other matrix under the same name.
    tau = PAPER_TARGETS.get((Path(loaded.name).name.partition(".")[0], matrix.shape), tau)
    return ChosenMatrix(
        matrix=matrix,
        key=json.dumps([*request.params.items(), version]),
        label=loaded.name,
        tau=tau,
        norm=norm,
        geometry=None,
        code=f"A = {call}",
        request=request,
        loaded=replace(loaded, matrix=matrix),
        picture=sparsity_picture(matrix),
    )


def _load_call(source: str, request: Request) -> str:
    options = {"variable": request.variable, "layout": request.layout}
    given = [f"{name}={_literal(value)}" for name, value in options.items() if value is not None]
    return f"harmlbd.load_matrix({', '.join([source, *given])})"


def _literal(text: str) -> str:
    """Python source for a user's text, in double quotes where that needs no more escaping."""
    literal = repr(text)
    return literal if '"' in text or "'" in text else f'"{literal[1:-1]}"'
