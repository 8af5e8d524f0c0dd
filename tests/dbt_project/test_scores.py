"""Scores in SQL against the textbook formulas in NumPy."""

import numpy as np
import polars as pl
import pytest

from fluhouse.models.distributions import LEVELS
from fluhouse.models.targets import RATE_CHANGES, category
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


def outputs(home, target, output_type):
    """The ensemble's scores, each beside its ids and values."""
    return frame(
        home,
        "select any_value(scores) as score, list(output_type_id order by output_type_id) as ids, "
        "list(value order by output_type_id) as values "
        "from scores join predictions using (run_id, model_id, location, target) "
        "where model_id = 'ensemble' and target = ? and output_type = ? "
        "and scores.horizon is not distinct from predictions.horizon "
        "group by run_id, location, scores.horizon",
        *(target, output_type),
    ).rows()


def test_crps_equals_the_sum_over_pairs(simulated):
    found = outputs(simulated, "incidence", "sample")
    assert len(found) == 64
    for score, _, values in found:
        x = np.array(values)
        expected = abs(x - score["observed"]).mean() - abs(x[:, None] - x).mean() / 2
        assert score["crps"] == pytest.approx(expected)


def test_rate_changes_are_scored_in_the_category_that_models_would_give_the_truth(simulated):
    populations = dict(sql(simulated, "select location, population from locations"))
    found = outputs(simulated, "rate_change", "pmf")
    assert len({score["observed_category"] for score, _, _ in found}) > 2
    for score, ids, values in found:
        people = populations[score["location"]]
        change = np.array([round(score["observed"] * people / 1e5)])
        (true,) = category(change, people, score["horizon"])
        p = np.array([values[ids.index(name)] for name in RATE_CHANGES])
        assert score["observed_category"] == RATE_CHANGES[true]
        assert score["log_score"] == pytest.approx(np.log(p[true]))
        assert score["rps"] == pytest.approx(((p.cumsum() - (np.arange(5) >= true)) ** 2).sum())


def test_peaks_are_scored_once_the_season_is_over(simulated):
    peaks = frame(
        simulated,
        "select location, max(value) as height, arg_max(date, value)::varchar as week "
        "from latest_observations where signal = 'flu_admissions' and date > '2018-10-01' "
        "group by location",
    ).rows_by_key("location", named=True, unique=True)
    weeks, heights = (
        outputs(simulated, "peak_week", "pmf"),
        outputs(simulated, "peak_height", "quantile"),
    )
    assert len(weeks) == len(heights) == 16
    for score, ids, values in weeks:
        true = ids.index(peaks[score["location"]]["week"])
        assert score["log_score"] == pytest.approx(np.log(values[true]))
        assert score["multibin_log_score"] == pytest.approx(
            np.log(sum(values[true - 1 : true + 2]))
        )
    for score, _, values in heights:
        y = np.array([peaks[score["location"]]["height"]])
        assert score["wis"] == pytest.approx(interval_form(np.sort([values]), y)[0, 0])
    assert sql(simulated, "from scores_as_of('2019-05-15') where target like 'peak%'") == []


def test_the_energy_score_equals_the_sum_over_pairs_for_a_place_and_for_all(simulated):
    chosen = "model_id = 'ensemble' and reference_date = '2018-12-22'"
    found = dict(sql(simulated, f"select location, energy_score from energy_scores where {chosen}"))
    for location, places in {"TX": ["TX"], "US": ["US"], None: ["MA", "NH", "TX"]}.items():
        rows = sql(
            simulated,
            f"""
            select
                list(samples.value order by location, horizon),
                list(truth.value order by location, horizon)
            from predictions as samples
            inner join latest_observations as truth using (signal, location)
            where {chosen} and output_type = 'sample' and date = target_end_date and location in ?
            group by output_type_id
            """,
            places,
        )
        futures, truth = np.array([row[0] for row in rows]), np.array(rows[0][1])
        apart = np.linalg.norm(futures[:, None] - futures, axis=-1).mean()
        assert futures.shape == (100, 4 * len(places))
        assert found[location] == pytest.approx(
            np.linalg.norm(futures - truth, axis=1).mean() - apart / 2
        )
