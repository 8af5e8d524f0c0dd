"""A model's snapshot from a benchmark's home, for timing the model alone."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import fluhouse
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.forecasting.planning import Tasks
from fluhouse.forecasting.request import Request, locations_by_round, next_round
from fluhouse.forecasting.snapshots import Snapshots
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs


def snapshot(home: Path | str, model_id: str, signal: str, day: date) -> fluhouse.Snapshot:
    inputs = Inputs(fluhouse.connect(home))
    round_ = next_round(inputs, signal, day)
    request = Request(signal, round_.reference_date, round_.reference_date)
    setup = ModelSetup(inputs, signal, Catalog(Home.locate(home)).recipe(model_id))
    task = Tasks(inputs, request, setup).at(round_)
    locations = locations_by_round(inputs, request)[round_]
    return Snapshots(inputs, request).at(replace(task, locations=locations))
