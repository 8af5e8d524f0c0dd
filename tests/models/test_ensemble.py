from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.optimize import brentq
from scipy.stats import norm

from fluhouse.models import Members
from fluhouse.models.distributions import LEVELS
from fluhouse.models.ensemble import Ensemble, calibration, combining
from fluhouse.models.ensemble.shocks import error_correlations
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.models.running import run
from tests.snapshots import snapshot

N_ROUNDS = 201


def normal(mean, sd):
    return np.asarray(mean)[..., None] + sd * norm.ppf(LEVELS)


def forecast(members, truth_sd=10, skips=None, failures=None, **settings):
    """The ensemble of members that always give a normal (mean, sd), for values around 1000."""
    history = np.random.default_rng(0).normal(1000, truth_sd, (8, N_ROUNDS - 1))
    given = snapshot(history, horizons=(0,), scale=1000, noisiness=0.01)
    quantiles = [normal(np.full((N_ROUNDS, 8, 1), mean), sd) for mean, sd in members]
    ids = tuple("xyz"[: len(members)])
    lined_up = Members(ids, np.arange(N_ROUNDS), np.array(quantiles), skips or {}, failures or {})
    settings = {"members": ids, "season_targets": False, "calibrate": False, **settings}
    settings.setdefault("method", "mean")
    return run(Recipe("e", BUILT_IN["ensemble"], settings), replace(given, members=lined_up))


def quantiles(result):
    return result.locations["A"].outputs[0].values[0]


def test_the_mean_and_the_median_go_level_by_level():
    members = [(900, 1), (1000, 2), (1400, 9)]
    np.testing.assert_allclose(quantiles(forecast(members)), normal(1100, 4))
    np.testing.assert_allclose(quantiles(forecast(members, weights=(2, 1, 1))), normal(1050, 3.25))
    np.testing.assert_allclose(quantiles(forecast(members, method="median")), normal(1000, 2))


def test_the_linear_pool_is_the_mixture():
    def excess(x, level):
        return 0.75 * norm.cdf(x, 990, 10) + 0.25 * norm.cdf(x, 1020, 5) - level

    found = quantiles(forecast([(990, 10), (1020, 5)], method="linear_pool", weights=(3, 1)))
    np.testing.assert_allclose(found, [brentq(excess, 0, 2000, (t,)) for t in LEVELS], atol=1)


def test_learned_weights_cancel_opposite_biases():
    result = forecast([(970, 10), (1010, 10)], method="learned")
    assert result.diagnostics["member_weight"]["y"] == pytest.approx(0.75, abs=0.05)


@pytest.mark.parametrize("claimed_sd", [7, 10, 20])
def test_calibration_finds_the_true_spread(claimed_sd):
    found = quantiles(forecast([(1000, claimed_sd)], calibrate=True))
    # It narrows with more caution than it widens.
    assert 0.88 < (found[20] - found[2]) / 2 / (10 * norm.ppf(0.95)) < 1 + claimed_sd / 60
    assert found[11] == pytest.approx(1000)


@pytest.mark.parametrize(("digits", "expected"), [(1, [0, 0.06, 0.3]), (9, [0.04, 0.06, 0.3])])
def test_what_would_be_reported_as_zero_is_zero(digits, expected):
    reports = np.random.default_rng(0).normal(0.1, 0.1, 200).clip(0).round(digits)
    reports[0] = np.nan
    assert calibration.with_zeros(np.array([0.04, 0.06, 0.3]), reports).tolist() == expected


@pytest.mark.parametrize("combine", [combining.mean, combining.linear_pool])
def test_a_member_without_a_forecast_is_left_out(combine):
    members = np.array([[normal(5, 1), normal(np.nan, 1)], [normal(np.nan, 1)] * 2])
    found = combine(members, np.ones(2))
    np.testing.assert_allclose(found[0], normal(5, 1), atol=0.15)
    assert np.isnan(found[1]).all()


def test_held_out_losses_set_the_weights_before_any_past_error():
    losses, is_tested = np.array([1, 1.047, np.nan, np.nan]), np.array([True, True, True, False])
    weights = combining.prior_weights(losses, is_tested)
    np.testing.assert_allclose(weights, [1, 0.5, 0, 0.75], atol=0.01)


def test_a_members_failure_is_not_covered_up():
    result = forecast([(1000, 10)], failures={"A": "x failed it: oh"})
    assert "x failed it: oh" in result.locations["A"].reason
    assert result.locations["B"].status == "forecast"


def test_paths_follow_past_seasons_to_their_peak():
    given = snapshot(np.zeros((1, 5 * 52 + 17)))
    season_week = given.target.calendar.season_week
    curve = 10 + 1000 * np.exp(-(((season_week - 30) / 5) ** 2))
    given = snapshot([curve[: 5 * 52 + 17]] * 3, scale=700, noisiness=0.01)
    known_well = normal(np.tile(curve[given.targets], (1, 1, 3, 1)), 1)
    members = Members(("x",), np.array([given.reference_week]), known_well)
    recipe = Recipe("e", BUILT_IN["ensemble"], {"members": ["x"], "calibrate": False})
    outputs = run(recipe, replace(given, members=members)).locations["A"].outputs
    found = {(output.target, output.output_type): output for output in outputs}
    week, height = found["peak_week", "pmf"], found["peak_height", "quantile"]
    likeliest = np.datetime64(week.ids[week.values.argmax()])
    assert abs(season_week[given.target.calendar.dates == likeliest] - 30) <= 2
    assert height.values[0, 11] == pytest.approx(1010, rel=0.2)


def test_a_members_far_horizons_give_the_quantiles_and_leave_the_peak_alone():
    def outputs(horizons):
        given = snapshot(
            [np.full(5 * 52 + 17, 100.0)] * 3, horizons=horizons, scale=300, noisiness=0.01
        )
        rising = normal(np.tile(100 + 10 * np.array(horizons), (1, 1, 3, 1)), 1)
        members = Members(("x",), np.array([given.reference_week]), rising)
        recipe = Recipe("e", BUILT_IN["ensemble"], {"members": ["x"], "calibrate": False})
        found = run(recipe, replace(given, members=members)).locations["A"].outputs
        return {(output.target, output.output_type): output.values for output in found}

    near, far = outputs((0, 1, 2, 3)), outputs((0, 1, 2, 3, 9))
    assert np.median(far["incidence", "sample"][-1]) == pytest.approx(190, abs=0.5)
    np.testing.assert_array_equal(near["peak_height", "quantile"], far["peak_height", "quantile"])


def test_a_signal_that_has_ended_leaves_the_others_correlation_alone():
    shared, *own = np.random.default_rng(0).normal(0, 10, (3, 8, 120))
    ended = np.where(np.arange(120) < 40, 100, np.nan) + 0 * shared
    given = [snapshot(values) for values in (100 + shared + own[0], 100 + shared + own[1], ended)]
    found = error_correlations([each.target for each in given], given[0])
    assert found[0, 1:] == pytest.approx([0.5, 0], abs=0.12)


def test_weights_must_match_the_members():
    with pytest.raises(ValidationError, match="one number for each"):
        Ensemble(members=("a", "b"), method="mean", weights=(1,))


def test_weeks_that_were_reported_before_their_round_are_no_past_errors():
    result = forecast([(1000, 0)], calibrate=True)
    assert set(result.diagnostics["interval_stretch"].values()) == {1}


def test_a_member_whose_held_out_loss_is_zero_counts_as_having_none():
    is_tested = np.ones(3, bool)
    weights = combining.prior_weights(np.array([0.2, 0, np.nan]), is_tested)
    assert weights[0] == 1 and weights[1] == weights[2] < 0.001
