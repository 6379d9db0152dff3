"""MATLAB files of version 7.3, which are HDF5 with every array transposed."""

import io
from collections.abc import Iterator
from functools import partial
from typing import IO

import h5py
import numpy as np

from ..errors import MatrixError
from ..limits import check_unpacked
from .assembly import Shape, as_floats, check_shape, from_compressed
from .reading import Matrix, Reading
from .variables import STRUCT_DEPTH, Variable, load_variable

NUMERIC_CLASSES = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
BUILT_IN_FILTERS = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}


def read_matlab73(stream: IO[bytes], reading: Reading) -> Matrix:
    reading.format = "MATLAB 7.3"
    size = stream.seek(0, io.SEEK_END)
    with h5py.File(stream, "r") as file:
        return load_variable(dict(_variables(file, (), size, {file.id})), reading)


def _members(group: h5py.Group) -> dict[str, h5py.HLObject]:
    """Links are passed over, because they can lead to other files."""
    return {
        name: group[name]
        for name in group
        if isinstance(group.get(name, getlink=True), h5py.HardLink) and not name.startswith("#")
    }


def _variables(
    group: h5py.Group, path: tuple[str, ...], size: int, seen: set[object]
) -> Iterator[tuple[str, Variable]]:
    for name, item in _members(group).items():
        kind = item.attrs.get("MATLAB_class", "")
        kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
        full_name = ".".join((*path, name))
        if isinstance(item, h5py.Group) and "MATLAB_sparse" in item.attrs:
            parts = _members(item)
            shape = int(item.attrs["MATLAB_sparse"]), parts["jc"].size - 1
            yield full_name, Variable(shape, partial(_sparse, parts, shape, size))
        elif isinstance(item, h5py.Group):
            if kind == "struct" and len(path) + 1 < STRUCT_DEPTH and item.id not in seen:
                seen.add(item.id)
                yield from _variables(item, (*path, name), size, seen)
        elif kind in NUMERIC_CLASSES and item.ndim == 2 and "MATLAB_empty" not in item.attrs:
            yield full_name, Variable(item.shape[::-1], partial(_dense, item, size))


def _dense(dataset: h5py.Dataset, size: int) -> Matrix:
    check_shape(dataset.shape[::-1], dataset.size)
    return as_floats(_array(dataset, size).T)


def _sparse(parts: dict[str, h5py.Dataset], shape: Shape, size: int) -> Matrix:
    check_shape(shape, parts["ir"].size if "ir" in parts else 0)
    # A matrix of zeros has neither rows nor values.
    pointers, rows, values = (
        _array(parts[name], size).ravel() if name in parts else np.empty(0, int)
        for name in ("jc", "ir", "data")
    )
    return from_compressed(shape, pointers, rows, values, by_rows=False)


def _array(dataset: h5py.Dataset, size: int) -> np.ndarray:
    settings = dataset.id.get_create_plist()
    filters = {settings.get_filter(number)[0] for number in range(settings.get_nfilters())}
    if dataset.external or dataset.is_virtual or filters - BUILT_IN_FILTERS:
        raise MatrixError("The variable's values are in another file, or need an HDF5 plugin.")
    is_complex = dataset.dtype.names == ("real", "imag")
    if (dataset.dtype["real"] if is_complex else dataset.dtype).kind not in "biufc":
        raise MatrixError("The variable does not hold numbers.")
    chunk = np.prod(dataset.chunks or 0, dtype=float)
    check_unpacked(int(max(dataset.size, chunk)) * dataset.dtype.itemsize, size)
    stored = dataset[...]
    if not is_complex:
        return stored
    values = stored["real"].astype(complex)
    values.imag = stored["imag"]
    return values
