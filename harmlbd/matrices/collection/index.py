"""The collection's index, ssstats.csv: a count, a date, then 13 columns for each matrix."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO

from ..errors import MatrixError
from .transfer import TransferError, address, cache_folder, download

REMOTE_PATH = "files/ssstats.csv"
MOST_BYTES = 50_000_000
NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}/[A-Za-z0-9][A-Za-z0-9_-]{0,99}")


@dataclass(frozen=True)
class Listing:
    """`entries` counts explicit zeros too."""

    name: str
    shape: tuple[int, int]
    nonzeros: int
    entries: int
    kind: str


Index = dict[str, Listing]


def index_path() -> Path:
    return cache_folder() / "ssstats.csv"


def cached_index() -> Index | None:
    """The index if a sound copy is on this computer. This never downloads."""
    try:
        return _read_cached(index_path(), index_path().stat().st_mtime_ns)
    except (OSError, MatrixError):
        return None


def download_index() -> Index:
    return download(REMOTE_PATH, index_path(), _parse, MOST_BYTES, lambda done, total: None)


def fetch_index() -> Index:
    """As `download_index`, for a user who asked for the index itself."""
    try:
        return download_index()
    except TransferError as error:
        raise MatrixError(
            f"The index could not be downloaded: {error}. To get it by hand, save "
            f"{address(REMOTE_PATH)} as {index_path()}"
        ) from None


def search(
    index: Index,
    words: str = "",
    kind: str | None = None,
    sizes: tuple[float, float] = (0, float("inf")),
) -> list[Listing]:
    """Matrices with every word in their name or kind, and their longer side within `sizes`."""
    wanted = words.casefold().split()
    found: Iterable[Listing] = (
        listing
        for listing in index.values()
        if kind in (None, listing.kind)
        and sizes[0] <= max(listing.shape) <= sizes[1]
        and all(word in f"{listing.name} {listing.kind}".casefold() for word in wanted)
    )
    return sorted(found, key=lambda listing: listing.name.casefold())


@lru_cache(maxsize=1)
def _read_cached(path: Path, modified: int) -> Index:
    with path.open("rb") as file:
        return _parse(file)


def _parse(file: IO[bytes]) -> Index:
    lines = file.read().decode(errors="replace").strip().splitlines()
    try:
        listings = [_listing(line) for line in lines[2:]]
        whole = len(listings) == int(lines[0]) > 0
    except (ValueError, IndexError):
        raise MatrixError("it is not the collection's index") from None
    if not whole:
        raise MatrixError("the index does not list as many matrices as it declares")
    return {listing.name: listing for listing in listings if NAME.fullmatch(listing.name)}


def _listing(line: str) -> Listing:
    group, name, rows, columns, nonzeros, *rest = line.split(",")
    kind, entries = ",".join(rest[6:-1]), rest[7:][-1]
    return Listing(f"{group}/{name}", (int(rows), int(columns)), int(nonzeros), int(entries), kind)
