"""From any source to its matrix."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scipy import io, sparse

from .errors import NotDownloadedError
from .folder import find_in_folder
from .generated import GALLERY, gallery


@dataclass(frozen=True)
class LoadedMatrix:
    matrix: Any
    name: str
    format: str
    notes: tuple[str, ...] = ()


def read_matrix(
    source: Any, *, variable: str | None = None, layout: str | None = None, progress: Any = None
) -> LoadedMatrix:
    if source in GALLERY:
        return LoadedMatrix(gallery(source), source, "gallery")
    matrix = sparse.csr_array(io.mmread(source)) * 1.0
    return LoadedMatrix(matrix, Path(source).name, "Matrix Market")


def load_matrix(source: Any, *, variable: str | None = None, layout: str | None = None) -> Any:
    return read_matrix(source, variable=variable, layout=layout).matrix


def find_matrix(name: str, *, download: bool = True, progress: Any = None) -> Any:
    path = find_in_folder(name)
    if path is None:
        raise NotDownloadedError(f"{name} is not in the folder that HARMLBD_MATRICES names.")
    return load_matrix(path)
