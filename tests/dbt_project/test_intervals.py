"""The interval of a ratio of scores, on simulated seasons whose truth is known."""

import duckdb
import jinja2
import numpy as np
import polars as pl
import pytest
import scipy

from fluhouse.warehouse.reference import DBT_PROJECT

N_SEASONS, N_PLACES, N_HORIZONS = 1500, 10, 4


def intervals(own, other):
    """The macro's result for seasons x rounds of summed scores."""
    season, week = np.indices(own.shape).reshape(2, -1)
    rows = {"season": season, "reference_date": week, "own": own.ravel(), "other": other.ravel()}
    macros = jinja2.Template((DBT_PROJECT / "macros/sql/ratio_intervals.sql").read_text()).module
    with duckdb.connect() as database:
        database.register("by_round", pl.DataFrame(rows))
        return database.sql(macros.ratio_intervals("by_round", ["season"])).pl().sort("season")


def two_models(n_rounds, persistence):
    """Each round's score for two equally good normal forecasts of a wave, as seasons x rounds.

    Half of the error is the same for both models. Of all errors, 40% is shared by the places and
    85% by the horizons, and those parts persist from week to week.
    """
    rng, size = np.random.default_rng(0), (N_SEASONS, n_rounds + 20)

    def lasting(n_places):
        shocks = rng.standard_normal((*size, n_places, 1)) * np.sqrt(1 - persistence**2)
        return scipy.signal.lfilter([1], [1, -persistence], shocks, axis=1)

    def errors():
        fleeting = rng.standard_normal((*size, N_PLACES, N_HORIZONS))
        parts = 0.4**0.5 * lasting(1) + 0.45**0.5 * lasting(N_PLACES) + 0.15**0.5 * fleeting
        return parts[:, 20:]

    def scores(z):
        crps = z * (2 * scipy.special.ndtr(z) - 1) + 2 * scipy.stats.norm.pdf(z) - np.pi**-0.5
        return wave * crps.sum(axis=(2, 3))

    wave, shared = 0.05 + np.exp(-((np.arange(n_rounds) - 0.45 * n_rounds) ** 2) / 32), errors()
    return [scores((shared + errors()) / np.sqrt(2)) for _ in range(2)]


@pytest.mark.parametrize(("n_rounds", "persistence"), [(30, 0.8), (30, 0.7), (30, 0), (8, 0.8)])
def test_equal_models_seldom_have_a_winner(n_rounds, persistence):
    found = intervals(*two_models(n_rounds, persistence))
    assert ((found["lower_95"] > 1) | (found["upper_95"] < 1)).mean() < 0.065


@pytest.mark.parametrize("persistence", [0.8, 0.7, 0])
def test_a_gain_of_a_third_is_found_in_most_seasons(persistence):
    own, other = two_models(30, persistence)
    assert (intervals(own * 2 / 3, other)["upper_95"] < 1).mean() > 0.5


def test_swapping_the_models_inverts_the_interval():
    own, other = (each[:5] for each in two_models(12, 0.5))
    np.testing.assert_allclose(
        intervals(own, other)["lower_95"], 1 / intervals(other, own)["upper_95"]
    )


def test_one_round_or_no_error_gives_no_interval():
    found = intervals(np.array([[1.0, 0], [0, 0], [1, 2]]), np.array([[2.0, 0], [1, 2], [0, 0]]))
    assert found.drop("season").rows() == [(0.5, None, None), (0, None, None), (None, None, None)]
