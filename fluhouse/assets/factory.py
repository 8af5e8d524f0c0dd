"""The whole graph, for the UI. `pipeline` runs the same assets for the commands."""

from datetime import date

import dagster as dg

from fluhouse.assets import outputs
from fluhouse.assets.checks import release_checks
from fluhouse.assets.dbt_stages import SETTINGS, dbt_stages
from fluhouse.assets.fetching import fetch_asset
from fluhouse.assets.loads import loads_asset
from fluhouse.assets.predictions import prediction_assets
from fluhouse.assets.publishing import published_asset
from fluhouse.assets.scheduling import automation
from fluhouse.assets.studying import study_asset
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.request import reference_dates
from fluhouse.ingest.connectors.fetching import CONNECTORS
from fluhouse.studies.catalog import STUDIES
from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import connect


def build_definitions(home: Home) -> dg.Definitions:
    """For the signals in the published file, which can be read during a run."""
    manifest, model_ids = dbt.manifest(home), Catalog(home).ids
    sources = [fetch_asset(home, name) for name in CONNECTORS]
    predictions = [
        prediction_assets(home, manifest, signal, model_ids, dates)
        for signal, dates in _rounds(home).items()
    ]
    assets = dg.Definitions(
        assets=[
            SETTINGS,
            *sources,
            loads_asset(home, [source.key for source in sources]),
            *dbt_stages(home, manifest, [key for assets in predictions for key in assets.keys]),
            *predictions,
            *(study_asset(home, manifest, name) for name in STUDIES),
            published_asset(home, manifest),
            release_checks(home),
            outputs.submission_asset(home),
            outputs.report_asset(home),
        ],
        # DuckDB takes one writer, and the rounds have their own workers.
        executor=dg.in_process_executor,
    )
    return dg.Definitions.merge(assets, automation(home))


def _rounds(home: Home) -> dict[str, list[date]]:
    # These are in the graph before anything is loaded, from the first week of ILINet.
    rounds = {signal: [date(1997, 10, 4)] for signal in ("wili", "flu_admissions")}
    if home.published.exists():
        with connect(home.path) as database:
            inputs = Inputs(database)
            for name, signal in inputs.signals.items():
                if signal.calendar != "daily" and (dates := reference_dates(inputs, name)):
                    rounds[name] = dates
    return rounds
