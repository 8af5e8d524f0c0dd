from dataclasses import replace

import numpy as np
import pytest
import torch
from pydantic import ValidationError
from scipy import integrate
from scipy.stats import norm

from fluhouse import Searches
from fluhouse.models.bnn.design import Design, Diverged, Moments
from fluhouse.models.bnn.model import FeedForward
from fluhouse.models.bnn.network import kl_divergence
from fluhouse.models.bnn.training import sample, train
from tests.snapshots import outcome, quantiles, snapshot


@pytest.fixture(autouse=True)
def one_thread():
    torch.set_num_threads(1)


def noisy_line(n_rows):
    """The noise has a standard deviation of x."""
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 5, (n_rows, 1))
    return x[..., None], 3 * x + x * rng.standard_normal(x.shape)


def moments(design, n_rows, at, seeds=(0, 1, 2)):
    """For each network, at each of the inputs `at`."""
    weights = train(design, *noisy_line(n_rows), seeds)
    drawn = sample(design, weights, np.reshape(at, (-1, 1, 1)), 200, np.random.default_rng(0))
    return Moments.of_samples(*(each[..., 0] for each in drawn))


@pytest.mark.parametrize(
    "design",
    [Design("ff", "data"), Design("ff"), Design("ff", is_conditioned=True), Design("lstm")],
    ids=str,
)
def test_the_data_part_recovers_the_noise(design):
    found = moments(replace(design, epochs=15), 3000, [1.5, 3, 4.5], [0])
    assert np.sqrt(found.data_variance[0]) == pytest.approx([1.5, 3, 4.5], rel=0.2)
    assert found.mean[0] == pytest.approx([4.5, 9, 13.5], abs=0.7)


def test_the_model_part_grows_away_from_the_data_and_shrinks_with_more():
    few, many = (
        moments(Design("ff", epochs=epochs), n_rows, [3, 15]).model_variance
        for n_rows, epochs in ((128, 300), (6400, 6))
    )
    assert (many[:, 1] > 10 * many[:, 0]).all()
    assert (many[:, 0] < few[:, 0] / 2).all()


def test_each_kind_has_only_its_own_parts():
    for kind in ("none", "data", "model"):
        found = moments(Design("ff", kind, epochs=2), 200, [3], [0])
        assert [found.data_variance.any(), found.model_variance.any()] == [
            kind == "data",
            kind == "model",
        ]


def test_the_kl_term_is_its_integral():
    q, p = norm(0.3, 0.1), norm(-0.2, 0.5)
    expected, _ = integrate.quad(lambda w: q.pdf(w) * (q.logpdf(w) - p.logpdf(w)), -2, 2)
    assert kl_divergence(*torch.tensor([0.3, 0.1, -0.2]), 0.5).item() == pytest.approx(expected)


def test_the_schedules_are_the_papers():
    assert [Design("ff").rate(e) for e in (0, 10, 60)] == pytest.approx(
        [0.005, 0.005, 0.005 / np.e]
    )
    assert [Design("lstm").rate(e) for e in (0, 20, 110, 200)] == pytest.approx(
        [1e-4, 0.005, 0.00255, 1e-4]
    )


@pytest.mark.parametrize("architecture", ["ff", "lstm"])
def test_a_network_is_the_same_alone_and_in_company(architecture):
    alone, together = (
        moments(Design(architecture, epochs=2), 300, [2, 4], s) for s in ([7], [3, 7])
    )
    assert together.mean[1] == pytest.approx(alone.mean[0], rel=1e-3)
    assert together.mean[0] != pytest.approx(alone.mean[0], rel=1e-3)


def test_divergence_is_an_error_and_no_forecast():
    with pytest.raises(Diverged):
        train(Design("ff", epochs=3, learning_rate=1e20), *noisy_line(200), [0])
    found = outcome("bnn-ff", daily(np.arange(1.0, 200)), epochs=3, learning_rate=1e20)
    assert (found.status, found.outputs) == ("failed", [])
    assert "Lower learning_rate" in found.reason


def test_a_device_that_is_not_there_is_refused():
    with pytest.raises(ValidationError, match="torch cannot use 'cuda:99'"):
        FeedForward(device="cuda:99")


def daily(history, horizons=(0,)):
    given = snapshot(history, horizons=horizons)
    days = np.arange(7 * len(given.target.calendar.dates))
    return replace(
        given, daily=np.interp(days, 7 * np.arange(len(history)), history, right=np.nan)[None]
    )


def test_it_forecasts_the_same_in_any_unit():
    history = 2 + np.sin(np.arange(200) / 8.3)
    small, large = (quantiles("bnn-ff", daily(history * unit), epochs=3) for unit in (1, 1024))
    assert large == pytest.approx(1024 * small, rel=1e-4)


def test_queries_reveal_the_unreported_week_on_any_scale_and_their_loss_is_noted():
    series = np.r_[np.random.default_rng(0).uniform(2, 8, 600), 7.5]
    given = daily(series[:-1])
    days = np.arange(7 * 600 + 1)
    volumes = np.tile(np.interp(days, 7 * np.arange(601), series), (3, 1))
    dates = given.target.calendar.dates[0] - 3 + days
    searches = Searches(("a", "b", "c"), ("A",) * 3, "day", dates, volumes, {})
    model = FeedForward(epochs=80, networks=1, max_gap_weeks=0)
    fit = model.fit(replace(given, searches=searches))
    same, rescaled, without = (
        model.predict(replace(given, fit=fit, searches=each))
        for each in (searches, replace(searches, values=volumes / 3), None)
    )
    assert same.locations["A"].mean == pytest.approx([7.5], abs=0.7)
    assert rescaled.locations["A"].mean == pytest.approx(same.locations["A"].mean, rel=1e-4)
    assert without.locations["A"].sd > 2 * same.locations["A"].sd
    assert (same.notes, len(without.notes)) == ([], 1)


@pytest.mark.parametrize(("cause", "unknown"), [("short", slice(-84)), ("late", slice(-5, None))])
def test_a_short_or_late_query_costs_only_itself(cause, unknown):
    series = np.random.default_rng(0).uniform(2, 8, 201)
    given, days = daily(series[:-1]), np.arange(7 * 200 + 1)
    volumes = np.tile(np.interp(days, 7 * np.arange(201), series), (4, 1))
    dates = given.target.calendar.dates[0] - 3 + days
    whole = Searches(tuple("abcd"), ("A",) * 4, "day", dates, volumes.copy(), {})
    volumes[3, unknown] = np.nan
    spoilt = replace(whole, values=volumes)
    three = Searches(tuple("abc"), ("A",) * 3, "day", dates, volumes[:3], {})
    model = FeedForward(epochs=2, networks=1, max_gap_weeks=0)

    def forecast(fitted_on, shown):
        fit = model.fit(replace(given, searches=fitted_on))
        return model.predict(replace(given, fit=fit, searches=shown))

    found = forecast(spoilt, spoilt)
    assert found.locations["A"].mean == forecast(three, three).locations["A"].mean
    assert found.diagnostics == {f"dropped_{cause}_input": {"A: d": 1}}
    if cause == "late":
        since = forecast(whole, spoilt)
        assert since.locations["A"].mean == pytest.approx(
            forecast(whole, whole).locations["A"].mean
        )
        assert (since.notes, since.diagnostics) == ([], found.diagnostics)
