"""The file formats, told apart by content."""

from .detection import read_stream
from .reading import LAYOUTS, Matrix, Reading

__all__ = ["LAYOUTS", "Matrix", "Reading", "read_stream"]
