"""How large a matrix and its file may be. Each limit is an environment variable."""

import os
from dataclasses import dataclass

from .errors import LimitError, MatrixError


@dataclass(frozen=True)
class Limit:
    setting: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        text = os.environ.get(self.setting, "").strip()
        try:
            value = int(float(text)) if text else self.default
        except (ValueError, OverflowError):
            value = 0
        if value < 1:
            raise MatrixError(f"{self.setting} must be a positive number, not {text!r}.")
        return value

    def check(self, amount: int, subject: str = "The matrix has") -> None:
        if amount > self.value:
            raise LimitError(
                f"{subject} {amount:,} {self.unit}, above the limit of {self.value:,}. "
                f"Set {self.setting} to raise it."
            )

    def refuse(self, subject: str) -> None:
        raise LimitError(
            f"{subject} more than the limit of {self.value:,} {self.unit}. "
            f"Set {self.setting} to raise it."
        )


DIMENSION = Limit("HARMLBD_MAX_DIMENSION", 50_000_000, "rows or columns")
ENTRIES = Limit("HARMLBD_MAX_ENTRIES", 500_000_000, "entries")
BYTES = Limit("HARMLBD_MAX_BYTES", 16_000_000_000, "bytes")
EXPANSION = Limit("HARMLBD_MAX_EXPANSION", 100, "times its packed size")

# Small files of regular data can pack very tightly, and unpacking this much is always harmless.
ALWAYS_UNPACKED = 200_000_000


def check_size(shape: tuple[int, int], entries: int) -> None:
    """Refuse a matrix by what its header declares, before anything is allocated."""
    DIMENSION.check(max(shape))
    ENTRIES.check(entries)


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse packed data that has grown, or says that it will grow, beyond the limits."""
    BYTES.check(unpacked, "The file unpacks to at least")
    if unpacked > max(ALWAYS_UNPACKED, EXPANSION.value * packed):
        EXPANSION.refuse("The file unpacks to")
