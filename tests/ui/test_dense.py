from collections import Counter

import numpy as np
import psutil
import pytest
from scipy import sparse

from harmlbd.studies.dense import Reference, judge, vector_angles
from harmlbd.studies.dense_process import DenseCache, DenseSVD, fits_dense
from harmlbd.studies.dense_worker import decompose


def diagonal(*values):
    basis = np.eye(len(values))
    return Reference("the dense SVD", np.array(values, float), basis, basis, max(values))


def reference_of(matrix):
    s, u, v = decompose(matrix)
    return Reference("the dense SVD", s, u, v, s.max())


@pytest.mark.parametrize(
    ("values", "tau", "right", "missed"),
    [
        ([3, 3, 2], 2.9, True, []),
        ([2, 3, 3], 2.9, True, []),
        ([3, 2, 4], 2.9, False, [3]),  # one copy of a double value
        ([3], 2.9, True, []),  # either copy will do
        ([1], 1.5, True, []),  # a tie, either way
        ([2], 1.5, True, []),
        ([1], 1.5 + 1e-9, False, [2]),
        ([9, 4], 1e30, True, []),
        ([9, 1], 1e30, False, [4]),  # the distances agree to rounding, and the order still counts
    ],
)
def test_the_set_is_judged_with_multiplicity_and_ties(values, tau, right, missed):
    verdict = judge(values, tau, diagonal(1, 2, 3, 3, 4, 9))
    assert verdict.right is right
    assert verdict.missed.tolist() == missed
    assert ("agrees" in verdict.message) is right


def test_a_double_value_that_is_wanted_once_is_not_missed_whichever_copy_was_matched():
    for nudge in (-1e-15, 1e-15):
        reference = diagonal(2, 2, 3, 3 + 4e-15, 7)
        assert judge([2, 3 + 2e-15 + 2 * nudge, 7], 2, reference).missed.tolist() == [2]


@pytest.mark.parametrize("values", [[2, 2], [2.01], [np.nan], [], [1, 2, 3, 3]])
def test_ghost_copies_and_inaccurate_or_impossible_values_are_wrong(values):
    assert not judge(values, 2, diagonal(1, 2, 3)).right


@pytest.mark.parametrize("scale", [2.0**-600, 1.0, 2.0**600])
def test_random_sets_are_right_exactly_when_they_are_the_nearest(scale):
    rng = np.random.default_rng(0)
    for _ in range(100):
        s = scale * rng.integers(1, 12, 15)
        tau, k = scale * rng.integers(0, 26) / 2, rng.integers(1, 5)
        order = np.argsort(np.abs(s - tau))
        picked = rng.choice(order[: k + 2], k, replace=False)
        is_nearest = sorted(np.abs(s[picked] - tau)) == sorted(np.abs(s[order[:k]] - tau))
        noisy = s[picked] * (1 + 1e-9 * rng.standard_normal(k))
        verdict = judge(noisy, tau, diagonal(*s))
        assert verdict.right == is_nearest
        lacking = Counter(np.abs(s[order[:k]] - tau)) - Counter(np.abs(s[picked] - tau))
        assert Counter(np.abs(verdict.missed - tau)) == lacking


def test_angles_are_to_the_subspace_of_a_repeated_value():
    reference = diagonal(1, 3, 3)
    inside = np.array([[0], [0.6], [-0.8j]])
    tilted = np.cos(1e-9) * inside + np.sin(1e-9) * np.eye(3, 1)
    assert vector_angles(inside, inside, np.array([1]), reference) == pytest.approx(0, abs=1e-15)
    assert vector_angles(inside, tilted, np.array([1]), reference) == pytest.approx(1e-9)


def test_any_null_vector_of_a_tall_matrix_is_right_for_a_zero_value():
    reference = reference_of(np.diag([2.0, 0, 0, 0])[:, :2])
    zero, v = np.array([reference.s.argmin()]), np.array([[0.0], [1.0]])
    for row, angle in ((1, 0), (3, 0), (0, np.pi / 2)):
        assert vector_angles(np.eye(4)[:, [row]], v, zero, reference) == pytest.approx(angle)


@pytest.mark.parametrize("kind", ["wide", "complex", "indefinite"])
def test_the_process_returns_a_true_svd(kind):
    a = np.random.default_rng(1).standard_normal((12, 12))
    matrix = {"wide": a[:7], "complex": a + 1j * a.T, "indefinite": a + a.T}[kind]
    found = DenseSVD(sparse.csr_array(matrix)).wait(120)
    assert (found.s >= 0).all()
    assert np.allclose(found.u * found.s @ found.v.conj().T, matrix)
    assert np.allclose(found.u.conj().T @ found.u, np.eye(len(found.s)))


def test_one_svd_is_shared_and_is_killed_when_its_last_user_leaves():
    cache, slow = DenseCache(), sparse.random_array((4000, 4000), density=1e-3, rng=0)
    svd = cache.acquire("slow", slow)
    assert cache.acquire("slow", slow) is svd
    while svd.process is None:
        svd.wait(0.01)
    assert psutil.Process(svd.process.pid).environ()["OPENBLAS_NUM_THREADS"] == "1"
    cache.release("slow")
    assert svd.wait(0.2) is None and svd.running
    cache.release("slow")
    assert svd.wait(30) is None and "stopped" in svd.error
    assert svd.process.returncode is not None


def test_a_finished_svd_is_kept_while_there_is_room():
    for room, is_kept in ((10**6, True), (10, False)):
        cache = DenseCache(spare_bytes=room)
        svd = cache.acquire("small", np.eye(3))
        assert svd.wait(120) is not None
        cache.release("small")
        assert (cache.acquire("small", np.eye(3)) is svd) is is_kept
        cache.release("small")


def test_the_limit_counts_rows_times_columns():
    assert fits_dense((4000, 4000)) and fits_dense((100_000, 100))
    assert not fits_dense((4001, 4000))
