"""Excel workbooks. Each sheet with something on it is a variable."""

import warnings
from collections.abc import Iterator
from typing import IO, Any

import openpyxl

from ..errors import MatrixError
from .reading import Matrix, Reading
from .table import read_table
from .table_frame import Row, is_numeric

SHEET_ROWS = 1 << 20
ROWS_TO_GLANCE_AT = 100


def read_workbook(stream: IO[bytes], reading: Reading) -> Matrix:
    reading.format = "Excel"
    with warnings.catch_warnings():
        # These are about styles and extensions, which do not touch the numbers.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        try:
            sheets = {sheet.title: sheet for sheet in book.worksheets if _has_numbers(sheet)}
            if not sheets:
                raise MatrixError("No sheet of the workbook holds a table of numbers.")
            visible = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
            return read_table(_rows(sheets[reading.choose(list(sheets), visible)]), reading, "Row")
        finally:
            book.close()


def _has_numbers(sheet: Any) -> bool:
    glance = zip(range(ROWS_TO_GLANCE_AT), _rows(sheet), strict=False)
    return any(is_numeric(cell) for _, row in glance for cell in row.cells)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs declare the wrong ones, which would cut the table.
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > SHEET_ROWS:
            raise MatrixError("The sheet has more rows than Excel allows.")
        cells = ["" if value is None else str(value).strip() for value in values]
        if any(cells):
            yield Row(number, cells)
