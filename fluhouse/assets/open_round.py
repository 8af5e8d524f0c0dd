"""The asset that forecasts whichever round is open, and the week that it leaves for the export."""

from dataclasses import asdict
from datetime import date
from typing import Any, cast

import dagster as dg

from fluhouse.assets.keys import prediction_key
from fluhouse.assets.predictions import READS, require_observations
from fluhouse.assets.resources import HomeResource
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.backtest import backtest
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.predicted import Predicted, Tally
from fluhouse.forecasting.weekly import Week, chosen_hubs
from fluhouse.steps.days import parse_day
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.settings import read_settings


class OpenRoundConfig(dg.Config):
    as_of: str | None = None
    cluster: str | None = None


@dg.asset(deps=READS, group_name="forecasts", kinds={"python"})
def open_round(
    context: dg.AssetExecutionContext, config: OpenRoundConfig, fluhouse_home: HomeResource
) -> dg.MaterializeResult[None]:
    """This week's forecasts of the signals, by the models, under [weekly] in the settings."""
    home = fluhouse_home.home
    week = Week(home, parse_day(config.as_of) or eastern_today(), hubs=chosen_hubs(home))
    recipes = Catalog(home).recipes(read_settings(home).weekly.models)
    with home.writing():
        require_observations(home)
        with read_build(home) as database:
            inputs = Inputs(database)
            for request in week.requests(inputs):
                with week.noting_faults(week.served_hub(request), request.signal):
                    tallies = backtest(home, recipes, request, config.cluster)
                    week.forecasts.append(Predicted.of(inputs, request, tallies))
    if not week.forecasts and (week.stops or not week.hubs):
        raise FluhouseError(" ".join([*week.stops, *week.warnings]))
    rounds = {each.request.signal: each.request.first_date.isoformat() for each in week.forecasts}
    for predicted in week.forecasts:
        signal = predicted.request.signal
        for model_id, tally in predicted.tallies.items():
            key, metadata = prediction_key(signal, model_id), asdict(tally)
            partition = predicted.request.first_date.isoformat()
            context.log_event(dg.AssetMaterialization(key, None, metadata, partition))
    return dg.MaterializeResult(
        metadata={
            "as_of": week.day.isoformat(),
            "rounds": rounds,
            "targets": [[each.request.hub, each.request.signal] for each in week.forecasts],
            "models": [recipe.model_id for recipe in recipes],
            "warnings": week.warnings,
            "stops": week.stops,
        }
    )


def last_week(home: Home, instance: dg.DagsterInstance) -> Week:
    """The week as `open_round` last left it, so that a later step can be run again alone."""
    event = instance.get_latest_materialization_event(open_round.key)
    if not (event and event.asset_materialization):
        raise FluhouseError("Materialize `open_round` first, or launch the weekly job.")
    left = {k: cast(Any, v.value) for k, v in event.asset_materialization.metadata.items()}
    day, tallies = date.fromisoformat(left["as_of"]), dict.fromkeys(left["models"], Tally(0, 1))
    made = left.get("targets") or [[None, signal] for signal in left["rounds"]]
    hubs = chosen_hubs(home)
    with read_build(home) as database:
        inputs = Inputs(database)
        requests = [
            r for r in Week(home, day, hubs=hubs).requests(inputs) if [r.hub, r.signal] in made
        ]
        forecasts = [Predicted.of(inputs, request, tallies) for request in requests]
    return Week(home, day, forecasts, [], [*left["warnings"]], [*left["stops"]], hubs)
