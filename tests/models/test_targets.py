from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.stats import norm

from fluhouse import Normal, Traits, Trajectories
from fluhouse.models import targets
from fluhouse.models.baselines import Naive
from fluhouse.models.outputs import outputs, season_outputs
from fluhouse.models.targets import RATE_CHANGES
from fluhouse.warehouse.reference import seed_rows
from tests.snapshots import ADMISSIONS, snapshot


def stored(distribution, series, output_type="pmf", **settings):
    found = outputs(distribution, series, Naive(**settings), np.random.default_rng(0))
    return {output.target: output for output in found if output.output_type == output_type}


def chances(output):
    """Those that any path supports."""
    return {
        name: round(p, 2) for name, p in zip(output.ids, *output.values, strict=True) if p > 0.01
    }


def test_models_and_the_warehouse_share_their_categories_and_thresholds():
    assert targets.RATE_CHANGES == RATE_CHANGES
    assert {
        int(row["horizon"]): (float(row["stable_below"]), float(row["large_from"]))
        for row in seed_rows("rate_change_thresholds")
    } == targets.THRESHOLDS


def test_a_change_must_be_large_both_in_number_and_in_rate():
    changes = np.array([-170, -169, -29, 9, 30, 170])
    assert targets.category(changes, 1e7, 0).tolist() == [0, 1, 2, 2, 3, 4]
    assert targets.category(changes, 1e4, 0).tolist() == [0, 0, 0, 2, 4, 4]


def test_rate_change_probabilities_are_the_mass_between_the_thresholds():
    series = snapshot([90, 100], "count", (1, 9), traits=ADMISSIONS).series("A")
    found = stored(Normal([110, 110], [20, 20]), series)["rate_change"]
    # Per million people, horizon 1 is stable under 10 admissions, and large from 30.
    edges = 100 + np.array([-np.inf, -29.5, -9.5, 9.5, 29.5, np.inf])
    assert found.horizons == (1,)
    np.testing.assert_allclose(found.values[0], np.diff(norm.cdf(edges, 110, 20)), atol=0.005)


def test_the_peak_joins_the_weeks_seen_to_each_path_and_ties_share_it():
    history = np.r_[999, np.ones(19), 50, 1]
    series = snapshot(history, "count").series("A")
    paths = np.ones((4, series.path_length))
    paths[:, 5] = [10, 50, 70, 80]
    found = stored(Trajectories.of_paths(paths, series.steps), series)
    weeks = dict(zip(found["peak_week"].ids, found["peak_week"].values[0], strict=True))
    assert (min(weeks), max(weeks)) == ("2010-10-09", "2011-05-21")
    assert weeks["2010-12-25"] == pytest.approx(1.5 / 4, abs=0.005)
    assert weeks[str(date(2011, 2, 12))] == pytest.approx(2.5 / 4, abs=0.005)
    assert min(weeks.values()) > 0
    heights = stored(Trajectories.of_paths(paths, series.steps), series, "quantile")
    assert heights["peak_height"].values[0, [0, 11, -1]].tolist() == [50, 60, 80]


def test_paths_that_stop_before_the_seasons_end_give_no_peak():
    series = snapshot(np.ones(22)).series("A")
    assert not stored(Trajectories.of_paths(np.ones((9, 4)), series.steps), series)


def test_peak_heights_are_binned_after_rounding_and_the_last_bin_has_no_end():
    series = snapshot(np.ones(22), "percent", traits=Traits(peak_bins=(0.5, 13))).series("A")
    paths = np.ones((4, series.path_length))
    paths[:, 3] = [2.44, 2.46, 2.94, 40]
    given = Trajectories.of_paths(paths, series.steps)
    assert chances(stored(given, series)["peak_height"]) == {"2": 0.25, "2.5": 0.5, "13": 0.25}
    fine = stored(given, series, peak_bin_width=0.1)["peak_height"]
    assert (len(fine.ids), set(chances(fine))) == (131, {"2.4", "2.5", "2.9", "13"})


def test_another_signals_bins_follow_its_earlier_seasons_and_not_this_one():
    history = np.r_[np.full(52, 400), np.ones(9), np.full(13, 9000)]
    bins = targets.height_bins(snapshot(history, "count").series("A"), None)
    assert (bins[1], bins[-1]) == (50, 800)


def test_onset_is_the_first_of_three_high_weeks_or_none():
    series = snapshot(np.r_[np.ones(20), 2.0, 1.96], "percent").series("A")
    paths = np.ones((4, series.path_length))
    paths[0, 0], paths[1, 4:7], paths[2, [4, 5, 7, -2, -1]] = 2, 3, 3
    given = Trajectories.of_paths(paths, series.steps)
    assert "onset_week" not in stored(given, series)
    found = stored(given, replace(series, onset_baseline=2.0))["onset_week"]
    assert chances(found) == {"2010-12-25": 0.25, "2011-02-05": 0.25, "none": 0.5}


def test_a_season_with_a_week_53_has_one_more_week_to_peak_in():
    series = snapshot(np.ones(4 * 52 + 15)).series("A")
    found = stored(Trajectories.of_paths(np.ones((2, series.path_length)), series.steps), series)
    weeks = found["peak_week"].ids
    assert (len(weeks), weeks[0], weeks[-1]) == (34, "2014-10-04", "2015-05-23")


def test_a_peak_that_has_passed_may_still_be_restated_if_the_series_is_ever_revised():
    history = np.r_[np.full(20, 10), 1000, np.full(15, 10)]

    def heights(backfill_sd):
        series = snapshot(history, "count", backfill_sd=backfill_sd).series("A")
        paths = np.full((1000, series.path_length), 10.0)
        return season_outputs(paths, series, None, np.random.default_rng(0))[1].values[0]

    assert set(heights(np.nan)) == {1000}
    low, median, high = heights(0)[[1, 11, 21]]
    assert 850 < low < 900 and median == 1000 and 1100 < high < 1200


def test_the_revisions_of_a_negative_value_ascend():
    series = snapshot([-3.0, -2.0], horizons=(-1,), backfill_sd=0.1).series("A")
    quantiles = outputs(Normal([0], 1), series, Naive(), np.random.default_rng(0))[0].values[0]
    assert (np.diff(quantiles) > 0).all() and quantiles[11] == -2
