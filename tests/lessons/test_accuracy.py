"""What lesson 3 says, in its text and in its answer, holds on its example."""

import numpy as np
import pytest
import scipy.linalg

from harmlbd.studies.lessons import accuracy
from tests.lessons.long_vectors import augmented, long_basis


@pytest.fixture(scope="module")
def study():
    return accuracy.Accuracy(accuracy.EXAMPLE.case())


def test_theta_degrades_while_rho_does_not(study):
    far, near = study.at(1e-4), study.at(1e-5)
    assert near.theta / far.theta == pytest.approx(10, rel=0.05)
    assert near.rho / far.rho == pytest.approx(1, rel=0.05)
    assert near.theta > 1000 * near.rho
    assert near.sine < 3 * study.delta


def test_the_bounds_hold_everywhere_and_say_something_far_from_sigma(study):
    for errors in study.curve:
        assert errors.theta <= errors.value_bound
        assert study.delta <= errors.sine <= errors.sine_bound
    assert study.curve[-1].sine_bound < 0.5


def test_a_ritz_value_harms_only_the_bounds(study):
    (pole,) = study.poles
    beside = study.at(0.15)
    for distance in (pole, pole + 1e-7):
        at_pole = study.at(distance)
        assert at_pole.inverse_norm > 1e5 * beside.inverse_norm
        assert min(at_pole.value_bound, at_pole.sine_bound) > 1e4
        assert at_pole[1:4] == pytest.approx(beside[1:4], rel=0.5)


def test_a_target_within_delta_squared_spoils_rho_too(study):
    good, spoilt = study.at(10 * study.delta**2), study.at(accuracy.NEAREST)
    assert spoilt.theta == pytest.approx(study.case.sigma[study.index - 1] - 1.2, rel=1e-3)
    assert 3e4 < spoilt.rho / good.rho < 3e5
    assert spoilt.sine > 100 * good.sine


@pytest.mark.parametrize("distance", [0.19, 0.02])
def test_every_figure_agrees_with_long_vectors_and_the_pencil(study, distance):
    case, tau = study.case, 1.2 - distance
    basis, shifted = long_basis(case), augmented(case) - tau * np.eye(120)
    b, c = basis.T @ shifted @ basis, basis.T @ shifted @ shifted @ basis
    u, v = (side[:, study.index] for side in case.vectors)
    true = np.concatenate([u, v]) / np.sqrt(2)
    delta = np.linalg.norm(true - basis @ (basis.T @ true))
    inverses, vectors = scipy.linalg.eigh(b, c)
    z = vectors[:, -1] / np.linalg.norm(vectors[:, -1])
    rest = np.linalg.qr(z[:, None], mode="complete")[0][:, 1:]
    g = rest.T @ np.linalg.inv(b) @ c @ rest
    separation = 1 / np.linalg.norm(np.linalg.inv(g - distance * np.eye(len(g))), 2)
    inverse, s = np.linalg.norm(np.linalg.inv(b), 2), np.linalg.norm(shifted, 2)
    f = delta / np.sqrt(1 - delta**2) * inverse * s * (s + distance)
    left, right = (half / np.linalg.norm(half) for half in np.split(basis @ z, 2))
    expected = (
        abs(tau + 1 / inverses[-1] - 1.2),
        abs(left @ case.matrix @ right - 1.2),
        np.sin(scipy.linalg.subspace_angles((basis @ z)[:, None], true[:, None])[0]),
        np.sqrt(np.linalg.cond(c)) * f,
        delta + f / separation,
        inverse,
    )
    assert study.at(distance)[1:] == pytest.approx(expected, rel=1e-3)
