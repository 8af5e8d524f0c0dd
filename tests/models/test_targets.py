from datetime import date

import numpy as np
import pytest
from scipy.stats import norm

from fluhouse import Normal, Trajectories
from fluhouse.models import targets
from fluhouse.models.outputs import outputs
from fluhouse.warehouse.hub.targets import RATE_CHANGES
from fluhouse.warehouse.reference import seed_rows
from tests.snapshots import snapshot


def stored(distribution, series):
    found = outputs(distribution, series, 0, np.random.default_rng(0))
    return {output.target: output for output in found if output.output_type != "mean"}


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
    series = snapshot([90, 100], "count", (1, 9), signal="flu_admissions").series("A")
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
    chances = dict(zip(found["peak_week"].ids, found["peak_week"].values[0], strict=True))
    assert (min(chances), max(chances)) == ("2010-10-09", "2011-05-21")
    assert chances["2010-12-25"] == pytest.approx(1.5 / 4, abs=0.005)
    assert chances[str(date(2011, 2, 12))] == pytest.approx(2.5 / 4, abs=0.005)
    assert min(chances.values()) > 0
    assert found["peak_height"].values[0, [0, 11, -1]].tolist() == [50, 60, 80]


def test_paths_that_stop_before_the_seasons_end_give_no_peak():
    series = snapshot(np.ones(22)).series("A")
    assert set(stored(Trajectories.of_paths(np.ones((9, 4)), series.steps), series)) == {
        "incidence"
    }
