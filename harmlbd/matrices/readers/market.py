"""Matrix Market files.

SciPy's reader parses each block of lines that a scan has found plain. Any other block is read line
by line, which mends what is merely unusual and names the line of what is wrong.
"""

import io
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from typing import IO

import numpy as np
from scipy.io import mmread

from ..errors import MatrixError, quoted
from .assembly import AsymmetryError, Entries, assemble, positions
from .market_header import COMMENT_MARKS, Header, read_header
from .numerals import NumberParser, check_last_number
from .reading import Matrix, Reading
from .text import decoded, text_blocks

# Below this, reading line by line is quicker than loading the compiled scan.
SCAN_FROM_BYTES = 1 << 19
FORTRAN_EXPONENTS = bytes.maketrans(b"dD", b"ee")


@dataclass(frozen=True)
class Part:
    """The entries of one block, and their line numbers. An array has no rows or columns."""

    lines: Sequence[int]
    values: np.ndarray
    rows: np.ndarray
    columns: np.ndarray


def read_market(stream: IO[bytes], reading: Reading) -> Matrix:
    reading.format = "Matrix Market"
    blocks = text_blocks(stream)
    header, rest = read_header(blocks, reading)
    parts = _read_parts(chain([rest], blocks), header)
    line_numbers = [part.lines for part in parts]

    def place(entry: int) -> str:
        return f"Line {_line_of(entry, line_numbers)}"

    values = np.concatenate([part.values for part in parts])
    if header.field.endswith("integer") and (values != np.rint(values)).any():
        reading.caution("The header says integer, but there are fractions. They were kept.")
    if header.coordinate:
        rows = np.concatenate([part.rows for part in parts])
        columns = np.concatenate([part.columns for part in parts])
    elif header.symmetry == "general":
        return values.reshape(header.shape, order="F")
    else:
        columns, rows = _array_positions(header, values.size)
    del parts
    try:
        entries = Entries(header.shape, rows, columns, values, place)
        matrix = assemble(entries, header.symmetry, reading)
    except AsymmetryError as error:
        raise MatrixError(f"{error} Mend the entry, or mark the file general.") from None
    return matrix if header.coordinate else matrix.toarray()


def _read_parts(blocks: Iterator[bytes], header: Header) -> list[Part]:
    parser, parts = NumberParser(), []
    line, count, ending = header.lines + 1, 0, b""
    for block, plain_lines in _scanned(blocks, header):
        part = _read_plain(block, plain_lines, line, header) if plain_lines else None
        parts.append(part or _read_line_by_line(block, line, header, parser))
        line += plain_lines or block.count(b"\n")
        count += len(parts[-1].lines)
        ending = (ending + block[-1000:])[-1000:]
        if count > header.most_entries:
            extra = _line_of(header.most_entries, [part.lines for part in parts])
            raise MatrixError(
                f"Line {extra}: there are more entries than the {header.entries:,} that line "
                f"{header.lines} declares."
            )
    if count not in (header.entries, header.most_entries):
        last_line = line - (not ending or ending.endswith(b"\n"))
        raise MatrixError(
            f"Line {last_line}: the file ends after {count:,} entries, "
            f"but line {header.lines} declares {header.entries:,}. It is cut short, or the count "
            "is wrong."
        )
    if header.reals and ending[-1:].strip():
        last_lines = [text.split() for text in ending.splitlines()[-9:]]
        check_last_number([fields[-1] for fields in last_lines if fields], line)
    return parts


def _scanned(blocks: Iterator[bytes], header: Header) -> Iterator[tuple[bytes, int]]:
    """Each block and its number of lines if it is plain, prepared while the last one is parsed."""

    def scan_next() -> tuple[bytes, int] | None:
        block = next(blocks, None)
        return None if block is None else _scan(block, header)

    with ThreadPoolExecutor(1) as helper:
        upcoming = helper.submit(scan_next)
        while scanned := upcoming.result():
            upcoming = helper.submit(scan_next)
            yield scanned


def _scan(block: bytes, header: Header) -> tuple[bytes, int]:
    if len(block) < SCAN_FROM_BYTES:
        return block, 0
    from .plain_entries import count_plain_lines

    if lines := count_plain_lines(block, header.indices, header.reals):
        return block, lines
    mended = block.translate(FORTRAN_EXPONENTS)
    lines = count_plain_lines(mended, header.indices, header.reals)
    return (mended if lines else block), lines


def _read_plain(block: bytes, count: int, first_line: int, header: Header) -> Part | None:
    """None if something is wrong after all, which the other way of reading will name."""
    field = ("pattern", "real", "complex")[header.reals]
    if header.coordinate:
        start = f"coordinate {field} general\n{header.shape[0]} {header.shape[1]} {count}"
    else:
        start = f"array {field} general\n{count} 1"
    try:
        read = mmread(
            io.BytesIO(f"%%MatrixMarket matrix {start}\n".encode() + block), spmatrix=False
        )
    except (ValueError, OverflowError):
        return None
    lines, nothing = range(first_line, first_line + count), np.empty(0)
    if header.coordinate:
        part = Part(lines, read.data, *read.coords)
    else:
        part = Part(lines, read.ravel(), nothing, nothing)
    return part if np.isfinite(part.values).all() else None


def _read_line_by_line(block: bytes, first_line: int, header: Header, parser: NumberParser) -> Part:
    width = header.indices + header.reals
    lines: list[int] = []
    cells: list[str] = []
    for number, line in enumerate(decoded(block).split("\n"), first_line):
        fields = line.partition("%")[0].split()
        if not fields or fields[0].startswith(COMMENT_MARKS):
            continue
        if len(fields) != width:
            raise MatrixError(
                f"Line {number}: an entry of this {header.field} matrix has {width} fields "
                f"between spaces, but {quoted(line.strip())} has {len(fields)}."
            )
        lines.append(number)
        cells += fields

    def place(entry: int) -> str:
        return f"Line {lines[entry]}"

    table = parser.parse(cells, lambda cell: place(cell // width)).reshape(-1, width)
    if table.dtype == complex:
        raise MatrixError(
            f"{place(int(table.imag.any(axis=1).argmax()))}: a complex entry must be two real "
            "numbers, in a file marked complex."
        )
    values = table[:, header.indices].copy() if header.reals else np.ones(len(lines))
    if header.field == "complex":
        values = values + 1j * table[:, -1]
    rows = columns = np.empty(0)
    if header.coordinate:
        rows = positions(table[:, 0], "row", header.shape[0], place)
        columns = positions(table[:, 1], "column", header.shape[1], place)
    if lines and lines[-1] - lines[0] == len(lines) - 1:
        return Part(range(lines[0], lines[-1] + 1), values, rows, columns)
    return Part(lines, values, rows, columns)


def _array_positions(header: Header, count: int) -> tuple[np.ndarray, ...]:
    """The columns and rows of a symmetric array's values, which run down each column."""
    order = header.shape[0]
    if count == order * order:
        return np.divmod(np.arange(count), order)
    return np.triu_indices(order, header.symmetry == "skew-symmetric")


def _line_of(entry: int, line_numbers: Sequence[Sequence[int]]) -> int:
    for lines in line_numbers:
        if entry < len(lines):
            break
        entry -= len(lines)
    return lines[entry]
