"""MATLAB files of versions 5 to 7.

scipy.io.loadmat trusts the types and sizes in a file, so a damaged one can end the process. This
reader checks each against the bytes that are there, and needs only numeric arrays and structs.
"""

import struct
import zlib
from collections.abc import Iterator
from functools import partial
from typing import IO

import numpy as np

from ..errors import MatrixError
from ..limits import check_unpacked
from .assembly import Shape, as_floats, check_shape, from_compressed
from .reading import Matrix, Reading
from .variables import STRUCT_DEPTH, Variable, load_variable

HEADER_BYTES = 128
NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
NUMBER_TYPES |= {12: "i8", 13: "u8"}
ARRAY, COMPRESSED = 14, 15
STRUCT_CLASS, SPARSE_CLASS, NUMERIC_CLASSES = 2, 5, range(6, 16)
COMPLEX_FLAG, LOGICAL_FLAG = 0x800, 0x200


class Elements:
    """A run of tagged elements: each is a type, a length, and that many bytes."""

    def __init__(self, content: bytes | memoryview, order: str) -> None:
        self.rest, self.order = memoryview(content), order

    def take(self) -> tuple[int, memoryview]:
        if len(self.rest) < 8:
            raise _damaged("it ends in the middle of a variable")
        kind, length = struct.unpack_from(self.order + "II", self.rest)
        if kind >> 16:  # A short element shares its eight bytes with its tag.
            kind, length, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        else:
            start, end = 8, 8 + length + (0 if kind == COMPRESSED else -length % 8)
        if start + length > min(end, len(self.rest)):
            raise _damaged("it ends in the middle of a variable")
        content, self.rest = self.rest[start : start + length], self.rest[end:]
        return kind, content

    def numbers(self) -> np.ndarray:
        kind, content = self.take()
        if kind not in NUMBER_TYPES or len(content) % int(NUMBER_TYPES[kind][1]):
            raise _damaged("an array has an unknown type")
        return np.frombuffer(content, self.order + NUMBER_TYPES[kind])

    def integers(self) -> list[int]:
        numbers = self.numbers()
        if numbers.dtype.kind == "f" or not 0 < numbers.size < 100 or numbers.min() < 0:
            raise _damaged("a variable has a bad header")
        return numbers.tolist()

    def values(self, flags: int) -> np.ndarray:
        real = self.numbers()
        if not flags & COMPLEX_FLAG:
            return real
        imaginary = self.numbers()
        if imaginary.size != real.size:
            raise _damaged("the real and imaginary parts differ in length")
        values = real.astype(complex)
        values.imag = imaginary
        return values


def read_matlab5(stream: IO[bytes], reading: Reading) -> Matrix:
    reading.format = "MATLAB"
    content = stream.read()
    order = "<" if content[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"
    elements = Elements(memoryview(content)[HEADER_BYTES:], order)
    variables: dict[str, Variable] = {}
    unpacked = 0
    while elements.rest:
        kind, body = elements.take()
        if kind == COMPRESSED:
            length = 8 + struct.unpack(order + "II", _inflate(body, 8, whole=False))[1]
            unpacked += length
            check_unpacked(unpacked, len(content))
            kind, body = Elements(_inflate(body, length, whole=True), order).take()
        if kind != ARRAY:
            raise _damaged("it holds something that is not a variable")
        variables.update(_variables(Elements(body, order), ()))
    return load_variable(variables, reading)


def _inflate(packed: memoryview, length: int, whole: bool) -> bytes:
    inflater = zlib.decompressobj()
    # Room for padding lets the inflater reach the checksum.
    content = inflater.decompress(packed, length + 8 * whole)
    if len(content) < length or (whole and not inflater.eof):
        raise _damaged("a variable does not unpack to its length")
    return content


def _variables(array: Elements, path: tuple[str, ...]) -> Iterator[tuple[str, Variable]]:
    """The matrices in one array. The fields of a struct have no names of their own."""
    if not array.rest:
        return
    flags = array.integers()[0]
    kind = flags & 0xFF
    if kind not in (STRUCT_CLASS, SPARSE_CLASS, *NUMERIC_CLASSES):
        return
    dimensions = array.integers()
    name = _name(array.take()[1])
    path = path or (name,)
    if len(dimensions) != 2 or not path[0]:
        return
    shape = dimensions[0], dimensions[1]
    if kind != STRUCT_CLASS:
        load = _sparse if kind == SPARSE_CLASS else _dense
        yield ".".join(path), Variable(shape, partial(load, array, shape, flags))
    elif shape == (1, 1) and len(path) < STRUCT_DEPTH:
        width, names = max(array.integers()[0], 1), array.take()[1]
        for start in range(0, len(names), width):
            field = _name(names[start : start + width])
            yield from _variables(Elements(array.take()[1], array.order), (*path, field))


def _dense(array: Elements, shape: Shape, flags: int) -> Matrix:
    check_shape(shape, shape[0] * shape[1])
    values = array.values(flags)
    if values.size != shape[0] * shape[1]:
        raise _damaged("an array does not have as many values as its shape needs")
    return as_floats(values.reshape(shape, order="F"))


def _sparse(array: Elements, shape: Shape, flags: int) -> Matrix:
    rows, pointers = array.numbers(), array.numbers()
    if flags & LOGICAL_FLAG:
        # MATLAB tags these bytes as doubles, while other writers tag them truly.
        kind, content = Elements(array.rest, array.order).take()
        as_bytes = kind in (1, 2) or (pointers.size and len(content) < 8 * int(pointers[-1]))
        values = np.frombuffer(content, np.uint8) if as_bytes else array.numbers()
    else:
        values = array.values(flags)
    return from_compressed(shape, pointers, rows, values, by_rows=False)


def _name(content: memoryview) -> str:
    return bytes(content).partition(b"\0")[0].decode("latin-1")


def _damaged(cause: str) -> MatrixError:
    return MatrixError(f"The MATLAB file is damaged or cut short: {cause}.")
