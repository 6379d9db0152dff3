"""Ã and the subspace written out in full, to check the small matrices against."""

import numpy as np
import scipy.linalg


def augmented(case):
    dense = case.matrix.toarray()
    return np.block([[np.zeros_like(dense), dense], [dense.T, np.zeros_like(dense)]])


def long_basis(case):
    run = case.run()
    next(run)
    left, right = run.basis()
    return scipy.linalg.block_diag(left, right[:, :-1])
