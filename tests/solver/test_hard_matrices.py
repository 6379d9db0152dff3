"""Every engine on every kind of matrix that trips the method as the paper states it."""

import re

import numpy as np
import pytest
from scipy import sparse

import harmlbd

from .helpers import (
    assert_right,
    diagonal,
    every_engine,
    grid_laplacian,
    product_engines,
    public_matrix,
    ramp,
    random_sparse,
    singular_values,
    solved,
    with_values,
)


def three_components(size):
    def path(n):
        degrees = np.r_[1.0, np.full(n - 2, 2.0), 1.0]
        return sparse.diags_array([-np.ones(n - 1), degrees, -np.ones(n - 1)], offsets=[-1, 0, 1])

    return sparse.block_diag([path(size), path(size + 3), path(size + 7)], format="csr")


CLUSTER = np.r_[np.linspace(0.1, 0.9, 150), 1 + 2.5e-8 * np.arange(5), np.linspace(1.1, 2, 150)]
KINDS = {
    "two doubles": (grid_laplacian(20), 1, 4),
    "a double cut by k": (grid_laplacian(20), 1, 3),
    "a twenty-fold value": (grid_laplacian(20), 4, 5),
    "identity": (sparse.eye_array(300), 1, 4),
    "identity, off target": (sparse.eye_array(300), 0.3, 4),
    "two distinct values": (diagonal([1] * 150 + [2] * 150), 1.6, 5),
    "repeated beyond k": (diagonal([*np.linspace(1, 9, 200), *[5.01] * 9]), 5.011, 3),
    "whole cluster": (diagonal(CLUSTER), 1 + 4e-8, 5),
    "part of a cluster": (with_values(CLUSTER), 1 + 4e-8, 3),
    "cluster from afar": (diagonal(CLUSTER), 1.02, 2),
    "on a value": (ramp(), 50, 3),
    "on a value, with a tie": (ramp(), 50, 2),
    "beside a value": (ramp(), 50 + 1e-12, 3),
    "on a value, larger": (ramp(600), 300, 3),
    "at zero": (ramp(), 0, 3),
    "far above": (ramp(), 1e6, 3),
    "absurdly far above": (ramp(), 1e300, 3),
    "midway": (ramp(), 50.5, 1),
    "midway, both": (ramp(), 50.5, 4),
    "wide gap": (diagonal([*np.linspace(1, 2, 150), *np.linspace(9, 10, 150)]), 5.49, 4),
    "rank three": (with_values([3, 2, 1] + [0] * 147, rows=200), 0, 6),
    "rank three, all nonzero too": (with_values([3, 2, 1] + [0] * 147), 2, 6),
    "zero matrix": (sparse.csr_array((200, 150)), 0, 3),
    "zero matrix, off target": (sparse.csr_array((150, 200)), 1, 3),
    "three components": (three_components(60), 0, 5),
    "tall with full rank": (random_sparse(500, 150), 0, 3),
    "wide": (random_sparse(150, 400), 2, 3),
    "complex": (random_sparse(300, 200, dtype=complex), 2, 4),
    "complex and wide": (random_sparse(200, 300, dtype=complex), 0, 4),
    "1×1": (np.array([[-3.0]]), 1, 1),
    "a row": (np.arange(9.0)[None, :], 1, 1),
    "a column": (np.arange(9.0)[:, None], 1, 1),
    "all values": (random_sparse(60, 45), 2, 45),
    "a dense row": (sparse.vstack([ramp(900), np.ones((1, 900))]), 400.3, 3),
    "a large dense array": (np.random.default_rng(0).standard_normal((700, 400)), 20, 3),
}


@every_engine
@pytest.mark.parametrize("kind", KINDS)
def test_kind(kind, engine):
    solved(*KINDS[kind], **engine)


@pytest.mark.parametrize("extraction", ["harmonic", "ritz", "refined"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_papers_method_never_crashes(kind, extraction):
    matrix, tau, k = KINDS[kind]
    run = harmlbd.iterate(matrix, tau, k, extraction=extraction, max_restarts=30)
    for step in run:
        assert step.rho.shape == step.residuals.shape == (k,)
        assert np.isfinite([*step.rho, *step.residuals, *step.shifts, *step.harmonic_values]).all()
    for basis in run.basis():
        vectors = basis[:, : run.m]
        assert abs(vectors.conj().T @ vectors - np.eye(run.m)).max() < 1e-11


def test_the_papers_method_sees_a_double_once_and_the_search_mends_it():
    matrix = grid_laplacian(20)
    run = harmlbd.iterate(matrix, 1, 4)
    alone = run.result()
    assert alone.converged and not alone.verified
    assert np.diff(np.sort(alone.s)).min() > 1e-3
    assert_right(harmlbd.solver.verify_run(run), matrix, 1, 4)
    assert np.array_equal(run.result().s, alone.s)


@every_engine
def test_zero_values_have_null_vectors_on_both_sides(engine):
    matrix = three_components(60)
    result = solved(matrix, 0, 3, **engine)
    assert abs(matrix @ result.v).max() < 1e-11 and abs(matrix.T @ result.u).max() < 1e-11


def test_m_above_the_order_is_cut_to_it():
    assert len(solved(random_sparse(30, 12), 1, 3, m=50).history[0].alpha) == 12


@every_engine
@pytest.mark.parametrize("exponent", [600, -600])
def test_scaling_by_a_power_of_two_is_exact(exponent, engine):
    matrix, scale = random_sparse(260, 200), 2.0**exponent
    plain = solved(matrix, 2, 3, **engine)
    scaled = harmlbd.solve(matrix * scale, 2 * scale, 3, **engine)
    assert scaled.verified
    assert np.array_equal(scaled.s, plain.s * scale) and np.array_equal(scaled.v, plain.v)
    assert np.array_equal(scaled.residuals, plain.residuals * scale)


@every_engine
@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("start", ["wanted", "unwanted", "orthogonal", "complex"])
def test_start_vectors(start, wide, engine):
    matrix = sparse.hstack([ramp(200), sparse.csr_array((200, 30 * wide))])
    unit = np.eye(matrix.shape[1])
    v0 = {
        "wanted": unit[99],
        "unwanted": unit[-1],
        "orthogonal": 1 - unit[99],
        "complex": 1j + unit[0],
    }
    solved(matrix, 100.2, 3, v0=v0[start], **engine)


@every_engine
def test_a_seed_fixes_the_result_and_leaves_the_global_state(engine):
    before = np.random.get_state()
    one, other = (harmlbd.solve(grid_laplacian(20), 1, 4, seed=7, **engine) for _ in range(2))
    assert np.array_equal(one.u, other.u) and np.array_equal(one.v, other.v)
    assert all(np.array_equal(a, b) for a, b in zip(before, np.random.get_state(), strict=True))


@every_engine
@pytest.mark.parametrize(
    ("name", "tau"),
    [("illc1033", 0), ("west0479", 1), ("494_bus", 100), ("lp_e226", 1), ("young1c", 100)],
)
def test_public_matrices(name, tau, engine):
    matrix, values = public_matrix(name)
    result = harmlbd.solve(matrix, tau, 3, **engine)
    assert_right(result, matrix, tau, 3, values)
    assert result.s == pytest.approx(values[np.argsort(abs(values - tau))[:3]], rel=1e-7)


def named_tolerance(matrix, tau, k, **options):
    with pytest.warns(harmlbd.ConvergenceWarning, match="too loose"):
        loose = harmlbd.solve(matrix, tau, k, **options)
    assert loose.converged and not loose.verified and loose.tol == options["tol"]
    return float(re.search(r"tol=(\S+),", loose.message)[1])


@every_engine
def test_a_loose_tolerance_is_not_verified_and_the_named_one_is(engine):
    tol = named_tolerance(diagonal(CLUSTER), 1.02, 2, tol=1e-5, **engine)
    solved(diagonal(CLUSTER), 1.02, 2, tol=tol, **engine)


def test_bcsstk13_needs_a_tight_tolerance():
    matrix, values = public_matrix("bcsstk13")
    tol = named_tolerance(matrix, 0, 3, tol=1e-8)
    for result in (harmlbd.solve(matrix, 0, 3, tol=tol), harmlbd.solve(matrix, 0, 3)):
        assert_right(result, matrix, 0, 3, values)
        assert result.s == pytest.approx(values[:-4:-1], rel=1e-4)


@every_engine
def test_a_true_tie_is_verified_at_a_loose_tolerance(engine):
    solved(grid_laplacian(20), 1, 3, tol=1e-5, **engine)


@product_engines
@pytest.mark.parametrize("split", [0, 1e-12, 1e-9, 1e-6])
def test_a_close_pair_is_counted_twice_where_no_complete_basis_fits(split, engine):
    values = np.r_[np.linspace(1, 2, 1500), np.linspace(1, 2, 1500)[750] + split]
    for seed in range(3):
        result = harmlbd.solve(diagonal(values), 1.5002, 3, seed=seed, max_memory=2e7, **engine)
        assert_right(result, diagonal(values), 1.5002, 3, values)


def test_m_grows_only_when_it_is_left_to_the_solver():
    matrix = with_values(np.logspace(-6, 0, 150))
    grown = solved(matrix, 1e-5, 3, method="harmonic")
    assert len(grown.history[-1].alpha) > len(grown.history[0].alpha)
    with pytest.warns(harmlbd.ConvergenceWarning, match="Raise m"):
        held = harmlbd.solve(matrix, 1e-5, 3, m=12, max_restarts=300)
    assert {len(step.alpha) for step in held.history} == {12}
    assert not held.converged and not held.verified and held.restarts == 300
    assert singular_values(held.v) == pytest.approx(1)


@pytest.mark.parametrize("engine", [{"factorize": False}, {"method": "harmonic"}])
def test_a_matrix_drawn_with_the_solvers_seed_hides_nothing(engine):
    rows = np.random.default_rng(0).standard_normal((100, 400))
    matrix = rows.T @ rows + np.eye(400)
    assert solved(matrix, 1, 3, seed=0, **engine).s == pytest.approx(1)
    assert harmlbd.Spectrum(matrix).density(10)[0][0] == pytest.approx(300, rel=0.1)


@every_engine
@pytest.mark.parametrize("tau", [0, 1])
@pytest.mark.parametrize("penalty", [1e13, 1e15, 1e20])
def test_values_lost_under_a_penalty_entry_are_not_verified_ties(penalty, tau, engine):
    matrix = grid_laplacian(10).tolil()
    matrix[0, 0] = penalty
    values = singular_values(matrix[1:, 1:])
    result = harmlbd.solver.solve_quietly(matrix, tau, 3, **engine)
    if result.verified:
        assert result.s == pytest.approx(values[np.argsort(abs(values - tau))[:3]], rel=1e-2)
    else:
        assert result.status in (harmlbd.Status.UNVERIFIED, harmlbd.Status.NOT_CONVERGED)
