"""Matrix Market files.

A large, plain file goes through SciPy's reader in one piece. Otherwise it is read in blocks, and
those that are not plain line by line, which mends what is merely unusual and names the line of
what is wrong.
"""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import IO

import numpy as np

from ..errors import MatrixError, quoted
from .assembly import AsymmetryError, Entries, Place, assemble, positions
from .market_header import COMMENT_MARKS, Header, read_header
from .numerals import NumberParser, check_last_number
from .reading import Matrix, Reading
from .text import decoded, text_blocks

# Below this, reading line by line is quicker than loading the compiled guard.
FAST_FROM_BYTES = 1 << 17


def read_market(stream: IO[bytes], reading: Reading) -> Matrix:
    reading.format = "Matrix Market"
    size = stream.seek(0, io.SEEK_END)
    header, body = _open(stream, reading)
    fast = size >= FAST_FROM_BYTES
    if fast and 0 < header.entries < size:
        from .market_fast import read_plain

        # Line numbers are not kept here, so a faulty file is read again for its message.
        with suppress(MatrixError):
            if arrays := read_plain(_ended(body, header, lambda: 0), header, header.entries):
                return _matrix(arrays, header, str, reading)
        header, body = _open(stream, Reading())
    arrays, place = _read_in_blocks(body, header, fast)
    return _matrix(arrays, header, place, reading)


def _open(stream: IO[bytes], reading: Reading) -> tuple[Header, Iterator[bytes]]:
    blocks = text_blocks(stream)
    header, rest = read_header(blocks, reading)
    return header, chain([rest], blocks)


def _matrix(arrays: list[np.ndarray], header: Header, place: Place, reading: Reading) -> Matrix:
    """`arrays` are the values and, unless the file is an array, their rows and columns."""
    values = arrays[0]
    if header.field.endswith("integer") and (values != np.rint(values)).any():
        reading.caution("The header says integer, but there are fractions. They were kept.")
    if header.coordinate:
        rows, columns = arrays[1:]
    elif header.symmetry == "general":
        return values.reshape(header.shape, order="F")
    elif values.size == header.most_entries:
        columns, rows = np.divmod(np.arange(values.size), header.shape[0])
    else:
        columns, rows = np.triu_indices(header.shape[0], header.symmetry == "skew-symmetric")
    try:
        entries = Entries(header.shape, rows, columns, values, place)
        matrix = assemble(entries, header.symmetry, reading)
    except AsymmetryError as error:
        raise MatrixError(f"{error} Mend the entry, or mark the file general.") from None
    return matrix if header.coordinate else matrix.toarray()


def _ended(blocks: Iterator[bytes], header: Header, line: Callable[[], int]) -> Iterator[bytes]:
    """Give the last line its end, unless it looks cut short."""
    previous = b""
    for block in blocks:
        if block and not block.endswith(b"\n"):
            lines = [text.split() for text in (previous + block).splitlines()[-9:]]
            if header.reals and not block[-1:].isspace():
                check_last_number([fields[-1] for fields in lines if fields], line())
            block += b"\n"
        previous = (previous + block[-1000:])[-1000:]
        yield block


def _read_in_blocks(
    blocks: Iterator[bytes], header: Header, fast: bool
) -> tuple[list[np.ndarray], Place]:
    parser, parts = NumberParser(strict=True), []
    line_numbers: list[Sequence[int]] = []

    def place(entry: int) -> str:
        for lines in line_numbers:
            if entry < len(lines):
                break
            entry -= len(lines)
        return f"Line {lines[entry]}"

    next_line, count = header.lines + 1, 0
    for block in _ended(blocks, header, lambda: next_line):  # noqa: B023
        lines = range(next_line, next_line + block.count(b"\n"))
        arrays, entry_lines = _read_block(block, lines, header, parser, fast)
        parts.append(arrays)
        line_numbers.append(entry_lines)
        next_line, count = lines.stop, count + len(entry_lines)
        if count > header.most_entries:
            raise MatrixError(
                f"{place(header.most_entries)}: there are more entries than the "
                f"{header.entries:,} that line {header.lines} declares."
            )
    if count not in (header.entries, header.most_entries):
        raise MatrixError(
            f"Line {next_line - 1}: the file ends after {count:,} entries, but line "
            f"{header.lines} declares {header.entries:,}. It is cut short, or the count is wrong."
        )
    return [np.concatenate(pieces) for pieces in zip(*parts, strict=True)], place


def _read_block(
    block: bytes, lines: range, header: Header, parser: NumberParser, fast: bool
) -> tuple[list[np.ndarray], Sequence[int]]:
    """The block's entries, and the line of each."""
    if fast and lines:
        from .market_fast import read_plain

        if arrays := read_plain([block], header, len(lines)):
            return arrays, lines
    width = header.indices + header.reals
    entry_lines, cells = _split(block, lines, header)

    def place(entry: int) -> str:
        return f"Line {entry_lines[entry]}"

    table = parser.parse(cells, lambda cell: place(cell // width)).reshape(-1, width)
    if table.dtype == complex:
        raise MatrixError(
            f"{place(int(table.imag.any(axis=1).argmax()))}: a complex entry must be two real "
            "numbers, in a file marked complex."
        )
    values = table[:, header.indices].copy() if header.reals else np.ones(len(table))
    arrays = [values + 1j * table[:, -1] if header.field == "complex" else values]
    if header.coordinate:
        arrays.append(positions(table[:, 0], "row", header.shape[0], place))
        arrays.append(positions(table[:, 1], "column", header.shape[1], place))
    return arrays, lines if len(lines) == len(entry_lines) else entry_lines


def _split(block: bytes, lines: range, header: Header) -> tuple[list[int], list[str]]:
    width = header.indices + header.reals
    entry_lines: list[int] = []
    cells: list[str] = []
    for number, line in zip(lines, decoded(block).split("\n"), strict=False):
        fields = line.partition("%")[0].split()
        if not fields or fields[0].startswith(COMMENT_MARKS):
            continue
        if len(fields) != width:
            raise MatrixError(
                f"Line {number}: an entry of this {header.field} matrix has {width} fields "
                f"between spaces, but {quoted(line.strip())} has {len(fields)}."
            )
        entry_lines.append(number)
        cells += fields
    return entry_lines, cells
