"""The sweep file: CSV, a line for each run, each line naming the matrix and terms it belongs to."""

import csv
import hashlib
import io
import os
from collections.abc import Iterable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from harmlbd.studies.sweep.plan import Plan, Role
from harmlbd.studies.sweep.rows import CONVERGED, Outcome, Row

FORMAT_VERSION = 1
_TERMS = ("matrix", "tol", "verify", "factorize")
_COLUMNS = ("format_version", *(field.name for field in fields(Row)), *_TERMS)
_HEADER = ",".join(_COLUMNS) + "\n"


def fingerprint(A: Any) -> str:
    """A short text that changes when the matrix does."""
    if hasattr(A, "matvec"):
        # An operator shows itself only through a product, whose last digits may vary.
        rng = np.random.default_rng(0)
        probe = rng.standard_normal(A.shape[0]) @ A.matvec(rng.standard_normal(A.shape[1]))
        shape, parts = A.shape, [f"{np.ravel(probe)[0]:.5e}".encode()]
    else:
        entries = A if scipy.sparse.issparse(A) else np.asarray(A)
        dtype = complex if np.iscomplexobj(entries) else float
        csr = scipy.sparse.csr_array(entries.astype(dtype), copy=True)
        csr.sum_duplicates()
        csr.eliminate_zeros()
        shape, parts = csr.shape, [csr.indptr.astype("<i8"), csr.indices.astype("<i8"), csr.data]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return f"{shape[0]}x{shape[1]}:{digest.hexdigest()[:16]}"


def rows_as_csv(rows: Iterable[Row], plan: Plan, matrix: str) -> str:
    """The whole text of a sweep file, for the matrix with this fingerprint."""
    terms = _terms(plan, matrix)
    return _HEADER + "".join(_line(row, terms) for row in rows)


class SweepFile:
    """Reads the rows that a file already holds, then takes more. It never overwrites one."""

    def __init__(self, path: str | os.PathLike, plan: Plan, matrix: str) -> None:
        self._path = Path(path)
        self._terms = _terms(plan, matrix)
        held = self._path.read_bytes() if self._path.exists() else b""
        if _HEADER.encode().startswith(held):
            self.rows: list[Row] = []
            self._path.write_bytes(_HEADER.encode())
            return
        # An interruption may have cut the last line short. That run is done again.
        whole_lines = held[: held.rfind(b"\n") + 1]
        self.rows = self._parse(whole_lines.decode("utf-8-sig", errors="replace"))
        if len(whole_lines) < len(held):
            os.truncate(self._path, len(whole_lines))

    def append(self, row: Row) -> None:
        with self._path.open("ab") as file:
            file.write(_line(row, self._terms).encode())

    def _parse(self, text: str) -> list[Row]:
        header, *lines = text.splitlines() or [""]
        if not header.startswith("format_version,role,"):
            raise ValueError(f"{self._path} exists and is not a sweep file. Choose another name.")
        rows = []
        for number, line in enumerate(lines, start=2):
            if not line.strip():
                continue
            cells = next(csv.reader([line]))
            if cells[0].isdigit() and int(cells[0]) != FORMAT_VERSION:
                raise ValueError(
                    f"{self._path} is in sweep format {cells[0]}, and this harmlbd reads format "
                    f"{FORMAT_VERSION}. Upgrade harmlbd, or choose another name."
                )
            try:
                record = dict(zip(_COLUMNS, cells, strict=True))
                rows.append(_row(record))
                record["tol"] = repr(float(record["tol"]))
            except ValueError as error:
                raise ValueError(
                    f"Line {number} of {self._path} is damaged ({error}). Delete that line, and "
                    "its run will be done again."
                ) from None
            self._check_terms(record)
        if header + "\n" != _HEADER:
            raise ValueError(f"The columns of {self._path} were changed. Choose another name.")
        return rows

    def _check_terms(self, record: dict[str, str]) -> None:
        for name, ours in self._terms.items():
            if record[name].lower() != ours.lower():
                theirs = (
                    "of another matrix"
                    if name == "matrix"
                    else f"with {name}={record[name]}, not {ours}"
                )
                raise ValueError(f"{self._path} holds a sweep {theirs}. Choose another name.")


def _terms(plan: Plan, matrix: str) -> dict[str, str]:
    values = (matrix, repr(plan.tol), str(plan.verify), str(plan.factorize))
    return dict(zip(_TERMS, values, strict=True))


def _line(row: Row, terms: dict[str, str]) -> str:
    record = {"format_version": FORMAT_VERSION} | asdict(row) | terms
    record["values"] = " ".join(map(repr, row.values))
    # One line, which no spreadsheet takes for a formula.
    record["message"] = " ".join(row.message.split()).lstrip("=+-@ ")
    text = io.StringIO()
    csv.DictWriter(text, _COLUMNS, lineterminator="\n").writerow(record)
    return text.getvalue()


def _row(record: dict[str, str]) -> Row:
    row = Row(
        role=Role(record["role"]),
        tau=float(record["tau"]),
        k=int(record["k"]),
        m=int(record["m"]) if record["m"] else None,
        extra=int(record["extra"]) if record["extra"] else None,
        seed=int(record["seed"]),
        outcome=Outcome(record["outcome"]),
        method=record["method"],
        matvecs=int(record["matvecs"]),
        restarts=int(record["restarts"]),
        seconds=float(record["seconds"]),
        residual=float(record["residual"]),
        values=tuple(map(float, record["values"].split())),
        message=record["message"],
    )
    if row.outcome in CONVERGED and len(row.values) != row.k:
        raise ValueError(f"it has {len(row.values)} values for k = {row.k}")
    return row
