"""Every lesson draws a valid figure wherever its handle is, and its links open that case."""

from functools import cache

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy import sparse

from harmlbd.studies.dense import Reference
from harmlbd.studies.lessons.case import Case
from harmlbd.ui.explore.settings import from_params
from harmlbd.ui.learn.address import read_position
from harmlbd.ui.learn.lessons import LESSONS
from harmlbd.ui.links import explore_params

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
rng = np.random.default_rng(0)
MATRICES = {
    "tall": rng.standard_normal((70, 30)),
    "wide": rng.standard_normal((30, 70)),
    "complex": rng.standard_normal((40, 40)) + 1j * rng.standard_normal((40, 40)),
    "huge": 1e90 * rng.standard_normal((40, 40)),
    "tiny": 1e-90 * rng.standard_normal((40, 40)),
    "rank 3": rng.standard_normal((40, 3)) @ rng.standard_normal((3, 30)),
    "identity": np.eye(16),
}


@cache
def example(number):
    return LESSONS[number].study(LESSONS[number].example.case())


def frames(lesson, study, count):
    control = lesson.control(study)
    space = np.geomspace if control.options.get("log") else np.linspace
    positions = [control.start, *([x] for x in space(control.low, control.high, count))]
    if most := control.options.get("most"):
        positions += [[], [control.high] * most, [0.0] * most]
    return [lesson.frame(study, position) for position in positions]


@pytest.mark.parametrize("number", LESSONS)
def test_the_figure_and_its_reading_follow_the_handle(number):
    drawn = frames(LESSONS[number], example(number), 9)
    go.Figure(drawn[0].figure)  # refuses what Plotly does not know
    assert len({frame.reading for frame in drawn}) >= 4
    assert not any(word in frame.reading for frame in drawn for word in ("nan", "inf"))


@pytest.mark.parametrize("number", LESSONS)
def test_explore_takes_every_link_as_it_is(number):
    study = example(number)
    for frame in frames(LESSONS[number], study, 3):
        for asked in frame.links.values():
            settings, view, complaints = from_params(explore_params({}, **asked), tau=-1)
            assert not complaints
            assert settings.fitted(study.case.matrix.shape) == (settings, [])
            assert asked.items() <= (vars(settings) | vars(view)).items()


@pytest.mark.parametrize("name", MATRICES)
def test_lessons_for_any_matrix_hold_on_awkward_ones(name):
    dense = MATRICES[name]
    u, s, vh = np.linalg.svd(dense, full_matrices=False)
    reference = Reference("the dense SVD", s, u, vh.conj().T, s[0])
    case = Case(sparse.csr_array(dense), reference, tau=0.4 * s[0], m=8, k=3)
    assert [number for number in LESSONS if LESSONS[number].takes_any_matrix] == [1, 2, 4]
    growth, projection, filtering = studies = [LESSONS[n].study(case) for n in (1, 2, 4)]
    for number, study in zip((1, 2, 4), studies, strict=True):
        assert not any("nan" in frame.reading for frame in frames(LESSONS[number], study, 5))

    blend, seen, shifts = growth.blend(8, case.tau), projection.at(case.tau), [0.7 * s[0]]
    assert blend.weights @ growth.eigenvalues == pytest.approx(blend.value, abs=1e-9 * s[0])
    assert not len(seen.strays(seen.harmonic))
    assert filtering.after(shifts) == pytest.approx(filtering.before * filtering.gain(s, shifts))


@pytest.mark.parametrize(
    ("number", "text", "position"),
    [(1, "22", [22]), (3, "1e-9", [1e-9]), (4, "0.5,1.5", [0.5, 1.5]), (4, "", [])],
)
def test_a_link_places_the_handles(number, text, position):
    assert read_position(LESSONS[number].control(example(number)), text) == position


@pytest.mark.parametrize(
    ("number", "text"),
    [(1, "2.5e1x"), (1, "22.5"), (1, "61"), (2, "nan"), (2, ""), (2, "1,1"), (4, "1," * 21)],
)
def test_a_bad_link_is_told_the_range(number, text):
    with pytest.raises(ValueError, match=r"numbers? from \d+ to [\d.]+$"):
        read_position(LESSONS[number].control(example(number)), text)
