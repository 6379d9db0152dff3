"""The dense SVD of the chosen matrix, shared by all pages and all visitors."""

import threading
from typing import Any

import streamlit as st

from harmlbd.studies.dense_process import DenseCache, DenseSVD, fits_dense

_cache = DenseCache()


class _Lease:
    """The one SVD that a tab is using."""

    def __init__(self) -> None:
        self._key: str | None = None
        self._svd: DenseSVD | None = None
        self._lock = threading.RLock()

    def hold(self, key: str, matrix: Any) -> DenseSVD | None:
        with self._lock:
            if key != self._key:
                self.close()
                self._key = key
                self._svd = _cache.acquire(key, matrix) if fits_dense(matrix.shape) else None
            return self._svd

    def close(self) -> None:
        with self._lock:
            if self._svd is not None:
                _cache.release(self._key)
            self._key = self._svd = None


@st.cache_resource(scope="session", on_release=_Lease.close, show_spinner=False)
def _session_lease() -> _Lease:
    return _Lease()


def dense_svd(key: str, matrix: Any) -> DenseSVD | None:
    """The matrix's dense SVD, which may still be running, or None above the dense limit."""
    return _session_lease().hold(key, matrix)
