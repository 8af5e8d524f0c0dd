"""Scores in SQL against the textbook formulas in NumPy."""

import numpy as np
import polars as pl
import pytest

from fluhouse.models.distributions import LEVELS
from tests.helpers import frame, run, sql, write

TASK = ["model_id", "basis", "location", "reference_date", "horizon"]


def interval_form(quantiles, y):
    """WIS and its parts from 11 intervals and the median (Bracher et al. 2021, equation 1)."""
    lower, median, upper = quantiles[:, :11], quantiles[:, 11], quantiles[:, :11:-1]
    width = (LEVELS[:11] * (upper - lower)).sum(axis=1)
    over = np.maximum(lower - y[:, None], 0).sum(axis=1) + np.maximum(median - y, 0) / 2
    under = np.maximum(y[:, None] - upper, 0).sum(axis=1) + np.maximum(y - median, 0) / 2
    return np.column_stack([width + over + under, width, over, under]) / 11.5


@pytest.mark.parametrize("relation", ["scores", "scores_as_of('2019-01-23')"])
@pytest.mark.parametrize(("suffix", "scale"), [("", np.asarray), ("_log", np.log1p)])
def test_scores_equal_the_interval_formula(simulated, relation, suffix, scale):
    quantiles = frame(
        simulated,
        f"select {', '.join(TASK)}, list(value order by output_type_id::double) as quantiles "
        "from predictions where target = 'incidence' and output_type = 'quantile' group by all",
    )
    scores = frame(simulated, f"from {relation} where target = 'incidence'").join(quantiles, TASK)
    q, y = np.array(scores["quantiles"].to_list()), scores["observed"].to_numpy()
    parts = [name + suffix for name in ("wis", "dispersion", "overprediction", "underprediction")]
    assert len(scores) > 100
    np.testing.assert_allclose(scores[parts], interval_form(scale(q), scale(y)), atol=1e-9)
    np.testing.assert_allclose(scores["ae_median" + suffix], abs(scale(q[:, 11]) - scale(y)))
    for name, lower in (("coverage_50", 6), ("coverage_90", 2), ("coverage_95", 1)):
        assert (scores[name].to_numpy() == (q[:, lower] <= y) & (y <= q[:, -1 - lower])).all()


def test_scores_as_of_use_the_truth_of_that_day(simulated):
    task = "where location = 'TX' and target_end_date = '2019-01-05' and target = 'incidence'"
    first = sql(simulated, f"select distinct observed from scores_as_of('2019-01-09') {task}")
    latest = sql(simulated, f"select distinct observed from scores {task}")
    assert [first[0] + latest[0]] == sql(
        simulated,
        "select first_value, latest_value from revisions "
        "where signal = 'flu_admissions' and location = 'TX' and date = '2019-01-05'",
    )
    assert first != latest


def test_the_leaderboard_and_the_backfill_cost_are_means_of_the_scores(simulated):
    scores = frame(simulated, "from scores where target = 'incidence'")
    own, final, reference = (
        scores.filter(model_id=model_id, basis=basis)
        for model_id, basis in (("sar3", "vintage"), ("sar3", "final"), ("baseline", "vintage"))
    )
    ratio = own["wis"].mean() / reference["wis"].mean()
    assert sql(
        simulated,
        "select relative_wis, relative_skill, rmse, bias, coverage_90 from leaderboard "
        "where model_id = 'sar3' and basis = 'vintage'",
    )[0] == pytest.approx(
        (
            ratio,
            ratio,
            (own["error"] ** 2).mean() ** 0.5,
            own["error"].mean(),
            own["coverage_90"].mean(),
        )
    )
    cost = own["wis"].mean() / final["wis"].mean() - 1
    assert sql(simulated, "select cost from backfill_cost") == [(pytest.approx(cost),)]


def test_another_team_joins_the_leaderboard_on_its_whole_forecasts(own_copy, tmp_path):
    ours = frame(
        own_copy,
        "select * exclude (model_id) replace ('wk inc flu hosp' as target) from predictions "
        "where model_id = 'baseline' and target = 'incidence' and output_type = 'quantile'",
    )
    is_left_out = (pl.col("location") == "NH") & (pl.col("output_type_id") == "0.99")
    ours.filter(~is_left_out).write_csv(tmp_path / "team.csv")
    rounds = write(tmp_path / "r.csv", "signal,reference_date,cutoff\nflu_admissions,2018-12-15,")
    write(
        own_copy.settings_file,
        """
        [evaluation_sets."O'Brien's"]
        signal = "flu_admissions"
        from = 2018-12-01
        to = 2018-12-29
        exclude_locations = ["US"]
        horizons = [0, 1]
        truth_as_of = 2019-01-02
        reference = "naive"
        """,
    )
    run(own_copy, "load", tmp_path / "team.csv", rounds, "--model", "team")
    board = (
        "select n_forecasts, n_incomplete, relative_wis from leaderboard where model_id = 'team'"
    )
    # Three rounds are left, of four horizons. In its own set, three of their weeks have a truth.
    assert sql(own_copy, f"{board} and reference_model = 'baseline'") == [
        (36, 12, pytest.approx(1))
    ]
    assert sql(own_copy, f"{board} and reference_model = 'naive'")[0][:2] == (6, 3)
