import numpy as np
import pytest
from scipy.stats import norm

from tests.snapshots import calendar, outcome, quantiles, snapshot


def test_it_recovers_an_autoregression_with_a_holiday_effect():
    rng, weeks = np.random.default_rng(0), calendar(1953)
    is_new_year = weeks.week_of_year == 1
    y = np.full(1953, 10.0)
    for t in range(2, 1953):
        y[t] = 2 + 1.1 * y[t - 1] - 0.3 * y[t - 2] + 3 * is_new_year[t] + rng.normal(0, 0.2)
    end = np.flatnonzero(is_new_year)[-1]
    found = quantiles("sar3", snapshot(y[:end]))[0]
    assert found[11] == pytest.approx(2 + 1.1 * y[end - 1] - 0.3 * y[end - 2] + 3, abs=0.1)
    assert found[19] - found[11] == pytest.approx(0.2 * norm.ppf(0.9), rel=0.05)


def test_it_learns_that_the_newest_week_is_issued_too_low():
    settled = 100 + np.random.default_rng(0).normal(0, 1, 500).cumsum()
    known = np.r_[settled[:-1], 0.8 * settled[-1]]
    median = quantiles("sar3", snapshot(known, issued_lag_0=0.8 * settled))[0, 11]
    assert median == pytest.approx(settled[-1], abs=1)


def test_a_hole_among_the_newest_weeks_is_a_stated_skip():
    history = np.r_[np.arange(100.0), np.nan, 5]
    assert "three newest weeks" in outcome("sar3", snapshot(history)).reason


def test_corrected_values_are_not_corrected_again():
    settled = 100 + np.random.default_rng(0).normal(0, 1, 500).cumsum()
    given = snapshot(settled, issued_lag_0=0.8 * settled)
    median = quantiles("sar3", given, correct_backfill=True)[0, 11]
    assert median == pytest.approx(settled[-1], abs=1)
