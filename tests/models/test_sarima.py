from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.statespace.sarimax import SARIMAX

from fluhouse.models.sarima import Sarima
from tests.snapshots import outcome, snapshot

MODEL = Sarima(orders=(1, 1, 0, 0))


def history(n_weeks):
    changes = lfilter([1, 0.3], [1, -0.7], np.random.default_rng(0).normal(0, 0.1, n_weeks))
    return np.exp(3 + lfilter([1], [1, *[0] * 51, -1], changes))


def fitted(values, **more):
    series = snapshot(values, **more).series("A")
    return replace(series, fit=MODEL.fit_location(series))


def test_it_recovers_the_coefficients():
    fit = fitted(history(1000)).fit
    assert [-fit["ar"][1], fit["ma"][1], fit["variance"] ** 0.5] == pytest.approx(
        [0.7, 0.3, 0.1], rel=0.15
    )


def test_the_forecast_is_the_kalman_filters_also_with_missing_weeks():
    values = history(150)
    values[[-2, -50, -51]] = np.nan
    series = fitted(values)
    parameters = [-series.fit["ar"][1], series.fit["ma"][1], series.fit["variance"]]
    library = SARIMAX(np.log(values), order=(1, 0, 1), seasonal_order=(0, 1, 0, 52))
    expected = library.filter(parameters, cov_type="none").get_forecast(55)
    mean, covariance = MODEL.log_forecast(series, 55)
    assert mean == pytest.approx(expected.predicted_mean, abs=1e-3)
    assert np.diag(covariance) == pytest.approx(expected.var_pred_mean, rel=1e-3)


def test_a_counts_probabilities_add_up_to_1_and_match_its_trajectories():
    series = fitted((history(200) / 10).round(), kind="count", horizons=(3,))
    masses = np.exp([MODEL.log_scores(series, np.array([n]))[0] for n in range(25)])
    assert masses.sum() == pytest.approx(1, abs=1e-6)
    drawn = MODEL.predict_location(series, np.random.default_rng(0)).samples[:, 0]
    assert np.bincount(drawn.astype(int), minlength=25) / len(drawn) == pytest.approx(
        masses, abs=0.03
    )


def test_weeks_that_no_year_has_are_skipped():
    values = history(5 * 52)
    values[np.arange(len(values)) % 52 < 10] = np.nan
    assert "lacks these weeks" in outcome("sarima", snapshot(values), orders=[1, 0, 0, 0]).reason
