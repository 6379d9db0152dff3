"""The gallery: matrices that need no file and no network."""

from .entries import GALLERY, GalleryEntry, gallery
from .geometry import Geometry

__all__ = ["GALLERY", "GalleryEntry", "Geometry", "gallery"]
