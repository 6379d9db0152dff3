"""Compressed files and archives, unpacked in memory and within the limits."""

import io
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from ..errors import MatrixError
from ..folder import ARCHIVE_SUFFIXES, MATRIX_SUFFIXES, SUFFIXES, bare_name
from ..limits import ALWAYS_UNPACKED, EXPANSION, check_unpacked
from .reading import Reading

CHUNK_BYTES = 1 << 20
MOST_MEMBERS = 20_000


class Unpacker:
    """Unpacks the layers of one file, which share its allowance."""

    def __init__(self, file_size: int) -> None:
        self.file_size = file_size
        self.unpacked = 0

    def unpack(self, content: IO[bytes], packed: IO[bytes], slowness: int = 1) -> io.BytesIO:
        """Read `content`, which draws on `packed`. A slow codec gets a smaller allowance."""
        result, allowed, excess = io.BytesIO(), EXPANSION.value, 0
        position = packed.tell()
        while chunk := content.read(CHUNK_BYTES):
            self.unpacked += len(chunk)
            check_unpacked(self.unpacked, self.file_size)
            # Ordinary data earns no credit, so an endless stretch is caught wherever it starts.
            used, position = packed.tell() - position, packed.tell()
            excess = max(0, excess + len(chunk) - allowed * min(used, CHUNK_BYTES))
            if excess * slowness > ALWAYS_UNPACKED:
                EXPANSION.refuse("Part of the file unpacks to")
            result.write(chunk)
        result.seek(0)
        return result

    def check_zip(self, archive: ZipFile) -> None:
        """The zipfile module holds a deflated member to the size that it declares."""
        members = archive.infolist()
        if any(member.flag_bits & 1 for member in members):
            raise MatrixError("The zip archive is encrypted. Unpack it first.")
        if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
            raise MatrixError("The zip archive uses a method other than deflate. Unpack it first.")
        check_unpacked(self.unpacked + sum(member.file_size for member in members), self.file_size)


def is_clutter(name: str) -> bool:
    """What an operating system adds to an archive."""
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name.startswith(".") or path.name == "Thumbs.db"


def choose_member(names: Sequence[str], reading: Reading) -> str:
    """The member that holds the matrix: Name/Name.mtx in the collection's archives."""
    if len(names) > MOST_MEMBERS:
        raise MatrixError(f"The archive holds more than {MOST_MEMBERS:,} files. Unpack it first.")
    paths = {name: PurePosixPath(name) for name in names if not is_clutter(name)}
    if not paths:
        raise MatrixError("The archive holds no files.")

    def with_suffix(suffixes: set[str]) -> list[str]:
        return [
            name
            for name, path in paths.items()
            if path.suffix.lower() in suffixes and path.stem.lower() not in ("readme", "license")
        ]

    matrices = with_suffix(MATRIX_SUFFIXES | ARCHIVE_SUFFIXES)
    others = [name for name in with_suffix(SUFFIXES) if name not in matrices]
    if matrices:
        others = [name for name in others if paths[name].suffix.lower() != ".txt"]
    candidates = matrices + others or list(paths)
    if len(candidates) == 1 and reading.variable not in candidates:
        return candidates[0]  # A variable, if one was asked for, is inside it.

    stems = {name: bare_name(paths[name].name) for name in candidates}
    if reading.variable not in candidates:
        short = [name for name in candidates if reading.variable in (stems[name], paths[name].name)]
        reading.variable = short[0] if len(short) == 1 else reading.variable
    main = [name for name in matrices if stems[name] == paths[name].parent.name]
    return reading.choose(candidates, main)
