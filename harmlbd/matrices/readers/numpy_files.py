"""NumPy's .npy and .npz, and the .npz of scipy.sparse.save_npz. Nothing is ever unpickled."""

import math
from functools import partial
from typing import IO
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from ..errors import MatrixError, quoted
from ..limits import BYTES, check_size
from .assembly import Entries, as_floats, check_shape, from_compressed, positions
from .reading import Matrix, Reading
from .variables import Variable, load_variable

NUMBER_KINDS = "biufc"
PICKLE_REFUSAL = (
    "The file holds pickled Python objects, which are never loaded, because they can run code. "
    "Save a dense matrix with numpy.save, or a sparse one with scipy.sparse.save_npz."
)


def read_npy(stream: IO[bytes], reading: Reading) -> Matrix:
    reading.format = "NumPy"
    return _dense(stream)


def read_npz(archive: ZipFile, reading: Reading) -> Matrix:
    reading.format = "NumPy"
    members = {name.removesuffix(".npy"): name for name in archive.namelist()}
    if {"format", "shape", "data"} <= members.keys():
        reading.format = "SciPy sparse"
        return _sparse({key: _array(archive.open(name)) for key, name in members.items()})

    def load(name: str) -> Matrix:
        return _dense(archive.open(name))

    headers = {key: _header(archive.open(name)) for key, name in members.items()}
    variables = {
        key: Variable((shape[0], shape[1]), partial(load, members[key]))
        for key, (shape, _, dtype) in headers.items()
        if len(shape) == 2 and dtype.kind in NUMBER_KINDS
    }
    pickled = [key for key, (_, _, dtype) in headers.items() if dtype.hasobject]
    if reading.variable in pickled or (pickled and not variables):
        raise MatrixError(PICKLE_REFUSAL)
    if pickled:
        reading.caution(f"Skipped {quoted(pickled[0])}: pickled objects are never loaded.")
    return load_variable(variables, reading)


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    first_version = npy.read_magic(stream) == (1, 0)
    return (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(stream)


def _dense(stream: IO[bytes]) -> Matrix:
    shape, _, dtype = _header(stream)
    if not dtype.hasobject:
        if len(shape) != 2:
            raise MatrixError(f"The array has the shape {shape}, but a matrix is two-dimensional.")
        check_shape((shape[0], shape[1]), math.prod(shape))
    stream.seek(0)
    return as_floats(_numeric(_array(stream)))


def _array(stream: IO[bytes]) -> np.ndarray:
    """Unlike numpy.load, this allocates only for bytes that are really there."""
    shape, fortran_order, dtype = _header(stream)
    if dtype.hasobject:
        raise MatrixError(PICKLE_REFUSAL)
    length = math.prod(shape) * dtype.itemsize
    BYTES.check(length, "An array has")
    content = stream.read()
    if len(content) != length or min(shape, default=0) < 0:
        raise MatrixError(
            f"The file is cut short or damaged: an array of shape {shape} needs {length:,} bytes, "
            f"and there are {len(content):,}."
        )
    return np.frombuffer(content, dtype).reshape(shape, order="F" if fortran_order else "C")


def _numeric(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind not in NUMBER_KINDS:
        raise MatrixError(f"The array holds {quoted(str(array.dtype))}, not numbers.")
    return array


def _sparse(arrays: dict[str, np.ndarray]) -> Matrix:
    kind, values = arrays["format"].astype(str).item(), _numeric(arrays["data"])
    if arrays["shape"].shape != (2,):
        raise MatrixError("The sparse array is not two-dimensional.")
    shape = int(arrays["shape"][0]), int(arrays["shape"][1])
    check_shape(shape, values.size)
    if kind in ("csr", "csc"):
        return from_compressed(shape, arrays["indptr"], arrays["indices"], values, kind == "csr")
    if kind == "coo":
        rows, columns = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        place = "Entry {}".format
        rows = positions(rows, "row", shape[0], place, base=0)
        columns = positions(columns, "column", shape[1], place, base=0)
        return Entries(shape, rows, columns, as_floats(values), place).summed()
    if kind == "bsr":
        blocks = sparse.bsr_array((as_floats(values), arrays["indices"], arrays["indptr"]), shape)
        grid = shape[0] // blocks.blocksize[0], shape[1] // blocks.blocksize[1]
        from_compressed(grid, blocks.indptr, blocks.indices, np.ones(len(values)), by_rows=True)
        return sparse.csr_array(blocks.tocoo())
    if kind == "dia":
        offsets = np.clip(arrays["offsets"], -shape[0], shape[1])
        check_size(shape, offsets.size * min(shape))
        return sparse.csr_array(sparse.dia_array((as_floats(values), offsets), shape))
    raise MatrixError(f"The sparse format {quoted(kind)} is not one that SciPy saves.")
