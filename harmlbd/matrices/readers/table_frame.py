"""Finding the numbers of a table among its title, header, labels and margins."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import MatrixError, quoted
from .numerals import NOT_FINITE, is_number
from .reading import Reading

LABEL_HEADING = re.compile(r"|#|id|idx|index|no\.?|nr\.?|names?|labels?|unnamed: 0", re.IGNORECASE)
NUMBER_LIKE = re.compile(r"[-+−(]?[$€£]?\s?[-+]?[.,]?\d[-+\d.,eE\s]*[%$€£)]?|[-–?]")
DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T]\d\d:\d\d.*)?")


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Frame:
    """The numbers start at `first_row`, and stand in `cells[left:right]` of each row."""

    first_row: int
    left: int
    right: int
    headings: list[str]


def is_numeric(cell: str) -> bool:
    """Whether a cell stands for a number. A missing or mangled one must not pass for a label."""
    if is_number(cell) or NOT_FINITE.fullmatch(cell):
        return True
    return bool(NUMBER_LIKE.fullmatch(cell)) and not DATE.fullmatch(cell)


def filled_width(cells: Sequence[str]) -> int:
    return next((count for count in range(len(cells), 0, -1) if cells[count - 1]), 0)


def find_frame(rows: Sequence[Row], reading: Reading, unit: str) -> Frame:
    """Work out a table's shape from its first rows."""
    numeric = [[is_numeric(cell) for cell in row.cells] for row in rows]
    with_numbers = [position for position, flags in enumerate(numeric) if any(flags)]
    if not with_numbers:
        found = f" {unit} {rows[0].number} is {quoted(' '.join(rows[0].cells))}." if rows else ""
        raise MatrixError(f"The file is in no known matrix format, and holds no numbers.{found}")
    # Rows that start and end their numbers where most do are certainly data. Later ones win a tie.
    spans = [(flags.index(True), filled_width(row.cells)) if any(flags) else None
             for row, flags in zip(rows, numeric, strict=True)]  # fmt: skip
    common = Counter(filter(None, reversed(spans))).most_common(1)[0][0]
    first = next(
        position
        for position in with_numbers
        if spans[position] == common
        or not _is_title(rows[position].cells, numeric[position], common)
    )
    left = min(span[0] for span in spans[first:] if span)
    if common[0] > left and spans[first] != common and _numbered(rows[first].cells[common[0] :]):
        left = common[0]

    if _is_numeric_header(rows[first:], left, common, reading):
        first += 1
        left = common[0] if len(rows) - first > 1 else min(common[0], left)
    right = filled_width(rows[first].cells)
    headings = _headings(rows[first - 1].cells, right, left) if first else []
    # An empty last cell is missing, unless the whole column is empty and has no heading.
    if len(headings) > right and len(rows[first].cells) >= len(headings):
        right = len(headings)
    right = max(right, min(common[1], len(rows[first].cells)))
    if _is_index_column(rows[first:], headings, left, right):
        left += 1
    elif right - left > 3 and len(rows) - first > 2 and _numbered(_column(rows[first:], left)):
        reading.caution("The first column counts the rows. It was read as part of the matrix.")
    _tell_skipped(rows, first, left, bool(headings), reading, unit.lower())
    return Frame(first, left, right, headings[left:right])


def _is_title(cells: list[str], numeric: list[bool], span: tuple[int, int]) -> bool:
    """Whether a row with numbers in it is prose, such as 'Results 2024', and not damaged data."""
    left, right = span
    words = [position for position, cell in enumerate(cells) if cell and not numeric[position]]
    wordy = any(re.search(r"[^\W\d]{2}", cells[position]) for position in words)
    if filled_width(cells) == right:
        return wordy and sum(position >= left for position in words) > sum(numeric)
    return wordy and (words[-1] >= left or filled_width(cells) < right - 1) and not numeric[0]


def _is_numeric_header(
    rows: Sequence[Row], left: int, span: tuple[int, int], reading: Reading
) -> bool:
    """Whether the first row numbers the columns, as pandas writes them."""
    if len(rows) < 2:
        return False
    cells = rows[0].cells[: filled_width(rows[0].cells)]
    below = _column(rows[1:], 0)
    labelled = all(below) and (_numbered(below) or not any(map(is_numeric, below)))
    if labelled and len(cells) > 1 and LABEL_HEADING.fullmatch(cells[0]):
        if _numbered(cells[1:], any_start=span[0] > 0 or bool(cells[0])):
            return True
        if not any(map(is_numeric, below)) and not cells[0]:
            return True
    if labelled and len(cells) == span[1] - 1 > 1 and _numbered(cells):
        return True
    if left > 0 or len(cells) < 2 or not _numbered(cells):
        return False
    values = [cell for row in rows[1:] for cell in row.cells if cell]
    if cells[0] == "0" and all(re.search("[.,eE]", cell) for cell in values):
        reading.caution("The first row counts the columns from 0, and was taken for a header.")
        return True
    if cells[0] == "0" and len(cells) > 3:
        reading.caution("The first row counts the columns. It was read as part of the matrix.")
    return False


def _headings(cells: list[str], right: int, left: int) -> list[str]:
    """The row above the numbers, if it is as wide as they are. R leaves out the corner cell."""
    cells = cells[: filled_width(cells)]
    if len(cells) == right - 1 and (left > 0 or (len(cells) > 1 and _are_names(cells))):
        return ["", *cells]
    return cells if len(cells) >= right else []


def _are_names(cells: list[str]) -> bool:
    """Whether cells name columns in a series, such as V1 V2 V3, rather than form a title."""
    return len({re.sub(r"\d+", "", cell) for cell in cells}) == 1 or max(map(len, cells)) == 1


def _is_index_column(rows: Sequence[Row], headings: list[str], left: int, right: int) -> bool:
    if not headings or right - left < 2 or not LABEL_HEADING.fullmatch(headings[left]):
        return False
    return headings[left] != "" or left == 0


def _column(rows: Sequence[Row], position: int) -> list[str]:
    return [row.cells[position] if position < len(row.cells) else "" for row in rows]


def _numbered(cells: list[str], any_start: bool = False) -> bool:
    if not cells or not re.fullmatch("[0-9]{1,4}" if any_start else "[01]", cells[0]):
        return False
    return cells == [str(int(cells[0]) + step) for step in range(len(cells))]


def _tell_skipped(
    rows: Sequence[Row], first: int, left: int, has_header: bool, reading: Reading, unit: str
) -> None:
    def shown(cells: Sequence[str]) -> str:
        return quoted(" ".join(filter(None, cells)))

    titles = rows[: first - has_header]
    if titles:
        more = f", and {len(titles) - 1} more above the table" if len(titles) > 1 else ""
        reading.note(
            f"Skipped the title in {unit} {titles[0].number}, {shown(titles[0].cells)}{more}."
        )
    if has_header:
        header = rows[first - 1]
        reading.note(f"Skipped the header in {unit} {header.number}, {shown(header.cells)}.")
    labels = [cell for row in rows[first : first + 3] for cell in row.cells[:left]]
    if any(labels):
        reading.note(f"Skipped the row labels, which start {shown(labels)}.")
