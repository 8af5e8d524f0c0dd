from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pydantic import ValidationError

from fluhouse.models import Members
from fluhouse.models.fusion import kernel, sensor
from fluhouse.models.fusion.model import Evidence, Fusion
from fluhouse.models.fusion.sensor import Sensor
from fluhouse.models.searches import Searches
from tests.snapshots import snapshot

# States A and B, their region C, and D, which no sensor sees.
GEOGRAPHY = {"A": {"A": 3.0}, "B": {"B": 1.0}, "C": {"A": 3.0, "B": 1.0}, "D": {"D": 2.0}}
MAPPING = np.array([[1, 0, 0], [0, 1, 0], [0.75, 0.25, 0], [0, 0, 1]])


def test_the_kernel_is_generalised_least_squares():
    rng = np.random.default_rng(0)
    mapping, readings, root = rng.random((9, 4)), rng.random(9), rng.normal(size=(9, 30))
    mean, sd = kernel.fuse(readings, mapping, root @ root.T, np.eye(4))
    fitted = sm.GLS(readings, mapping, sigma=root @ root.T).fit()
    assert mean == pytest.approx(fitted.params)
    assert sd**2 == pytest.approx(np.diag(fitted.normalized_cov_params))


def test_two_sensors_of_one_state_are_weighted_by_precision():
    mean, sd = kernel.fuse(np.array([1.0, 6]), np.ones((2, 1)), np.diag([1.0, 4]), np.eye(1))
    assert (*mean, *sd**2) == pytest.approx((2, 0.8))


def test_a_regions_sensor_determines_the_region_and_not_its_states():
    mean, _ = kernel.fuse(np.array([2.0]), MAPPING[[2]], np.eye(1), MAPPING)
    np.testing.assert_allclose(mean, [np.nan, np.nan, 2, np.nan])
    mean, _ = kernel.fuse(np.array([1.0, 2]), MAPPING[[0, 2]], np.eye(2), MAPPING)
    np.testing.assert_allclose(mean, [1, 5, 2, np.nan])


@given(
    arrays(float, (6, 20), elements=st.sampled_from([-1e3, -1, -0.1, 0, 1e-9, 1, 3, 1e3])),
    arrays(bool, (6, 20), fill=st.nothing()),
    st.floats(0.01, 1),
)
def test_the_error_covariance_is_positive_definite_whatever_is_missing(errors, is_known, shrinkage):
    is_known[:, 0] |= ~is_known.any(axis=1)
    covariance = kernel.error_covariance(np.where(is_known, errors, np.nan), shrinkage)
    sd = np.sqrt(np.diag(covariance))
    assert np.linalg.eigvalsh(covariance / np.outer(sd, sd)).min() > 0.009


def test_pairs_that_contradict_each_other_still_give_a_covariance():
    wave, gap = np.tile([1.0, -1], 50), np.full(100, np.nan)
    errors = np.block([[wave, wave, gap], [wave, gap, wave], [gap, wave, -wave]])
    assert np.linalg.eigvalsh(kernel.error_covariance(errors, 0.01)).min() > 0


def test_the_covariance_is_recovered_from_different_histories_and_is_not_centred():
    truth = np.array([[1, 1.2], [1.2, 4]])
    errors = np.random.default_rng(0).multivariate_normal([0, 0], truth, 20_000).T
    errors[0, :8000] = errors[1, 15_000:] = np.nan
    assert kernel.error_covariance(errors, 0.01) == pytest.approx(truth, rel=0.1)
    assert kernel.error_covariance(np.full((1, 9), 3.0), 0.5) == pytest.approx(9)


def test_the_regression_is_weighted_least_squares_on_earlier_weeks():
    rng = np.random.default_rng(0)
    x = rng.random((120, 2))
    y = x @ [2, -1] + rng.normal(0, 0.1, 120)
    fitted = sm.WLS(y[:-1], sm.add_constant(x)[:-1], sensor.weights(np.arange(119, 0, -1))).fit()
    assert sensor.reading(x, y) == pytest.approx(fitted.params @ [1, *x[-1]])
    assert np.isnan(sensor.reading(x[:8], y))
    one_year = (0.05 + 0.95 * np.exp(-(0.05**2))) * 2 ** (-52 / 52.2)
    assert sensor.weights(np.array([0, 52])) == pytest.approx([0, one_year])


def test_a_sensor_needs_one_source():
    with pytest.raises(ValidationError, match="either"):
        Fusion(sensors={"mine": {}})


def noisy(rng, n_weeks, sds=(0.3, 0.6)):
    truth = MAPPING @ rng.uniform(2, 4, (3, n_weeks))
    readings = truth + np.array(sds)[:, None, None] * rng.normal(size=(len(sds), *truth.shape))
    readings[:, 3] = np.nan
    return readings, truth


def test_a_region_is_the_weighted_mean_of_its_states():
    readings, truth = noisy(np.random.default_rng(0), 60)
    weeks, quantiles = np.arange(60), readings.transpose(0, 2, 1)[..., None, None].repeat(23, -1)
    given = snapshot(truth[:, :-1], horizons=(0,))
    given = replace(given, geography=GEOGRAPHY, members=Members(("x", "y"), weeks, quantiles))
    found = Fusion().predict(given).locations
    a, b, region = (found[name].mean[0] for name in "ABC")
    assert region == pytest.approx(0.75 * a + 0.25 * b)
    assert "do not determine it" in str(found["D"])


def test_fusion_beats_its_best_sensor_and_its_intervals_hold():
    readings, truth = noisy(np.random.default_rng(1), 500)
    model, in_season = Fusion(window_weeks=150), np.ones(500, bool)
    mean, sd = np.transpose(
        [
            model.estimate(Evidence(readings[..., :t], truth[:, :t], in_season[:t], MAPPING))
            for t in range(151, 501)
        ],
        (1, 2, 0),
    )
    errors = (mean - truth[:, 150:])[:3]
    assert errors.std() < 0.85 * 0.3
    assert 0.85 < (abs(errors) < 1.645 * sd[:3]).mean() < 0.95


@pytest.mark.parametrize("setting", [{"window_weeks": 20}, {"in_season_only": True}])
def test_weeks_outside_the_window_or_the_season_do_not_count(setting):
    readings, truth = noisy(np.random.default_rng(2), 60)
    usual = Evidence(readings, truth, np.arange(60) >= 39, MAPPING)
    spoilt = usual._replace(truth=np.where(usual.in_season, truth, 50))
    np.testing.assert_array_equal(*map(Fusion(**setting).estimate, (usual, spoilt)))
    whole = Fusion(in_season_only=False)
    assert whole.estimate(spoilt)[1][0] > 5 * whole.estimate(usual)[1][0]


def test_a_new_sensor_waits_for_five_errors_and_one_that_stops_is_dropped():
    readings, truth = noisy(np.random.default_rng(3), 60)

    def fused(weeks):
        kept = np.stack([readings[0], np.where(weeks, readings[1], np.nan)])
        return Fusion(error_power=0).estimate(Evidence(kept, truth, np.ones(60, bool), MAPPING))[0]

    week = np.arange(60)
    np.testing.assert_array_equal(fused(week >= 55), fused(week < 0))
    np.testing.assert_array_equal(fused(week < 59), fused(week < 0))
    assert fused(week >= 54)[0] != fused(week < 0)[0]


@pytest.mark.parametrize(("cause", "unknown"), [("short", slice(-12)), ("late", slice(-1, None))])
def test_a_short_or_late_query_costs_the_sensor_only_itself(cause, unknown):
    rng = np.random.default_rng(0)
    ili = rng.uniform(1, 5, 131)
    given, volumes = snapshot(ili[:-1]), 10 * ili + rng.normal(0, 2, (3, 131))
    volumes[2, unknown] = np.nan
    dates = given.target.calendar.dates[:131]
    with_it, without = (
        Sensor(searches="queries").predict(
            replace(
                given,
                searches=Searches(
                    tuple("abc")[:n], ("A",) * n, "week", dates, volumes[:n], {}, np.arange(n)
                ),
            )
        )
        for n in (3, 2)
    )
    assert with_it.locations["A"].values.tolist() == without.locations["A"].values.tolist()
    assert with_it.diagnostics == {f"dropped_{cause}_input": {"A: c": 1}}
