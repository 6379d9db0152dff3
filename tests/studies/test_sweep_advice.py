import numpy as np
import pytest
import scipy.stats

from harmlbd.studies.sweep import Cell, Outcome, Row, Setting, format_cost
from harmlbd.studies.sweep.advice import recommend, within_noise
from harmlbd.studies.sweep.plan import Role, make_plan

PLAN = make_plan(1.5, 3, [20, 30], 3, 3, 1e-6, verify=False, factorize=True)
STEADY = np.array([1.0, 1.02, 0.98])


def cell(m, seconds, outcome=Outcome.RIGHT, method="harmonic", matvecs=100):
    setting = Setting(1.5, 3, m, m and 3)
    role = Role.HARMONIC if m else Role.BASELINE
    rows = (
        Row(role, *setting, seed, outcome, method, matvecs=matvecs + seed, seconds=time)
        for seed, time in enumerate(seconds)
    )
    return Cell(setting, tuple(rows))


def auto(seconds, method="shift-invert", **others):
    return cell(None, seconds, method=method, **others)


def test_auto_is_recommended_when_it_wins():
    advice = recommend(auto(STEADY), [cell(20, 8 * STEADY), cell(30, 4 * STEADY)], PLAN, "seconds")
    assert (advice.method, advice.best.m, advice.within_noise) == ("auto", 30, False)
    assert "4.0 times" in advice.reason
    assert advice.call == "harmlbd.solve(A, tau=1.5, k=3, tol=1e-06)"


def test_a_setting_is_recommended_when_it_wins():
    advice = recommend(auto(9 * STEADY), [cell(20, STEADY), cell(30, 2 * STEADY)], PLAN, "seconds")
    assert (advice.method, advice.ties, advice.within_noise) == ("harmonic", (), False)
    assert 'method="harmonic", m=20, extra=3' in advice.call
    assert "try larger" not in advice.reason

    advice = recommend(auto(9 * STEADY), [cell(20, 2 * STEADY), cell(30, STEADY)], PLAN, "seconds")
    assert "the largest m tried" in advice.reason


def test_a_lead_within_the_noise_is_called_so():
    cells = [cell(20, [1.0, 1.5, 2.0]), cell(30, [1.2, 1.7, 2.1])]
    advice = recommend(auto(9 * STEADY), cells, PLAN, "seconds")
    assert (advice.best.m, advice.ties, advice.within_noise) == (20, (cells[1].setting,), True)
    assert "Within the noise of that setting: (m = 30, extra = 3)." in advice.reason

    advice = recommend(auto(1.6 * STEADY), cells, PLAN, "seconds")
    assert (advice.method, advice.within_noise) == ("auto", True)


@pytest.mark.parametrize("outcome", [Outcome.WRONG, Outcome.UNCONVERGED, Outcome.TIMED_OUT])
def test_a_cheap_cell_with_one_bad_run_never_wins(outcome):
    cheap = cell(20, STEADY)
    cheap = Cell(cheap.setting, cheap.rows + cell(20, [0.1], outcome).rows)
    assert recommend(auto(9 * STEADY), [cheap, cell(30, 3 * STEADY)], PLAN, "seconds").best.m == 30


def test_a_wrong_baseline_does_not_win():
    baseline = auto(STEADY, outcome=Outcome.WRONG)
    assert recommend(baseline, [cell(20, 5 * STEADY)], PLAN, "seconds").method == "harmonic"


@pytest.mark.parametrize(("engine", "winner"), [("shift-invert", "harmonic"), ("lanczos", "auto")])
def test_a_factorization_does_not_win_by_counting_no_products(engine, winner):
    baseline = auto(5 * STEADY, engine, matvecs=50)
    assert recommend(baseline, [cell(20, STEADY, matvecs=900)], PLAN, "matvecs").method == winner


def test_there_is_no_advice_without_runs_and_no_certainty_from_one_seed():
    assert recommend(auto([]), [cell(20, STEADY)], PLAN, "seconds") is None
    advice = recommend(auto([1.0]), [cell(20, [9.0])], PLAN, "seconds")
    assert advice.within_noise
    assert "One seed" in advice.reason


def test_the_noise_is_judged_as_by_scipys_welch_test():
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(200):
        one, other = (rng.normal(rng.random(), 0.25, rng.integers(3, 7)) for _ in range(2))
        alike = scipy.stats.ttest_ind(one, other, equal_var=False).pvalue >= 0.05
        verdicts.append(within_noise(cell(20, np.exp(one)), cell(30, np.exp(other)), "seconds"))
        assert verdicts[-1] == (alike or abs(one.mean() - other.mean()) < np.log(1.05))
    assert 40 < sum(verdicts) < 160


def test_costs_read_well():
    times = [format_cost(seconds, "seconds") for seconds in (0.01234, 0.9996, 12.34, 1234.5)]
    assert times == ["12.3 ms", "1 s", "12.3 s", "1,234 s"]
    assert cell(20, [0.12, 0.18]).spoken_spread("seconds") == "120–180 ms"
    assert cell(20, [0.5, 1.5]).spoken_spread("seconds") == "500 ms–1.5 s"
