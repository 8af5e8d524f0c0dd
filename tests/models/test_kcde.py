from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from scipy.linalg import toeplitz
from scipy.optimize import approx_fprime
from scipy.special import logsumexp, ndtri

from fluhouse.models.kcde import Kcde, copula, estimation
from fluhouse.models.kcde.kernel import Bandwidth, Nodes
from fluhouse.models.kcde.pairs import Pairs
from fluhouse.studies.kcde import simulation
from tests.snapshots import calendar, outcome, quantiles, snapshot

PARAMETERS = np.array([-1.2, -1.0, -1.3, -1.1, 0.7, 0.5, -0.1])
BANDWIDTH = estimation.bandwidth_of(PARAMETERS)


def seasons(n_weeks, seed=0):
    rng, noise = np.random.default_rng(seed), np.zeros(n_weeks)
    for week in range(1, n_weeks):
        noise[week] = 0.9 * noise[week - 1] + rng.normal(0, 0.1)
    return np.exp(1 - np.cos(2 * np.pi * np.arange(n_weeks) / 52.18) + noise)


def pairs(is_count, n_weeks=130):
    history = np.random.default_rng(0).poisson(seasons(n_weeks)) if is_count else seasons(n_weeks)
    return Pairs.of(history * 1.0, calendar(n_weeks).dates, np.array([0, 1]), 2, is_count)


def log_normal(centre, matrix=BANDWIDTH.matrix):
    """Of the logs, with the mode of the values on `centre`."""
    return stats.multivariate_normal(np.log(centre) + matrix.sum(axis=1), matrix)


def test_the_cross_validated_score_is_equation_5_written_out():
    own, row = pairs(False), 70
    query, joint, lags = np.log(own.values[row]), 0, 0
    for week, centre in zip(own.weeks, own.values, strict=True):
        if abs(apart := week - own.weeks[row]) > 52:
            periodic = np.exp(
                -(np.sin(np.pi * apart * 7 / 365.2425) ** 2) / (2 * BANDWIDTH.theta**2)
            )
            kernel = log_normal(centre)
            joint += periodic * kernel.pdf(query)
            lags += periodic * stats.multivariate_normal.pdf(
                query[:2], kernel.mean[:2], kernel.cov[:2, :2]
            )
    scores = estimation.log_scores(own.cross_validation(), BANDWIDTH)
    assert scores[row] == pytest.approx(np.log(joint / lags / own.values[row, 2]))


@pytest.mark.parametrize("is_count", [False, True])
def test_the_gradient_is_exact(is_count):
    problem = pairs(is_count).cross_validation()
    numerical = approx_fprime(PARAMETERS, lambda p: estimation.score_and_gradient(p, problem)[0])
    assert estimation.score_and_gradient(PARAMETERS, problem)[1] == pytest.approx(
        numerical, abs=1e-5
    )


@pytest.mark.parametrize("lags", [[2.0, 3.0], [40.0, 1.0]])
def test_densities_and_probabilities_add_up_to_1(lags):
    continuous, discrete = (pairs(kind).mixture(np.array(lags), 1.0, BANDWIDTH) for kind in (0, 1))
    area, _ = integrate.quad(lambda y: np.exp(continuous.log_density(y)), 0, 500, points=[2, 20])
    assert area == pytest.approx(1, abs=1e-6)
    assert logsumexp([discrete.log_mass(n, n + 1) for n in range(500)]) == pytest.approx(
        0, abs=1e-6
    )


def test_quantiles_invert_the_distribution():
    mixture, levels = pairs(False).mixture(np.array([2.0, 3]), 1, BANDWIDTH), [0.01, 0.3, 0.5, 0.99]
    below = [np.exp(mixture.log_mass(0, value)) for value in mixture.values_at(ndtri(levels))]
    assert below == pytest.approx(levels, abs=1e-3)


@pytest.mark.parametrize(
    ("cell", "centre"),
    [
        ([0, 0, 0], [0, 0, 0]),
        ([1, 0, 2], [1, 1, 1]),
        ([3, 2, 4], [2, 2, 3]),
        ([30, 24, 41], [25, 22, 30]),
    ],
)
def test_the_discretised_kernel_is_within_1_percent_of_numerical_integration(cell, centre):
    kernel, cell = log_normal(np.add(centre, 0.5)), np.array(cell, float)
    nodes = Nodes.of_counts(cell[None], finest=0.14)
    ours = np.exp(kernel.logpdf(nodes.points) + nodes.log_weight).sum()
    box = np.log(cell.clip(1e-3)), np.log(cell + 1)
    assert ours == pytest.approx(integrate.cubature(kernel.pdf, *box, rtol=1e-4).estimate, rel=0.01)


def test_a_counts_forecast_is_the_one_that_was_cross_validated():
    own = pairs(True)
    far = replace(own, **{n: getattr(own, n)[53:] for n in ("weeks", "angles", "values")})
    *lags, target = own.values[0]
    score = far.mixture(np.array(lags), own.angles[0], BANDWIDTH).log_mass(target, target + 1)
    assert score == pytest.approx(
        estimation.log_scores(own.cross_validation(), BANDWIDTH)[0], abs=0.01
    )


def test_each_variant_frees_its_own_parameters_and_gains_from_them():
    problem, found = pairs(False, 400).cross_validation(), {}
    for is_periodic, is_full in [(False, False), (True, False), (False, True), (True, True)]:
        fitted = estimation.estimate(problem, is_periodic=is_periodic, is_full=is_full, finest=0.01)
        assert np.isfinite(fitted.theta) == is_periodic
        assert (fitted.matrix[0, 2] != 0) == is_full
        found[is_periodic, is_full] = estimation.log_scores(problem, fitted).mean()
    assert found[False, False] < min(found[True, False], found[False, True])
    assert found[True, True] == max(found.values())


@pytest.mark.parametrize("correlations", [0.8 ** np.arange(8), [1, 0.5, 0, -0.3, -0.2]])
def test_the_copula_recovers_known_correlations(correlations):
    scores = copula.draw_scores(np.array(correlations), 4000, np.random.default_rng(0))
    assert copula.fit_correlations(scores) == pytest.approx(correlations, abs=0.04)


@given(st.integers(0, 1000), st.integers(1, 3), st.integers(1, 20), st.booleans())
def test_the_copula_is_positive_definite_on_any_data(seed, n_seasons, length, is_constant):
    scores = np.random.default_rng(seed).normal(size=(n_seasons, 1 if is_constant else length))
    correlations = copula.fit_correlations(scores * np.ones(length))
    assert correlations[0] == pytest.approx(1)
    assert np.linalg.eigvalsh(toeplitz(correlations))[0] > 0.009


def test_trajectories_hang_together_and_keep_each_weeks_distribution():
    history = seasons(5 * 52 + 10)
    history[[40, 41, 150, -2]] = np.nan
    model, series = Kcde(max_gap_weeks=0, paths=5000), snapshot(history).series("A")
    forecast = model.predict_location(
        replace(series, fit=model.fit_location(series)), np.random.default_rng(0)
    )
    assert forecast.paths.shape == (5000, series.path_length)
    assert stats.spearmanr(forecast.paths[:, 9], forecast.paths[:, 10]).statistic > 0.6
    levels = np.array([0.1, 0.5, 0.9])
    sampled = np.quantile(forecast.samples, levels, axis=0).T
    assert sampled == pytest.approx(forecast.quantiles(levels), rel=0.03)


def test_a_stored_bandwidth_is_used_without_fitting_again(monkeypatch):
    monkeypatch.delattr(estimation, "estimate")
    series = snapshot(seasons(130), horizons=(0,)).series("A")
    fit = {"matrix 1": np.diag([100.0, 100, 1e-4]), "theta 1": np.array(np.inf)}
    forecast = Kcde().predict_location(replace(series, fit=fit), np.random.default_rng(0))
    assert series.history.min() < forecast.quantiles(np.array([0.5])) < series.history.max()


def test_one_year_is_too_short():
    assert "leave a year out" in outcome("kcde", snapshot(seasons(60))).reason


def test_the_simulations_truth_is_the_normals_and_a_full_bandwidth_is_no_worse():
    normal = stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]])
    assert simulation.true_probability(np.array([[0.0, -1]])) == pytest.approx(
        normal.cdf([1, 0], lower_limit=[0, -1]), abs=1e-4
    )
    trials = [simulation.trial(0, number, 100, 2) for number in range(8)]
    full, diagonal = (np.mean([t[name] for t in trials]) for name in ("full", "diagonal"))
    assert 0 < full < diagonal < 0.2


def test_a_bandwidth_without_a_periodic_kernel_ignores_the_time_of_year():
    flat, own = Bandwidth(BANDWIDTH.matrix, np.inf), pairs(False)
    summer, winter = (own.mixture(np.array([2.0, 3]), angle, flat) for angle in (0, np.pi))
    assert summer.weights == pytest.approx(winter.weights)


def yearly_wave(noise):
    logs = np.cos(2 * np.pi * np.arange(260) / 52.18)
    return np.exp(logs + noise * np.random.default_rng(0).standard_normal(260))


def test_a_missing_lag_hardly_moves_the_forecast():
    whole = yearly_wave(0.1)
    broken = np.r_[whole[:-2], np.nan, whole[-1]]
    medians = [
        quantiles("kcde", snapshot(each, horizons=(3, 25)), season_targets=False)[:, 11]
        for each in (whole, broken)
    ]
    assert medians[1] == pytest.approx(medians[0], rel=0.2)


def test_rare_zeros_among_large_counts_take_few_nodes():
    assert len(Nodes.of_counts(np.zeros((1, 4)), 0.02).points) <= 5000
