from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from fluhouse.models import Members
from fluhouse.models.contract import HELD_OUT
from fluhouse.models.distributions import LEVELS
from fluhouse.models.registry import BUILT_IN, Recipe
from fluhouse.models.roots import TREND_FEATURES, YEAR_FEATURES
from fluhouse.models.running import fit, run
from tests.snapshots import snapshot

N_WEEKS = 110
SMALL = {"boost": {"rows": 3000, "trees": 20, "leaves": 4}, "mlp-pooled": {"batches": 200}}


def states_and_areas(n_states, n_areas, n_weeks=N_WEEKS):
    """Values around 1000, with a standard deviation of 10 in the states and 40 in the areas."""
    noise = np.random.default_rng(0).standard_normal((n_states + n_areas, n_weeks))
    groups = ["state"] * n_states + ["area"] * n_areas
    values = 1000 + noise * np.where(np.array(groups) == "state", 10, 40)[:, None]
    features = dict.fromkeys([*TREND_FEATURES, *YEAR_FEATURES, "backfill_sd"], 0)
    given = snapshot(values, horizons=(0,), scale=1000, **features)
    names = tuple(f"{group} {number}" for number, group in enumerate(groups))
    target = replace(
        given.target, locations=names, peer_groups=dict(zip(names, groups, strict=True))
    )
    return replace(given, target=target, locations=(names[0], names[-1]))


def ensemble(given, season_targets=False):
    """Of a member that is right for the states, and one that is too wide for them."""
    n_rounds = given.reference_week + 1
    shape = n_rounds, len(given.target.locations), 1, 1
    quantiles = np.array([np.tile(1000 + sd * norm.ppf(LEVELS), shape) for sd in (10, 25)])
    members = Members(("narrow", "wide"), np.arange(n_rounds), quantiles)
    settings = {"members": members.ids, "season_targets": season_targets}
    return run(Recipe("e", BUILT_IN["ensemble"], settings), replace(given, members=members))


@pytest.mark.parametrize(
    ("n_states", "n_areas", "sizes"),
    [(20, 200, {"": 20, "area": 200}), (20, 30, {"": 50}), (2, 200, {"": 202})],
)
def test_only_a_crowd_beside_enough_other_places_is_a_tier(n_states, n_areas, sizes):
    tiers = states_and_areas(n_states, n_areas).target.tiers
    assert {name: len(rows) for name, rows in tiers.items()} == sizes


def test_the_areas_errors_do_not_widen_the_states_intervals():
    alone, crowded = (ensemble(states_and_areas(20, n_areas)) for n_areas in (0, 200))
    state, area = (each.outputs[0].values[0] for each in crowded.locations.values())
    np.testing.assert_allclose(state, alone.locations["state 0"].outputs[0].values[0])
    assert (area[20] - area[2]) / 2 / norm.ppf(0.95) == pytest.approx(40, rel=0.1)
    weights = crowded.diagnostics["member_weight"]
    assert weights["narrow"] > 0.7 and weights["wide, area"] > 0.7


@pytest.mark.parametrize("model_id", SMALL)
def test_a_member_forecasts_the_states_as_if_no_area_were_loaded(model_id):
    recipe = Recipe(model_id, BUILT_IN[model_id], SMALL[model_id])
    alone, crowded = (run(recipe, states_and_areas(20, n_areas)) for n_areas in (0, 200))
    state, area = (each.outputs[0].values[0] for each in crowded.locations.values())
    assert state.tolist() == alone.locations["state 0"].outputs[0].values[0].tolist()
    assert np.ptp(area) > 2 * np.ptp(state)
    losses = crowded.diagnostics[HELD_OUT]
    assert losses["loss, area"] > 2 * losses["loss"]


def test_states_that_have_just_begun_do_not_stop_the_areas():
    given = states_and_areas(20, 200)
    values = given.target.values.copy()
    values[:20, : N_WEEKS - 2] = np.nan
    young = replace(given, target=replace(given.target, values=values))
    result = run(Recipe("boost", BUILT_IN["boost"], SMALL["boost"]), young)
    assert [each.status for each in result.locations.values()] == ["skipped", "forecast"]
    # So that later rounds fit for themselves, as they would without the areas.
    assert fit(Recipe("boost", BUILT_IN["boost"], SMALL["boost"]), young) is None


def test_a_late_area_changes_neither_a_states_samples_nor_its_peak():
    alone, crowded = (states_and_areas(20, n_areas, n_weeks=125) for n_areas in (0, 200))
    values = crowded.target.values.copy()
    values[-1, 122:] = np.nan
    crowded = replace(crowded, target=replace(crowded.target, values=values))
    first, second = (
        ensemble(given, season_targets=True).locations["state 0"].outputs
        for given in (alone, crowded)
    )
    assert {"sample", "peak_height"} <= {n for o in first for n in (o.target, o.output_type)}
    for own, other in zip(first, second, strict=True):
        np.testing.assert_allclose(own.values, other.values)
