from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.optimize import lsq_linear

from fluhouse.models import Calendar, running
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.models.running import run
from fluhouse.models.sikjalpha import Sikjalpha, SikjalphaForest, equations
from fluhouse.models.sikjalpha.least_squares import solve_in_unit_box
from tests.snapshots import ADMISSIONS, outcome, quantiles, snapshot

BETA, MU = np.array([0.11, 0.05, 0.03]), 1 / 100
SMALL = {"trees": 10, "alphas": [0.9], "mus": [0.01]}


def by_equation_6(days, n_more, beta=BETA, mu=MU):
    days = list(days)
    for _ in range(n_more):
        bins = [sum(days[len(days) - 7 * i :][:7]) for i in (1, 2, 3)]
        days.append((1 - sum(days) / (mu * 1e5)) * np.dot(beta, bins))
    return np.array(days)


def epidemic(n_days=140):
    return by_equation_6(np.random.default_rng(0).uniform(0.05, 1, 21), n_days - 21)


def rates(days, lag=0, alpha=0.95):
    weights = equations.weightings(len(days), np.array([lag]), np.array([alpha]))
    return equations.fit_rates(days[None], np.nancumsum(days)[None], np.array([MU]), weights, 3, 7)


def test_the_fit_recovers_the_rates_of_equation_6():
    assert rates(epidemic()).beta.ravel() == pytest.approx(BETA, abs=1e-5)


@pytest.mark.parametrize(("lag", "alpha"), [(0, 0.9), (7, 0.98)])
@pytest.mark.parametrize("seed", range(4))
def test_the_fast_fit_equals_plain_weighted_least_squares(lag, alpha, seed):
    days = epidemic() * np.random.default_rng(seed).lognormal(0, 0.5, 140)
    days[30] = np.nan
    x, y, weight = [], [], []
    for t in range(21, len(days) - lag):
        share = 1 - np.nansum(days[:t]) / (MU * 1e5)
        if not np.isnan(days[t - 21 : t + 1]).any():
            x.append([share * days[t - 7 * i : t - 7 * (i - 1)].sum() for i in (1, 2, 3)])
            y.append(days[t])
            weight.append(alpha ** (len(days) - lag - 1 - t))
    x, y = np.sqrt(weight)[:, None] * x, np.sqrt(weight) * y
    plain, fast = lsq_linear(x, y, (0, 1), method="bvls"), rates(days, lag, alpha)
    assert fast.beta.ravel() == pytest.approx(plain.x, abs=1e-8)
    covariance = 2 * plain.cost / (len(y) - 3) * np.linalg.inv(x.T @ x)
    assert fast.standard_error.ravel() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-6)


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_the_bounded_solution_is_scipys(seed, k):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(8, k)), rng.normal(0, 3, 8)
    found = solve_in_unit_box((x.T @ x)[None], (x.T @ y)[None])[0]
    assert found == pytest.approx(lsq_linear(x, y, (0, 1), method="bvls").x, abs=1e-7)


def test_the_projection_continues_equation_6():
    days = epidemic(70)
    weeks = equations.project(days, days.sum(), BETA, np.array(MU), 7, 4)
    assert weeks == pytest.approx(by_equation_6(days, 28)[70:].reshape(4, 7).sum(axis=1))


def test_a_projection_never_infects_more_than_everybody():
    weeks = equations.project(np.full(21, 30.0), np.array(630.0), np.ones(3), np.array(MU), 7, 53)
    assert 630 + weeks.sum() == pytest.approx(MU * 1e5)


def waves(n_weeks, n_locations=3):
    usual = 100 + 900 * np.exp(-(((np.arange(n_weeks) % 52 - 25) / 5) ** 2))
    return np.random.default_rng(1).poisson(usual / 10, (n_locations, n_weeks))


def admissions(histories, **more):
    return snapshot(histories, "count", signal="flu_admissions", traits=ADMISSIONS, **more)


def test_a_past_weeks_predictors_are_those_of_a_snapshot_that_ended_there():
    model, counts = Sikjalpha(), waves(80)
    now, then = (model.curves(admissions(counts[:, :n])) for n in (80, 71))
    assert model.trajectories(now, 0, np.array([70, 79]), 4)[0] == pytest.approx(
        model.trajectories(then, 0, np.array([70]), 4)[0]
    )


def test_the_mean_and_the_median_are_the_mean_of_the_30_predictors():
    found = outcome("sikjalpha", snapshot(waves(75) / 10))
    levels, mean, parts = (output.values for output in found.outputs[:3])
    assert parts.shape == (4, 30)
    assert mean[:, 0] == pytest.approx(parts.mean(axis=1))
    assert levels[:, 11] == pytest.approx(parts.mean(axis=1))
    assert (levels[:, 0] < levels[:, -1]).all()


@pytest.mark.parametrize("history", [10 * 1.5 ** np.arange(12), np.full(20, 100)])
def test_no_trajectory_exceeds_what_the_population_allows(history):
    stored = outcome("sikjalpha", admissions(history)).outputs
    assert max(output.values.max() for output in stored) < 2 * 1e6 / 50


def test_smoothing_moves_no_day():
    spread = equations.smoothed(np.eye(61)[[30]], 14)[0]
    assert spread @ np.arange(61) == pytest.approx(30)


def test_a_short_history_and_a_count_without_a_population_are_skipped():
    assert "too few of its recent weeks" in outcome("sikjalpha", snapshot([5, 6, 7, 8])).reason
    assert outcome("sikjalpha", snapshot([5, 6, 7, 8, 9])).status == "forecast"
    counts = admissions(waves(30))
    unknown = replace(counts, target=replace(counts.target, populations=np.full(3, np.nan)))
    assert outcome("sikjalpha", unknown).reason == "its population is unknown"


def with_input(given, signal, panel):
    return replace(given, inputs={signal: replace(panel, signal=signal)})


def test_the_share_reporting_makes_up_for_hospitals_that_are_missing():
    whole, shares = np.full(30, 90.0), np.r_[np.full(29, 0.9), 0.45]
    short = with_input(admissions(whole * shares / 0.9), "share_reporting", snapshot(shares).target)
    assert quantiles("sikjalpha", short, correct_reporting=True) == pytest.approx(
        quantiles("sikjalpha", admissions(whole))
    )
    assert (
        "share_reporting" in outcome("sikjalpha", admissions(whole), correct_reporting=True).reason
    )
    with pytest.raises(ValidationError, match="both"):
        Sikjalpha(correct_reporting=True, correct_backfill=True)


def test_daily_values_are_used_and_make_the_basis_assumed_if_they_are():
    days = epidemic() * 10
    weekly, daily = admissions(days.reshape(-1, 7).sum(axis=1)), snapshot(days).target
    dates = weekly.target.calendar.dates[0] - 6 + np.arange(len(daily.calendar.dates))
    daily = replace(
        daily,
        calendar=Calendar(**vars(daily.calendar) | {"dates": dates}),
        revisions=replace(daily.revisions, is_assumed=np.ones(140, bool)),
    )
    settings = {"daily": True, "smoothing_days": 1, "mus": [MU], "lags": [0]}
    found = outcome("sikjalpha", with_input(weekly, "flu_admissions_daily", daily), **settings)
    truth = 10 * epidemic(168)[140:].reshape(4, 7).sum(axis=1)
    assert found.outputs[1].values[:, 0] == pytest.approx(truth, rel=1e-3)
    assert found.basis == "assumed"
    assert outcome("sikjalpha", weekly).basis == "vintage"


@pytest.mark.parametrize("model_id", ["sikjalpha-forest", "sikjalpha-boost"])
def test_the_trees_learn_that_a_wave_turns(model_id):
    counts, settings = waves(6 * 52 + 30), SMALL | {"trees": 56}
    at_the_peak = admissions(counts[:, :-4])
    error = {
        name: abs(quantiles(name, at_the_peak, **own)[:, 11] - counts[0, -4:]).mean()
        for name, own in {model_id: settings, "sikjalpha": {}}.items()
    }
    assert error[model_id] < error["sikjalpha"] / 2


def test_flusurv_stands_in_for_seasons_that_a_location_lacks():
    counts = waves(4 * 52 + 20).astype(float)
    counts[:, :-8] = np.nan
    flusurv = replace(snapshot(waves(4 * 52, 1) / 10).target, locations=("US",))
    assert "too little history" in outcome("sikjalpha-forest", admissions(counts), **SMALL).reason
    helped = with_input(admissions(counts), "flusurv_rate", flusurv)
    median = quantiles("sikjalpha-forest", helped, **SMALL)[:, 11]
    assert median.sum() == pytest.approx(43 + 57 + 73 + 87, rel=0.2)


def test_a_later_round_computes_only_the_weeks_since_the_fit(monkeypatch):
    recipe, counts = Recipe("f", BUILT_IN["sikjalpha-forest"], SMALL), waves(160)
    earlier, origins = running.fit(recipe, admissions(counts[:, :-5])), []
    whole = SikjalphaForest.fitted
    monkeypatch.setattr(
        SikjalphaForest, "fitted", lambda *given: origins.extend(given[-1]) or whole(*given)
    )
    reused = running.run(recipe, admissions(counts), earlier).locations["A"]
    assert min(origins) == 155 - 12 + 1
    afresh = outcome("sikjalpha-forest", admissions(counts), **SMALL)
    assert reused.outputs[2].values == pytest.approx(afresh.outputs[2].values)


@pytest.mark.parametrize(
    ("inputs", "n_columns"), [("all", 5), ("predictors", 2), ("data_points", 3)]
)
def test_an_ablation_leaves_its_inputs_out(inputs, n_columns):
    recipe = Recipe("f", BUILT_IN["sikjalpha-forest"], SMALL | {"inputs": inputs})
    shares = running.run(recipe, admissions(waves(100))).diagnostics["feature_importance"]
    assert len(shares) == n_columns
    assert sum(shares.values()) == pytest.approx(1)


def test_its_intervals_hold_on_noisy_waves_where_the_papers_do_not():
    rng, weeks = np.random.default_rng(0), np.arange(130)
    waves = 30 * np.exp(2 * np.sin(weeks / 8.3 + rng.uniform(0, 6, (8, 1))))
    counts = rng.poisson(waves * rng.lognormal(0, 0.3, waves.shape))

    def coverage(**settings):
        held = []
        for n_weeks in range(80, 126, 9):
            recipe = Recipe("sikjalpha", BUILT_IN["sikjalpha"], {"mus": [0.01], **settings})
            result = run(recipe, snapshot(counts[:, :n_weeks], kind="count"))
            found = np.array([each.outputs[0].values for each in result.locations.values()])
            truth = counts[:, n_weeks : n_weeks + 4]
            held.append((found[..., 1] <= truth) & (truth <= found[..., -2]))
        return np.mean(held)

    assert coverage(calibrate=False) < 0.88 <= coverage() < 0.99
