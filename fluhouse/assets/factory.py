"""The whole graph as Dagster definitions. `pipeline` runs the same assets for the commands."""

import os
from datetime import date

import dagster as dg

from fluhouse.assets import outputs
from fluhouse.assets.checks import release_checks
from fluhouse.assets.dbt_stages import SETTINGS, dbt_stages
from fluhouse.assets.fetching import fetch_asset, hub_asset
from fluhouse.assets.keys import hub_key
from fluhouse.assets.loads import loads_asset
from fluhouse.assets.open_round import open_round
from fluhouse.assets.predictions import prediction_assets
from fluhouse.assets.publishing import published_asset
from fluhouse.assets.resources import resources
from fluhouse.assets.scheduling import automation
from fluhouse.assets.studying import study_asset
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.request import reference_dates
from fluhouse.hubs.registry import Hubs
from fluhouse.ingest.connectors.fetching import CONNECTORS
from fluhouse.studies.catalog import STUDIES
from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import connect
from fluhouse.warehouse.settings import read_settings


def build_definitions(home: str | os.PathLike[str] | None = None) -> dg.Definitions:
    """Make a home's assets, checks, jobs, schedule and sensors, to merge with your own.

    Args:
        home: The home folder. By default `FLUHOUSE_HOME`, else `./fluhouse-home`.

    Example:
        >>> defs = dagster.Definitions.merge(fluhouse.build_definitions("my-home"), my_definitions)
    """
    located = Home.locate(home)
    manifest, model_ids = dbt.manifest(located), Catalog(located).ids
    rounds, hubs = _rounds(located), Hubs(located)
    others = [name for name in hubs.names if name != DEFAULT_HUB and hubs.url_of(name)]
    exported_model = read_settings(located).weekly.models[0]
    predictions = [prediction_assets(signal, model_ids, dates) for signal, dates in rounds.items()]
    forecast_keys = [key for assets in (*predictions, open_round) for key in assets.keys]
    assets = dg.Definitions(
        assets=[
            SETTINGS,
            *map(fetch_asset, CONNECTORS),
            *map(hub_asset, others),
            loads_asset(map(hub_key, others)),
            *dbt_stages(manifest, forecast_keys),
            *predictions,
            open_round,
            *map(study_asset, STUDIES),
            published_asset(manifest),
            release_checks,
            outputs.submission_asset(),
            *(
                outputs.hub_submission_asset(
                    hub.name, [signal for signal in hub.signals if signal in rounds], exported_model
                )
                for hub in hubs.for_single_files()
                if hub.name in (DEFAULT_HUB, *hubs.loaded)
            ),
            outputs.report,
        ],
        resources=resources(located),
    )
    return dg.Definitions.merge(assets, automation(located))


def own_code_location() -> dg.Definitions:
    """The definitions of the default home, for a code location that holds nothing else."""
    # DuckDB takes one writer, and the rounds have their own workers.
    executor = dg.Definitions(executor=dg.in_process_executor)
    return dg.Definitions.merge(build_definitions(), executor)


def _rounds(home: Home) -> dict[str, list[date]]:
    """Each weekly signal's reference dates, from the published file, which a run never locks."""
    # These are in the graph before anything is loaded, from the first week of ILINet.
    rounds = {signal: [date(1997, 10, 4)] for signal in ("wili", "flu_admissions")}
    if home.published.exists():
        with connect(home.path) as database:
            inputs = Inputs(database)
            for name, signal in inputs.signals.items():
                if signal.calendar != "daily" and (dates := reference_dates(inputs, name)):
                    rounds[name] = dates
    return rounds
