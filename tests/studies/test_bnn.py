import numpy as np
import polars as pl
import pytest
from scipy import integrate
from scipy.stats import norm, ttest_ind

from fluhouse.studies.bnn import scores
from fluhouse.studies.bnn.comparisons import t_tests
from fluhouse.studies.bnn.record import Record, newest_known


@pytest.mark.parametrize(("observed", "mean", "sd"), [(0, 0, 1), (7, 2, 1.5), (-1, 3, 20)])
def test_crps_is_its_integral(observed, mean, sd):
    below, _ = integrate.quad(lambda x: norm.cdf(x, mean, sd) ** 2, -np.inf, observed)
    above, _ = integrate.quad(lambda x: norm.sf(x, mean, sd) ** 2, observed, np.inf)
    assert scores.crps(observed, mean, sd) == pytest.approx(below + above)


def test_scores_of_a_late_and_of_a_high_forecast():
    observed = 1 + np.exp(-(((np.arange(200) - 80) / 20) ** 2))
    found = scores.scores(
        observed, np.array([np.roll(observed, 9), 3 * observed]), np.ones((2, 200))
    )
    assert found["sdp"].tolist() == [9, 0]
    assert (found["smape"][1], found["r"][1]) == pytest.approx((50, 1))
    assert found["nll"][1] == pytest.approx((found["rmse"][1] ** 2 + np.log(2 * np.pi)) / 2)


def test_a_true_forecast_is_calibrated():
    observed = np.random.default_rng(0).normal(0, 2, 20_000)
    curve = scores.calibration(observed, np.zeros((1, 1)), np.full((1, 1), 2))[0]
    assert curve == pytest.approx(2 * norm.cdf(scores.WIDTHS) - 1, abs=0.01)


def test_a_window_holds_the_newest_day_that_had_been_released():
    newest = newest_known(np.array([12, 19]), np.array([3, 10]), 20)
    record = Record(np.arange(20.0)[None], np.zeros(20, int), newest)
    windows = record.windows(np.array([11, 18, 19]), 7, 4)
    assert np.isnan(windows[0]).all()
    assert windows[1:].tolist() == [[3, 3, 3, 3], [9, 10, 10, 10]]


def test_t_tests_are_corrected_for_their_number():
    values = {"ff-v-nq": [1, 2, 3], "ff-c-nq": [4, 6, 7], "ff-d-nq": [2, 3, 5]}
    rows = [
        {"model": model, "horizon": 7, "seed": seed, **dict.fromkeys(scores.METRICS, value)}
        for model, own in values.items()
        for seed, value in enumerate(own)
    ]
    found = t_tests(pl.DataFrame(rows)).filter(model="ff-c-nq", against="ff-v-nq", score="mae")
    assert found["p_corrected"].item() == pytest.approx(
        3 * ttest_ind([4, 6, 7], [1, 2, 3], equal_var=False).pvalue
    )


def test_the_leak_flatters_and_missing_data_is_named(study):
    results = study("bnn", "us_seasons=[2017]", "architectures=['ff']", "n_queries=3")
    table = results["scores"]
    naive = dict(table.filter(model="naive")["protocol", "mae"].rows())
    assert naive["paper"] < naive["honest"]
    assert set(table.filter(protocol="paper")["model"]) == {
        "naive",
        "historical",
        "gp",
        "ff-v",
        "ff-c",
        "ff-c-nq",
    }
    assert table.filter(model="ff-v")["crps"].is_null().all()
    assert any("England" in note for note in results.notes)
