"""Tables as text: finding the separator, and splitting lines into cells."""

import csv
import re
import shlex
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO

from ..errors import MatrixError
from .numerals import is_number
from .reading import Matrix, Reading
from .table import read_table
from .table_frame import Row
from .text import decoded, text_lines

Line = tuple[int, str]

BLANKS = " "
SEPARATORS = ("\t", ";", ",", "|", BLANKS)
SAMPLE_LINES, SAMPLE_CELLS = 60, 30
EXCEL_HINT = re.compile(r'"?sep=(.)"?')
COMMENT = re.compile(r"\s*(%|//|```|#(?![A-Z/0]+[!?]|N/A|\s*[,;\t]))")
BRACKETED = re.compile(r"\s*+(?:\w++\s*+=\s*+)?(?:[\w.]++\(\s*+)?\[\s*+(?=[\[\d+.-]|$)")


def read_delimited(stream: IO[bytes], reading: Reading) -> Matrix:
    reading.format = "table"
    lines = _content_lines(stream, reading)
    sample = list(islice(lines, SAMPLE_LINES))
    if sample and BRACKETED.match(sample[0][1]) and not re.match(r"\s*\[\d*,\d*\]\s", sample[0][1]):
        lines = _without_brackets([*sample, *lines])
        sample = list(islice(lines, SAMPLE_LINES))
    if sample and (hint := EXCEL_HINT.fullmatch(sample[0][1].strip(" "))):
        separator, sample = hint[1], sample[1:]
    else:
        separator = _separator(sample)
    rows = (Row(number, _split(line, separator, number)) for number, line in chain(sample, lines))
    filled = (row for row in rows if any(row.cells))
    return read_table(filled, reading, "Line", comma_is_decimal=separator == ";")


def _content_lines(stream: IO[bytes], reading: Reading) -> Iterator[Line]:
    for number, line in enumerate(text_lines(stream), 1):
        text = decoded(line).rstrip("\n")
        if COMMENT.match(text):
            reading.add_comment(line)
            reading.note("Skipped the comment lines.")
        elif text.strip():
            yield number, text


def _without_brackets(lines: list[Line]) -> Iterator[Line]:
    """The rows of a NumPy, Python or MATLAB literal."""
    text = "\n".join(line for _, line in lines)
    start, end = text.index("["), text.rfind("]")
    if text.count("[") != text.count("]") or not re.fullmatch(r"[^\n\[]*+\s*+", text[end + 1 :]):
        raise MatrixError(f"Line {lines[-1][0]}: the brackets do not close at the end.")
    inside = text[start + 1 : end]
    if "..." in inside:
        raise MatrixError("The matrix was printed with '...' in place of some of its entries.")
    if re.search(r",\s*,", inside):
        raise MatrixError("An entry is missing between two commas. Write 0 if it is zero.")
    line = text.count("\n", 0, start)
    for row in re.finditer(r"[^\]]+" if "[" in inside else r"[^;\n]+|\n", inside):
        line += row[0].count("\n")
        # NumPy pads a complex number between its parts.
        cells = re.sub(r"(?<!\s)\s++(?=[+-][\d.e+-]++j)", "", row[0]) if "[" in inside else row[0]
        yield lines[line][0], " ".join(re.sub(r"[\[,]", " ", cells).split())


def _separator(sample: list[Line]) -> str:
    best = max(SEPARATORS, key=lambda separator: _fitness(sample, separator))
    # Tabs are blanks too, but splitting at blanks would hide an empty cell between two tabs.
    tabbed = [line for line in sample if "\t" in line[1].strip()]
    if best == BLANKS and tabbed and tabbed[-1] is sample[-1]:
        return max("\t", BLANKS, key=lambda separator: _fitness(tabbed, separator))
    return best


def _fitness(sample: Iterable[Line], separator: str) -> float:
    """How nearly this separator splits the lines into several numbers each."""
    total = 0.0
    for number, line in sample:
        try:
            cells = _split(line[:2000], separator, number)[:SAMPLE_CELLS]
        except MatrixError:
            continue
        filled = [cell for cell in cells if cell]
        numbers = sum(map(is_number, filled))
        if len(cells) == 1:
            total += 0.5 * numbers * (separator == BLANKS or " " not in line.strip())
        elif numbers:
            # A label in front costs nothing, unless it is numbers that were left unsplit.
            label = not is_number(filled[0]) and not re.fullmatch(r"[-+\d\s.,;|eE]+", filled[0])
            total += (numbers + label) / len(filled)
    return total


def _split(line: str, separator: str, number: int) -> list[str]:
    if '"' not in line:
        if separator == BLANKS:
            return line.split()
        return [cell.strip() for cell in line.split(separator)]
    try:
        if separator == BLANKS:
            return shlex.split(line.replace("\\", "/").replace("'", "’"))
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except (ValueError, csv.Error):
        raise MatrixError(f"Line {number}: a quotation mark is not closed.") from None
    return [cell.strip() for cell in cells]
