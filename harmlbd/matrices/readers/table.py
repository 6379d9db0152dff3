"""A table of numbers, as a dense matrix or as a list of row, column and value."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ..errors import LimitError, MatrixError, quoted
from ..limits import check_size
from .assembly import Entries, Place, Shape, assemble, check_shape, positions
from .numerals import NumberParser
from .reading import LAYOUTS, Matrix, Reading
from .table_frame import Frame, Row, filled_width, find_frame, is_numeric

FRAME_CELLS, FRAME_ROWS = 5_000, 30
BATCH_CELLS = 300_000
TOTAL = re.compile(r"(grand )?totals?:?|sum", re.IGNORECASE)
ROW_HEADING = re.compile(r"(i|rows?|from|source|src)([ _.]?(i|id|idx|ind|index))?", re.IGNORECASE)
COLUMN_HEADING = re.compile(
    r"(j|cols?|columns?|to|target|dst)([ _.]?(j|id|idx|ind|index))?", re.IGNORECASE
)


def read_table(
    rows: Iterator[Row], reading: Reading, unit: str, comma_is_decimal: bool = False
) -> Matrix:
    """`rows` leaves out the blank ones, and `unit` is what the file calls a row."""
    first_rows = _take(rows, FRAME_CELLS, FRAME_ROWS)
    frame = find_frame(first_rows, reading, unit)
    parser = NumberParser(comma_is_decimal)
    body = chain(first_rows[frame.first_row :], rows)
    table, numbers, last = _read_body(body, frame, parser, unit)
    if numbers[-1] - numbers[0] >= len(numbers):
        reading.note(f"Skipped the {unit.lower()}s without data among the numbers.")
    if parser.mark == ",":
        reading.note("Read commas as decimal marks.")
    if parser.doubtful:
        reading.caution(f"Read the point in {quoted(parser.doubtful)} as a decimal mark.")
    if parser.thousands:
        reading.caution(
            f"Read the mark in {quoted(parser.thousands)} as one for thousands, since other "
            f"numbers here use {parser.mark!r} for decimals."
        )
    table = _without_total(table, "".join(last.cells[: frame.left]), "row", reading)
    table = _without_total(table.T, "".join(frame.headings[-1:]), "column", reading).T
    headings = frame.headings[: table.shape[1]]
    return _arrange(table, headings, reading, lambda row: f"{unit} {numbers[row]}")


def _without_total(table: np.ndarray, label: str, axis: str, reading: Reading) -> np.ndarray:
    """Drop the last row if it is called a total, and is one."""
    if len(table) < 3 or not TOTAL.fullmatch(label):
        return table
    if (abs(table[:-1].sum(axis=0) - table[-1]) <= 1e-3 * abs(table).sum(axis=0)).all():
        reading.caution(f"Skipped the last {axis}, {quoted(label)}, the sum of the others.")
        return table[:-1]
    reading.caution(
        f"The last {axis}, {quoted(label)}, is not the sum of the others, and was kept."
    )
    return table


def _take(rows: Iterator[Row], cells: int, least_rows: int = 1) -> list[Row]:
    taken = []
    for row in rows:
        taken.append(row)
        cells -= len(row.cells)
        if cells <= 0 and len(taken) >= least_rows:
            break
    return taken


def _read_body(
    rows: Iterator[Row], frame: Frame, parser: NumberParser, unit: str
) -> tuple[np.ndarray, np.ndarray, Row]:
    """The values, the number in the file of each of their rows, and the last row."""
    width, count = frame.right - frame.left, 0
    blocks: list[np.ndarray] = []
    numbers: list[np.ndarray] = []

    def place(cell: int) -> str:
        return f"{unit} {numbers[-1][cell // width]}, column {frame.left + cell % width + 1}"

    while batch := _take(rows, BATCH_CELLS):
        numbers.append(np.array([row.number for row in batch]))
        cells: list[str] = []
        for row in batch:
            if len(row.cells) != frame.right:
                _check_width(row, frame, f"{unit} {row.number}")
            cells += row.cells[frame.left : frame.right]
        count += len(batch)
        check_size((count, width), count * width)
        blocks.append(parser.parse(cells, place).reshape(-1, width))
    return np.concatenate(blocks), np.concatenate(numbers), row


def _check_width(row: Row, frame: Frame, place: str) -> None:
    beyond = row.cells[frame.right :]
    if len(row.cells) >= frame.right and not any(
        map(is_numeric if frame.text_after else bool, beyond)
    ):
        return
    if not any(map(is_numeric, row.cells)):
        text = quoted(" ".join(filter(None, row.cells)))
        raise MatrixError(
            f"{place}: {text} is not a row of numbers. Remove it, or start it with #."
        )
    if beyond and not any(map(is_numeric, beyond)):
        text = quoted(next(filter(None, beyond)))
        raise MatrixError(f"{place}: {text}, after column {frame.right}, is not a number.")
    raise MatrixError(
        f"{place}: the rows differ in length. This one ends at column {filled_width(row.cells)}, "
        f"and others at column {frame.right}. Write 0 in a cell that is zero."
    )


def _arrange(table: np.ndarray, headings: list[str], reading: Reading, place: Place) -> Matrix:
    named = _named_order(headings)
    if named and reading.layout != "dense":
        table = table[:, named]
    indices = table[:, :2].real
    possible = table.shape[1] == 3 and bool(((table[:, :2] == indices // 1) & (indices >= 0)).all())
    reading.layouts = LAYOUTS if possible or named else ("dense",)
    asked = reading.layout
    if asked is None:
        listed = named or (possible and _looks_like_triplets(table))
        reading.layout = "triplets" if listed else "dense"
    tell = reading.note if asked or named else reading.caution

    if reading.layout == "dense":
        if possible:
            tell(
                f"Read the table as a dense {len(table)} × 3 matrix. It could also be a list of "
                "row, column and value: layout 'triplets'."
            )
        return table
    if table.shape[1] != 3:
        raise MatrixError(
            "The layout 'triplets' needs three columns (row, column and value), but the table "
            f"has {table.shape[1]}."
        )
    try:
        entries, base = _triplets(table, reading, place)
    except LimitError as error:
        raise LimitError(f"{error} If the table is a dense matrix, use layout 'dense'.") from None
    tell(
        f"Read the table as a list of row, column and value, counted from {base}, of a "
        f"{entries.shape[0]} × {entries.shape[1]} matrix. It could also be a dense matrix: "
        "layout 'dense'."
    )
    return assemble(entries, "general", reading)


def _named_order(headings: list[str]) -> list[int] | None:
    """Where the rows, columns and values are, if the headings say so."""
    rows = [at for at, heading in enumerate(headings) if ROW_HEADING.fullmatch(heading)]
    columns = [at for at, heading in enumerate(headings) if COLUMN_HEADING.fullmatch(heading)]
    if len(headings) != 3 or len(rows) != 1 or len(columns) != 1:
        return None
    return [rows[0], columns[0], 3 - rows[0] - columns[0]]


def _looks_like_triplets(table: np.ndarray) -> bool:
    """More than three rows, and no position twice."""
    body = table[1:] if _declared_shape(table) else table
    pairs = body[:, 0].real + 1j * body[:, 1].real
    return len(table) > 3 and np.unique(pairs).size == len(body)


def _declared_shape(table: np.ndarray) -> Shape | None:
    """A first row of rows, columns and entries, as in Matrix Market without its banner."""
    sizes = table[0].real
    fits = len(table) > 1 and (table[1:, :2].real <= sizes[:2]).all() and (sizes % 1 == 0).all()
    return (int(sizes[0]), int(sizes[1])) if fits and table[0, 2] == len(table) - 1 else None


def _triplets(table: np.ndarray, reading: Reading, place: Place) -> tuple[Entries, int]:
    shape = _declared_shape(table)
    if shape:
        reading.caution(f"{place(0)} was taken for the numbers of rows, columns and entries.")
    skipped = int(shape is not None)
    body = table[skipped:]

    def body_place(entry: int) -> str:
        return place(entry + skipped)

    base = 0 if (body[:, :2] == 0).any() else 1
    shape = shape or (int(body[:, 0].real.max()) + 1 - base, int(body[:, 1].real.max()) + 1 - base)
    shape = max(shape[0], 1), max(shape[1], 1)
    check_shape(shape, len(body))
    rows = positions(body[:, 0], "row", shape[0], body_place, base)
    columns = positions(body[:, 1], "column", shape[1], body_place, base)
    return Entries(shape, rows, columns, body[:, 2], body_place), base
