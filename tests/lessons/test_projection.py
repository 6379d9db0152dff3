"""What lesson 2 says, in its text and in its answer, holds on its example."""

import numpy as np
import pytest
import scipy.linalg

from harmlbd.studies.lessons import projection
from tests.lessons.long_vectors import augmented, long_basis


@pytest.fixture(scope="module")
def study():
    return projection.Projection(projection.EXAMPLE.case())


def test_only_a_ritz_value_strays_into_the_gap(study):
    seen = study.at(study.case.tau)
    assert (seen.below, seen.above) == pytest.approx((0.8, 1.2))
    assert seen.strays(seen.ritz) == pytest.approx([0.904], abs=5e-4)
    assert seen.harmonic_residual < seen.ritz_residual / 10


def test_no_harmonic_value_strays_at_any_target(study):
    ritz = study.at(1).ritz
    for tau in np.concatenate([np.linspace(0, 2.1, 421), ritz, study.case.sigma]):
        seen = study.at(tau)
        assert not len(seen.strays(seen.harmonic)), tau


def test_values_are_those_of_the_two_orthogonality_conditions(study):
    case = study.case
    basis, seen = long_basis(case), study.at(case.tau)
    image = augmented(case) @ basis
    for values, test in ((seen.ritz, basis), (seen.harmonic, image - case.tau * basis)):
        expected = scipy.linalg.eigvals(test.T @ image, test.T @ basis).real
        assert np.sort(values) == pytest.approx(np.sort(expected[expected > 0]), abs=1e-9)


def test_the_twin_of_the_stray_value_runs_off(study):
    farthest = [study.at(tau).harmonic[-1] for tau in (0.82, 0.88, 0.9, 0.9037)]
    assert np.all(np.array(farthest) > [2.1, 10, 50, 1000])
