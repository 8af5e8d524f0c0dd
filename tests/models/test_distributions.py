import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from fluhouse import Normal, Quantiles, Trajectories
from fluhouse.models.baselines import Naive
from fluhouse.models.distributions import LEVELS
from fluhouse.models.outputs import outputs as every_output
from tests.snapshots import snapshot


def outputs(distribution, series):
    return every_output(distribution, series, Naive(), np.random.default_rng(0))


def test_three_quantiles_of_a_normal_give_all_the_others():
    few = Quantiles([0.2, 0.5, 0.7], [norm.ppf([0.2, 0.5, 0.7], 5, 2)])
    np.testing.assert_allclose(few.quantiles(LEVELS)[0], norm.ppf(LEVELS, 5, 2))


@given(
    st.lists(st.floats(-1e6, 1e6), min_size=3, max_size=3), st.sampled_from(["count", "percent"])
)
def test_stored_quantiles_ascend_within_the_signals_bounds(values, kind):
    series = snapshot([1, 2], kind, horizons=(0,)).series("A")
    stored = outputs(Quantiles([0.1, 0.5, 0.9], [values]), series)[0].values
    assert (np.diff(stored) >= 0).all()
    assert stored.min() >= 0
    assert (stored == stored.round()).all() if kind == "count" else stored.max() <= 100


def test_the_mean_is_that_of_the_distribution_cut_off_at_zero():
    series = snapshot([1, 2], horizons=(0,)).series("A")
    assert outputs(Normal([0], [1]), series)[1].values == pytest.approx(norm.pdf(0), abs=1e-3)


@pytest.mark.parametrize(
    ("distribution", "message"),
    [(Normal([np.nan], [1]), "not finite"), (Trajectories(np.ones((9, 2))), "2 horizons of 1")],
)
def test_a_broken_forecast_is_never_stored(distribution, message):
    with pytest.raises(ValueError, match=message):
        outputs(distribution, snapshot([1, 2], horizons=(0,)).series("A"))


def test_samples_keep_each_horizons_distribution_and_move_together():
    series = snapshot([1, 2]).series("A")
    stored = every_output(
        Normal([50] * 4, [1, 2, 3, 4]), series, Naive(samples=1000), np.random.default_rng(0)
    )
    samples = stored[2].values
    np.testing.assert_allclose(samples.std(axis=1), [1, 2, 3, 4], rtol=0.01)
    expected = (1.5 * np.array([2.5, 3.5, 4.5])) ** -0.5
    np.testing.assert_allclose(np.corrcoef(samples)[0, 1:], expected, atol=0.06)
