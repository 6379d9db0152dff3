"""What lesson 6 says, in its text and in its answer, holds on its example."""

import numpy as np
import pytest

from harmlbd.studies.lessons import repeated


def exact_values(tau):
    modes = 2 - 2 * np.cos(np.pi * np.arange(1, 21) / 21)
    return np.array(sorted(np.add.outer(modes, modes).ravel(), key=lambda s: abs(s - tau)))


@pytest.fixture(scope="module")
def study():
    return repeated.Blindness(repeated.EXAMPLE.case())


def test_a_confident_wrong_answer_is_mended_by_the_search(study):
    exact = exact_values(1.0)
    answers = study.at(1.0)
    assert answers.alone.converged
    assert answers.alone.s == pytest.approx(exact[[0, 2, 4, 5]], abs=1e-9)
    assert not answers.alone_verdict.right
    assert answers.searched.verified
    assert answers.searched.s == pytest.approx(exact[:4], abs=1e-9)


def test_the_search_adds_the_direction_that_the_basis_lacks(study):
    plane = study.at(1.0).repeated
    assert plane.found.shape == plane.added.shape == (2, 1)
    assert np.abs(plane.added.T @ plane.shadows).max() < 1e-6


def test_a_double_cut_by_the_last_place_is_not_called_missed(study):
    answers = study.at(2.0)
    assert answers.searched.s == pytest.approx(exact_values(2.0)[:4], abs=1e-9)
    assert answers.searched.s[answers.is_added] == pytest.approx(exact_values(2.0)[1:2], abs=1e-9)


def test_the_story_is_the_same_along_the_handle(study):
    every = [study.at(tau) for tau in np.linspace(0, 3, 21)]
    assert sum(answers.alone_verdict.right for answers in every) <= 2
    for answers in every:
        assert answers.searched_verdict.right
        assert repeated.breadth(answers.repeated.shadows) < 1e-9
        assert repeated.breadth(answers.distinct.shadows) > 0.05
        for value in answers.searched.s[answers.is_added]:
            assert np.abs(answers.alone.s - value).min() < 1e-6
