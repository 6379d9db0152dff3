"""From a request to its matrix.

A request is a visitor's text. It only ever selects from what the server has listed, and is never
handed on as a path.
"""

import json
import os
from dataclasses import replace
from pathlib import Path

import streamlit as st
from scipy import sparse

from harmlbd.matrices import GALLERY, LoadedMatrix, MatrixError, folder_files, gallery, read_matrix

from .chosen import ChosenMatrix
from .request import FILE, OPENED, Request
from .survey import norm_and_target, sparsity_picture
from .visit import Visit

PAPER_TARGETS = {"well1850": 0.01, "dw2048": 0.5, "lshp2233": 4.5}
SHARED_MATRICES = 8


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


def resolve(request: Request, visit: Visit) -> ChosenMatrix:
    if request.matrix in GALLERY:
        return _generated(request)
    if path := served_files().get(request.matrix):
        return _from_file(request, path, path.stat().st_mtime_ns)
    raise MatrixError(f"This app has no matrix called {request.matrix[:80]!r}.")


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


def _surveyed(request: Request, loaded: LoadedMatrix, call: str, version: int = 0) -> ChosenMatrix:
    matrix = sparse.csr_array(loaded.matrix)
    norm, tau = norm_and_target(matrix)
    return ChosenMatrix(
        matrix=matrix,
        key=json.dumps([*request.params.items(), version]),
        label=loaded.name,
        tau=PAPER_TARGETS.get(Path(loaded.name).name.partition(".")[0], tau),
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
