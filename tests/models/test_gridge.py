from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from fluhouse import GridgeRegressor, Searches
from fluhouse.models.gridge.solver import LAMBDAS, PENALTIES, kappas
from tests.snapshots import outcome, quantiles, snapshot

SHAPES = [(40, 5), (20, 60)]


def problem(shape):
    rng = np.random.default_rng(0)
    x = rng.normal(2, 1, shape)
    return x, x[:, 0] - x[:, 1] + rng.normal(5, 0.5, len(x)), rng.uniform(0.05, 1, shape[1])


@parametrize_with_checks([GridgeRegressor(), GridgeRegressor(1.0)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("shape", SHAPES)
def test_with_equal_penalties_it_is_scikit_learns_ridge(shape):
    x, y, _ = problem(shape)
    ours, theirs = GridgeRegressor(3, deceptiveness=np.ones(shape[1])).fit(x, y), Ridge(3).fit(x, y)
    assert [*ours.coef_, ours.intercept_] == pytest.approx([*theirs.coef_, theirs.intercept_])


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("shape", SHAPES)
def test_it_is_equation_18(shape, penalty):
    x, y, g = problem(shape)
    design, k = np.column_stack([np.ones(len(x)), x]), np.diag([0, *kappas(g, penalty)])
    fitted = GridgeRegressor(7, deceptiveness=g, penalty=penalty).fit(x, y)
    expected = np.linalg.solve(design.T @ design + 7 * k, design.T @ y)
    assert [fitted.intercept_, *fitted.coef_] == pytest.approx(expected, abs=1e-7)


def test_the_five_penalties():
    at_distance_3_and_4 = 0.05 + 0.9 * np.array([2, 3]) / 6
    assert np.array([kappas(at_distance_3_and_4, name) for name in PENALTIES]) == pytest.approx(
        np.array([[1, 1], [0.1, 1], [0.35, 0.5], [0.1225, 0.25], [0.01500625, 0.0625]])
    )


def test_lambda_is_that_of_a_plain_cross_validation():
    x, y, _ = problem((43, 8))
    scoring = "neg_root_mean_squared_error"
    errors = [
        -cross_val_score(Ridge(a), x, y, cv=KFold(10), scoring=scoring).mean() for a in LAMBDAS
    ]
    expected = LAMBDAS[np.argmin(errors + 0.02 * np.linspace(-1, 1, 41) ** 2)]
    assert GridgeRegressor().fit(x, y).alpha_ == expected


@pytest.mark.parametrize(
    "settings", [{"deceptiveness": [2] * 5}, {"penalty": "cubic"}, {"alpha": -1}]
)
def test_a_bad_setting_is_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        GridgeRegressor(**settings).fit(*problem((40, 5))[:2])


def with_searches(n_known):
    """Many queries follow the signal. In the round's week, the deceptive half leap."""
    rng = np.random.default_rng(1)
    ili, is_deceptive = rng.uniform(1, 5, 121), np.arange(200) < 100
    volumes = 10 * ili + rng.normal(0, 20, (200, 121))
    volumes[is_deceptive, -1] += 100
    given = snapshot(ili[:-1], horizons=(0,))
    priors = {"table": np.where(is_deceptive, 0.95, np.nan), "wikipedia": np.full(200, 0.05)}
    names, dates = tuple(map(str, range(200))), given.target.calendar.dates[:n_known]
    searches = Searches(names, ("A",) * 200, "week", dates, volumes[:, :n_known], priors)
    return replace(given, searches=searches), ili[-1]


def test_gridge_nowcasts_through_a_deceptive_leap_that_misleads_ridge():
    given, truth = with_searches(121)
    ridge, gridge = (quantiles(name, given)[0] for name in ("ridge", "gridge"))
    assert ridge[11] > truth + 3
    assert abs(gridge[11] - truth) < (ridge[11] - truth) / 3
    assert gridge[0] < gridge[11] < gridge[-1]


def test_searches_that_have_stopped_give_a_skip():
    assert "no recent search volume" in outcome("gridge", with_searches(100)[0]).reason


@pytest.mark.parametrize("prior", [0, 0.5, 0.9])
def test_with_equal_priors_gridge_is_ridge(prior):
    given, _ = with_searches(121)
    given = replace(given, searches=replace(given.searches, priors={"table": np.full(200, prior)}))
    assert quantiles("gridge", given) == pytest.approx(quantiles("ridge", given), rel=1e-9)
