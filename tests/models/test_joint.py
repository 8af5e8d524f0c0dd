"""Location A is the sum of the seven others."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, spearmanr

from fluhouse.models import Members
from fluhouse.models.distributions import LEVELS
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.models.running import run
from tests.snapshots import snapshot

PARTS = "BCDEFGH"


def forecast(
    whole=7000, whole_sd=500, locations="ABCDEFGH", horizons=(0, 1, 2, 3), is_late=False, **features
):
    history = np.tile([[whole], *[[1000.0]] * 7], 30)
    if is_late:
        history[[0, 7], -1] = whole - 1000, np.nan
    given = snapshot(history, "count", horizons, scale=3000, noisiness=0.01, **features)
    # The member's own forecast of the whole is too high.
    means, sds = np.array([1.2 * whole, *[1000] * 7]), np.array([whole_sd, *[100] * 7])
    quantiles = means[:, None, None] + sds[:, None, None] * np.tile(
        norm.ppf(LEVELS), (len(horizons), 1)
    )
    given = replace(
        given,
        target=replace(given.target, ancestors=dict.fromkeys(PARTS, ("region", "A"))),
        members=Members(("x",), np.array([30]), quantiles[None, None]),
        locations=tuple(locations),
    )
    settings = {"members": ["x"], "calibrate": False, "season_targets": False, "samples": 500}
    return {
        location: {output.output_type: output for output in outcome.outputs}
        for location, outcome in run(
            Recipe("e", BUILT_IN["ensemble"], settings), given
        ).locations.items()
    }


def test_each_sample_of_the_whole_is_the_sum_of_its_parts_under_the_same_id():
    found = forecast()
    assert len({own["sample"].ids for own in found.values()}) == 1
    total = sum(found[part]["sample"].values for part in PARTS)
    np.testing.assert_allclose(found["A"]["sample"].values, total, atol=4)
    assert found["A"]["quantile"].values[0, 11] == pytest.approx(7000, rel=0.01)


@pytest.mark.parametrize("whole_sd", [400, 650])
def test_parts_move_together_as_much_as_the_width_of_the_whole_says(whole_sd):
    found = forecast(whole_sd=whole_sd)
    assert found["A"]["sample"].values[3].std() == pytest.approx(whole_sd, rel=0.1)
    assert found["B"]["sample"].values[3].std() == pytest.approx(100, rel=0.02)


def test_a_path_keeps_to_its_side_from_week_to_week():
    paths = forecast()["B"]["sample"].values
    assert np.corrcoef(paths)[2, 3] > 0.7


def test_a_place_that_is_more_than_its_known_parts_keeps_its_own_forecast():
    assert forecast(whole=9000)["A"]["quantile"].values[0, 11] == 1.2 * 9000


def test_the_places_asked_for_change_no_sample():
    alone, together = (forecast(locations=names)["A"]["sample"].values for names in ("A", "HA"))
    np.testing.assert_array_equal(alone, together)


def test_the_week_before_the_round_has_the_revisions_still_to_come():
    never_revised = forecast(horizons=(-1, 0))["B"]
    assert set(never_revised["quantile"].values[0]) == {1000}
    revised = forecast(horizons=(-1, 0), backfill_sd=0.05)["B"]
    low, median, high = revised["quantile"].values[0, [1, 11, 21]]
    assert 850 < low < 950 and median == 1000 and 1050 < high < 1200
    assert np.quantile(revised["sample"].values[0], 0.975) == pytest.approx(high, rel=0.02)


@pytest.mark.parametrize("horizons", [(-1,), (-1, 0, 1)])
def test_revisions_add_up_too_and_do_not_move_in_lockstep(horizons):
    found = {
        name: own["sample"].values
        for name, own in forecast(horizons=horizons, backfill_sd=0.05).items()
    }
    np.testing.assert_allclose(found["A"], sum(found[part] for part in PARTS), atol=4)
    assert 0.1 < spearmanr(found["B"][0], found["C"][0]).statistic < 0.8


def test_a_late_part_moves_with_the_others_week_by_week_and_counts_in_the_whole():
    found = forecast(horizons=(-1, 0, 1), is_late=True)
    assert found["A"]["quantile"].values[0, 11] == pytest.approx(7000, rel=0.01)
    late, on_time = (found[name]["sample"].values for name in "HB")
    assert (
        abs(np.corrcoef(late[0], on_time[1])[0, 1]) < 0.12 < np.corrcoef(late[1], on_time[1])[0, 1]
    )
