from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from fluhouse.forecasting.request import Request
from fluhouse.forecasting.snapshots import Snapshots
from fluhouse.models.running import run
from fluhouse.models.scaling import to_root, trainable
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import connect
from tests.helpers import sql
from tests.quick_models import QUICK
from tests.steps import tasks_of

ROUND = date(2019, 1, 12)


@pytest.fixture(scope="module")
def given(simulated):
    request = Request("flu_admissions", ROUND, ROUND)
    with connect(simulated.path) as database:
        inputs = Inputs(database)
        round_ = next(r for r in inputs.rounds(request.signal) if r.reference_date == ROUND)
        task = tasks_of(inputs, request, QUICK["gbq"]).at(round_)
        return Snapshots(inputs, request).at(replace(task, locations=["TX"]))


def test_it_works_on_the_target_alone_and_says_so(given):
    assert set(given.inputs) == {"ili_plus", "wili"}
    assert run(QUICK["gbq"], given).notes == []
    alone = run(QUICK["gbq"], replace(given, inputs={}))
    assert alone.locations["TX"].status == "forecast"
    assert "Trained on flu_admissions alone" in alone.notes[0]


def test_its_root_is_the_warehouses(given):
    series = given.series("TX")
    roots = to_root(series.history[-2:], series.features["scale"][-1])
    assert series.features["change_1"][-1] == pytest.approx(roots[1] - roots[0], abs=1e-6)


def test_settled_values_under_an_assumed_date_are_not_trained_on_while_they_are_recent(given):
    panel = given.inputs["ili_plus"]
    newest = panel.calendar.dates[np.isfinite(trainable(panel, given)).any(axis=0)].max()
    assert 26 * 7 <= (given.cutoff - newest.item()).days < 27 * 7


def test_doubt_about_the_newest_value_widens_the_forecast(given):
    def width(sd):
        features = {**given.target.features, "backfill_sd": 0 * given.target.values + sd}
        doubted = replace(given, target=replace(given.target, features=features))
        return np.ptp(run(QUICK["gbq"], doubted).locations["TX"].outputs[0].values[0])

    assert width(0.5) > 1.5 * width(0)


def test_it_beats_the_baseline_on_simulated_data_and_keeps_its_importances(simulated):
    assert sql(simulated, "select relative_wis from leaderboard where model_id = 'gbq'")[0][0] < 0.9
    totals = sql(simulated, "select sum(importance) from feature_importances group by run_id")
    assert totals == [(pytest.approx(1),)] * 4
