"""The one asset graph, for the commands and for the UI."""

import logging
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

import dagster as dg
import duckdb

from fluhouse.assets.dbt_stages import SETTINGS, dbt_stages
from fluhouse.assets.forecasting.catalog import Catalog
from fluhouse.assets.loads import loads_asset
from fluhouse.assets.predictions import prediction_assets
from fluhouse.assets.publishing import published_asset
from fluhouse.assets.studying import study_assets
from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import connect

ReferenceDates = Mapping[str, Sequence[date]]

# These are in the graph before anything is loaded, from the first week of ILINet.
_MAIN_SIGNALS: ReferenceDates = dict.fromkeys(["wili", "flu_admissions"], (date(1997, 10, 4),))


def reference_dates(database: duckdb.DuckDBPyConnection) -> ReferenceDates:
    """For each weekly signal, its rounds from its first week to the open one."""
    inputs = Inputs(database)
    last = date.today() + timedelta(weeks=2)
    return {
        name: [r.reference_date for r in inputs.rounds(name) if first <= r.reference_date <= last]
        for name, signal in inputs.signals.items()
        if signal.calendar != "daily" and (first := signal.first_date) <= last
    }


def definitions(
    home: Home, manifest: dbt.Manifest, rounds: ReferenceDates, *, is_quiet: bool = False
) -> dg.Definitions:
    model_ids = Catalog(home).ids
    predictions = [
        prediction_assets(home, manifest, signal, model_ids, dates)
        for signal, dates in {**_MAIN_SIGNALS, **rounds}.items()
    ]
    return dg.Definitions(
        assets=[
            SETTINGS,
            loads_asset(home),
            *dbt_stages(home, manifest, [key for assets in predictions for key in assets.keys]),
            *predictions,
            *study_assets(home, manifest),
            published_asset(home, manifest),
        ],
        # DuckDB takes one writer, and the rounds have their own workers.
        executor=dg.in_process_executor,
        loggers={"quiet": _quiet} if is_quiet else None,
    )


def published_definitions(home: Home) -> dg.Definitions:
    """The graph for the signals in the published file, which can be read during a run."""
    rounds: ReferenceDates = {}
    if home.published.exists():
        with connect(home.path) as database:
            rounds = reference_dates(database)
    return definitions(home, dbt.manifest(home), rounds)


@dg.logger
def _quiet(_: dg.InitLoggerContext) -> logging.Logger:
    logger = logging.Logger("quiet")
    logger.addHandler(logging.NullHandler())
    return logger
