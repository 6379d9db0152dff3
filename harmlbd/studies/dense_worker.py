"""The script behind `dense_process`: a pickled matrix comes in, its pickled SVD goes out.

It imports nothing of harmlbd, so that it starts quickly.
"""

import os
import pickle
import sys
import threading
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse


def decompose(matrix: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """(s, U, V) of the thin SVD."""
    dense = matrix.toarray() if scipy.sparse.issparse(matrix) else np.asarray(matrix)
    dense = dense.astype(np.result_type(dense, np.float64), copy=False)
    try:
        u, s, vh = np.linalg.svd(dense, False, hermitian=np.array_equal(dense, dense.conj().T))
    except np.linalg.LinAlgError:
        u, s, vh = scipy.linalg.svd(dense, full_matrices=False, lapack_driver="gesvd")
    return s, u, vh.conj().T


def exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(3)
    matrix = pickle.load(sys.stdin.buffer)
    threading.Thread(target=exit_with_parent, daemon=True).start()
    pickle.dump(decompose(matrix), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
