"""What lesson 4 says, in its text and in its answer, holds on its example."""

import numpy as np
import pytest

from harmlbd.studies.lessons import filtering


@pytest.fixture(scope="module")
def study():
    return filtering.Filtering(filtering.EXAMPLE.case())


def test_the_solvers_shifts_favour_the_wanted_vectors(study):
    assert study.wanted_share(study.before) < 0.1
    assert study.wanted_share(study.after(study.own_shifts)) > 0.5


def test_it_shows_the_restart_that_a_run_takes(study):
    run, v = study.case.run(), study.case.reference.v
    for components in (study.before, study.after(study.own_shifts)):
        next(run)
        assert components == pytest.approx(np.abs(run.basis()[1][:, 0] @ v), abs=1e-12)


def test_any_shifts_act_as_their_polynomial(study):
    rng, sigma = np.random.default_rng(0), study.case.sigma
    for count in range(study.most_shifts + 1):
        shifts = rng.uniform(0, 2.1, count)
        expected = study.before * study.gain(sigma, shifts)
        assert study.after(shifts) == pytest.approx(expected, abs=1e-9)


def test_a_shift_on_a_value_wipes_it_out(study):
    assert study.after([1.2])[study.wanted[0]] < 1e-13


def test_without_the_largest_shifts_the_largest_values_take_over(study):
    after = study.after(study.own_shifts[:-3])
    assert study.wanted_share(after) < study.wanted_share(study.before) / 2
    assert np.sum(after[study.case.sigma > 1.85] ** 2) > 0.8
