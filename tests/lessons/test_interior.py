"""What lesson 1 says, in its text and in its answer, holds on its example."""

import numpy as np
import pytest

from harmlbd.studies.lessons import interior


@pytest.fixture(scope="module")
def growth():
    return interior.Growth(interior.EXAMPLE.case())


def test_largest_values_settle_first_and_the_smallest_late(growth):
    steps = range(1, 61)
    largest, smallest = (
        min(m for m in steps if growth.blend(m, near).is_settled) for near in (2, 0)
    )
    assert largest < 25
    assert smallest > 40
    assert not growth.is_settled[: largest - 1].any()
    assert growth.is_settled[29].tolist() == [True] * 4 + [False] * 56


def test_a_ritz_value_sits_on_the_target_with_a_useless_vector(growth):
    stray = growth.blend(30, 0.9)
    assert stray.value == pytest.approx(0.904, abs=5e-4)
    assert np.abs(growth.case.sigma - stray.value).min() > 0.1
    assert stray.weights.max() < 0.25
    assert stray.weights[growth.eigenvalues > 0.9].sum() > 0.25


def test_every_ritz_value_is_the_average_of_its_weights(growth):
    for m in range(3, 61):
        for near in (0, 0.9, 2):
            blend = growth.blend(m, near)
            assert blend.weights.sum() == pytest.approx(1, abs=1e-10)
            assert blend.weights @ growth.eigenvalues == pytest.approx(blend.value, abs=1e-10)


def test_ritz_values_climb_through_the_gap(growth):
    assert np.nanmin(np.diff(growth.values, axis=0)) > -1e-12
    for m in (22, 30, 35, 40):
        assert (np.abs(growth.values[m - 1] - 1) < 0.15).any()
    assert growth.values[-1] == pytest.approx(growth.case.sigma, abs=1e-12)
