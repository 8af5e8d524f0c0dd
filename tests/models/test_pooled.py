from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from fluhouse.models.contract import HELD_OUT
from fluhouse.models.pooled import perceptron
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.models.roots import FITTED_LEVELS, TREND_FEATURES, YEAR_FEATURES
from fluhouse.models.running import run
from fluhouse.models.scaling import from_root
from tests.snapshots import snapshot

SMALL = {"boost": {"rows": 6000, "trees": 40, "leaves": 8}, "mlp-pooled": {"batches": 400}}


def test_the_gradient_is_that_of_the_pinball_loss():
    rng = np.random.default_rng(0)
    weights = perceptron.initial((2, 3, 4), 2, FITTED_LEVELS, rng)
    weights = {name: w + 0.3 * rng.standard_normal(w.shape) for name, w in weights.items()}
    x, y = rng.standard_normal((2, 9, 3)), rng.standard_normal((2, 9, 2))
    y[0, 0, 1] = np.nan

    def loss(given):
        miss = perceptron.forward(given, x)[-1].reshape(2, 9, 2, -1) - y[..., None]
        return np.nansum(((miss > 0) - FITTED_LEVELS) * miss)

    for name, slope in perceptron.gradients(weights, x, y, FITTED_LEVELS).items():
        nudge = 1e-7 * rng.standard_normal(slope.shape)
        change = loss(weights | {name: weights[name] + nudge}) - loss(weights)
        assert change == pytest.approx((slope * nudge).sum(), rel=1e-4), name


def zigzags(n_weeks, noise=0.01, seed=0):
    """Roots that rise or fall by 0.04 a week, as `level` says, with normal noise on each step."""
    rng = np.random.default_rng(seed)
    heading = np.tile(np.where((np.arange(n_weeks) - n_weeks + 3) // 10 % 2, -1.0, 1.0), (8, 1))
    steps = 0.04 * np.roll(heading, 1, axis=1) + noise * rng.standard_normal(heading.shape)
    roots = 3 + steps.cumsum(axis=1)
    features = dict.fromkeys(
        [*TREND_FEATURES, *YEAR_FEATURES, "backfill_sd", "anomaly", "peer_anomaly"], 0
    )
    features |= {f"{of}usual_change_{n}": 0 for of in ("", "peer_") for n in range(1, 6)}
    features |= {"level": heading, "scale": 100}
    return snapshot(from_root(roots, 100), horizons=(0,), **features), roots[0, -1]


def result(model_id, given):
    return run(Recipe(model_id, BUILT_IN[model_id], SMALL.get(model_id, {})), given)


@pytest.mark.parametrize("model_id", SMALL)
def test_it_finds_the_true_quantiles_and_in_growth_even_the_lowest_rises(model_id):
    given, root = zigzags(260)
    found = result(model_id, given).locations["A"].outputs[0].values[0]
    roots = (found[[1, 11, 21]] / 100 + 0.01) ** 0.25
    np.testing.assert_allclose(
        roots - root, 0.04 + 0.01 * norm.ppf([0.025, 0.5, 0.975]), atol=0.012
    )
    assert found[1] > given.target.values[0, 259]


def test_the_held_out_loss_is_that_of_the_noise():
    loss = result("boost", zigzags(260)[0]).diagnostics[HELD_OUT]["loss"]
    noisier = result("boost", zigzags(260, noise=0.03)[0]).diagnostics[HELD_OUT]["loss"]
    assert 0.01 * norm.pdf(norm.ppf(FITTED_LEVELS)).mean() < loss < noisier


def test_a_history_that_misleads_shows_in_the_held_out_loss():
    (given, _), (other, _) = zigzags(260), zigzags(260, seed=1)
    contrary = {**other.target.features, "level": -other.target.features["level"]}
    losses = [
        result("boost", replace(given, inputs={"other": panel})).diagnostics[HELD_OUT]["loss"]
        for panel in (other.target, replace(other.target, features=contrary))
    ]
    assert losses[1] > 1.5 * losses[0]


def test_one_season_gives_no_held_out_loss_and_is_too_little_for_the_targets_own_network():
    given, _ = zigzags(45)
    pooled = result("mlp-pooled", given)
    assert (pooled.locations["A"].status, pooled.diagnostics[HELD_OUT]) == ("forecast", {})
    assert "more than one season" in result("mlp-own", given).locations["A"].reason
