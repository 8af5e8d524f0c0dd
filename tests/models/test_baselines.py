import numpy as np
from scipy.stats import norm

from fluhouse.models.distributions import LEVELS
from tests.snapshots import calendar, outcome, quantiles, snapshot

WALK = 1000 + np.random.default_rng(0).normal(0, 5, 100).cumsum()


def test_naive_repeats_the_newest_value():
    assert (quantiles("naive", snapshot([1, 2, 7])) == 7).all()


def test_baseline_adds_the_symmetric_changes_at_horizon_0():
    changes = np.r_[np.diff(WALK), -np.diff(WALK)]
    expected = WALK[-1] + np.quantile(changes, LEVELS)
    np.testing.assert_allclose(quantiles("baseline", snapshot(WALK))[0], expected, atol=0.01)


def test_baseline_keeps_its_median_and_spreads_like_a_random_walk():
    found = quantiles("baseline", snapshot(WALK, horizons=(3, 15)))
    np.testing.assert_allclose(found[:, 11], WALK[-1])
    expected = np.sqrt(np.mean(np.diff(WALK) ** 2) * np.array([4, 16])) * norm.ppf(0.9)
    np.testing.assert_allclose(found[:, 19] - WALK[-1], expected, rtol=0.08)


def test_baseline_learns_nothing_from_atypical_weeks():
    is_atypical = np.arange(100) == 50
    first, second = (
        quantiles("baseline", snapshot(WALK + is_atypical * jump, is_atypical=is_atypical))
        for jump in (0, 900)
    )
    assert (first == second).all()


def test_historical_average_is_normal_around_the_same_week_of_earlier_seasons():
    weeks = calendar(170)
    history = 100 + weeks.week_of_year + 10.0 * (weeks.season_start_year - 2010)
    given = snapshot(history, horizons=(0,))
    week = given.target.calendar.week_of_year[170]
    expected = norm.ppf(LEVELS, 100 + week + 10, 10)
    np.testing.assert_allclose(quantiles("historical-average", given)[0], expected)


def test_one_season_is_too_few_for_an_average():
    assert (
        "fewer than 2 earlier seasons" in outcome("historical-average", snapshot(WALK[:60])).reason
    )


def test_the_baseline_gives_season_targets_when_asked():
    given = snapshot(np.arange(1.0, 71))
    found = (outcome("baseline", given, season_targets=flag).outputs for flag in (False, True))
    assert ["peak_week" in {each.target for each in own} for own in found] == [False, True]
