"""The shared suite: every registered model passes it. Look-ahead is in `test_no_look_ahead`."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest
from pydantic import ValidationError

from fluhouse.forecasting.members import lined_up
from fluhouse.forecasting.panels import Panels
from fluhouse.forecasting.request import Request
from fluhouse.forecasting.snapshots import Snapshots
from fluhouse.models.fusion.kernel import MIN_ERRORS
from fluhouse.models.running import run, run_as_member
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import connect
from tests.quick_models import QUICK
from tests.steps import tasks_of

pytestmark = pytest.mark.parametrize("recipe", QUICK.values(), ids=QUICK)

ROUND = date(2019, 1, 12)


@pytest.fixture(scope="module")
def panels(simulated):
    """Panels cannot be written to, so the tests share them."""
    with connect(simulated.path) as database:
        shared = Panels(Inputs(database))
        shared.at = cache(shared.at)
        yield shared


@pytest.fixture
def take(panels, recipe):
    """This round's snapshot. Members run after `change`, on as few rounds as will do."""

    def snapshot(signal, horizons=(0, 1, 2, 3), change=lambda given: given):
        request, inputs = Request(signal, ROUND, ROUND, horizons=horizons), panels.inputs
        round_ = next(r for r in inputs.rounds(signal) if r.reference_date == ROUND)
        task = replace(tasks_of(inputs, request, recipe).at(round_), locations=["MA", "TX", "US"])
        snapshots = Snapshots(inputs, request, panels)
        given = change(snapshots.at(task))
        count = MIN_ERRORS + 4 if task.needs.geography else 1
        forecasts = {
            past.fingerprint: run_as_member(past.recipe, change(snapshots.at(past)))
            for rounds in task.members
            for past in rounds[-count:]
        }
        return replace(given, members=lined_up(task, given, forecasts)) if forecasts else given

    return snapshot


def values(result, location):
    found = result.locations[location]
    assert found.status == "forecast", found.reason
    return np.concatenate([output.values.ravel() for output in found.outputs])


@pytest.mark.parametrize("signal", ["wili", "flu_admissions"])
def test_it_gives_ordered_quantiles_of_a_sensible_size(recipe, take, signal):
    snapshot = take(signal)
    for location, outcome in run(recipe, snapshot).locations.items():
        assert outcome.status == "forecast", outcome.reason
        quantiles, history = outcome.outputs[0].values, snapshot.series(location).history
        assert quantiles.shape == (4, 23)
        assert (np.diff(quantiles) >= 0).all()
        assert (history.min() < quantiles[:, 11]).all()
        assert (quantiles[:, 11] < 3 * history.max()).all()


def test_a_forecast_repeats_and_does_not_depend_on_the_other_locations_asked_for(recipe, take):
    snapshot = take("flu_admissions")
    alone = run(recipe, replace(snapshot, locations=("TX",)))
    assert (values(alone, "TX") == values(run(recipe, snapshot), "TX")).all()


def test_a_forecast_does_not_depend_on_the_other_horizons_asked_for(recipe, take):
    def of_horizon_1(horizons):
        outcome = run(recipe, replace(take("wili", horizons), locations=("US",))).locations["US"]
        weekly = (o for o in outcome.outputs if 1 in o.horizons)
        return {(o.target, o.output_type): o.values[o.horizons.index(1)] for o in weekly}

    # `fusion` skips a location if its sensors do not reach every horizon.
    many = (0, 1) if recipe.model_id == "fusion" else (-1, 0, 1, 2, 3, 6)
    alone, among_many = of_horizon_1((1,)), of_horizon_1(many)
    assert alone and alone.keys() == among_many.keys()
    for output, values in alone.items():
        np.testing.assert_allclose(values, among_many[output], rtol=1e-9, err_msg=str(output))


def test_it_reaches_a_year_ahead_or_says_why_not(recipe, take):
    outcome = run(recipe, take("wili", (0, 52))).locations["US"]
    assert outcome.status != "failed", outcome.reason
    assert outcome.reason if outcome.status == "skipped" else len(outcome.outputs[0].values) == 2


def damaged(snapshot, damage):
    panel = snapshot.target
    weeks_back = snapshot.reference_week - 1 - np.arange(panel.values.shape[1])
    factor = {
        "zeros": 0,
        "holes": np.where(weeks_back % 3 == 1, np.nan, 1),
        "short": np.where(weeks_back < 2, 1, np.nan),
        "explosive": 5.0 ** (6 - weeks_back).clip(0, 6),
    }[damage]
    # Features in the signal's unit change with it. The others keep their size, and get its holes.
    features = {
        name: feature * (factor if name.startswith("issued") else 1 + 0 * factor)
        for name, feature in panel.features.items()
    }
    by_day = np.broadcast_to(factor, weeks_back.shape).repeat(7)
    return replace(
        snapshot,
        target=replace(panel, values=panel.values * factor, features=features),
        daily=None if snapshot.daily is None else snapshot.daily * by_day,
    )


@pytest.mark.parametrize("damage", ["zeros", "holes", "short", "explosive"])
def test_an_awkward_history_gives_a_forecast_or_a_skip(recipe, take, damage):
    snapshot = take("flu_admissions", change=lambda given: damaged(given, damage))
    for outcome in run(recipe, snapshot).locations.values():
        assert outcome.status != "failed", outcome.reason


def test_it_is_described_and_refuses_an_unknown_setting(recipe):
    assert recipe.model_class().__doc__
    with pytest.raises(ValidationError):
        replace(recipe, settings={"no_such_setting": 1}).build()
