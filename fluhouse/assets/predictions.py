"""An asset for each signal and model, partitioned by reference date."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date, timedelta
from typing import Literal

import dagster as dg

from fluhouse.assets.keys import prediction_key
from fluhouse.assets.resources import HomeResource
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.backtest import backtest
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.request import Request
from fluhouse.steps.days import parse_day
from fluhouse.warehouse import dbt
from fluhouse.warehouse.build import Build
from fluhouse.warehouse.graph import after_forecasts
from fluhouse.warehouse.home import Home

READS = [
    *(dg.AssetKey(name) for name in ("features_as_of", "versions_as_of", "feature_catalog")),
    *(dg.AssetKey(name) for name in ("rounds", "populations", "loads", "onset_baselines")),
    *(dg.AssetKey(name) for name in ("hub_rounds", "signal_periods")),
    *(dg.AssetKey(f"{name}_as_of") for name in ("query_features", "query_selection", "daily_ili")),
    *(dg.AssetKey(["internal", name]) for name in ("int_input_digests", "int_daily_as_of")),
]


class PredictionConfig(dg.Config):
    """The arguments of `fluhouse backtest` and `fluhouse forecast`."""

    locations: list[str] | None = None
    horizons: list[int] = [0, 1, 2, 3]  # noqa: RUF012
    basis: Literal["vintage", "final"] = "vintage"
    as_of: str | None = None
    recompute: bool = False
    # Keep to this hub's rounds, cutoffs and locations.
    hub: str | None = None
    # A Dask scheduler's address. By default the one in the settings, if any.
    cluster: str | None = None


def partitions(reference_dates: Sequence[date]) -> dg.PartitionsDefinition[str]:
    first = reference_dates[0]
    if any((day - first) % timedelta(weeks=1) for day in reference_dates):
        return dg.StaticPartitionsDefinition([day.isoformat() for day in reference_dates])
    # The open round's reference date lies ahead, and a window counts only once it has ended.
    return dg.WeeklyPartitionsDefinition(
        start_date=first.isoformat(), day_offset=first.isoweekday() % 7, end_offset=3
    )


def prediction_assets(
    signal: str,
    model_ids: Sequence[str],
    reference_dates: Sequence[date],
) -> dg.AssetsDefinition:
    """Define an asset for each of a signal's models.

    One op for all of a signal's models, so that they share snapshots and workers.
    """
    specs = [
        dg.AssetSpec(
            prediction_key(signal, model_id),
            deps=READS,
            description=f"Forecasts of {signal} by {model_id}, from what was known on each cutoff.",
            group_name="forecasts",
            kinds={"python"},
            skippable=True,
        )
        for model_id in model_ids
    ]

    @dg.multi_asset(
        name=f"predict_{signal}",
        specs=specs,
        can_subset=True,
        partitions_def=partitions(reference_dates),
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def predict(
        context: dg.AssetExecutionContext, config: PredictionConfig, fluhouse_home: HomeResource
    ) -> Iterator[dg.MaterializeResult[None]]:
        first, last = map(date.fromisoformat, context.partition_key_range)
        as_of = parse_day(config.as_of)
        request = Request(
            signal,
            first,
            last,
            config.locations,
            config.horizons,
            config.basis,
            as_of,
            config.recompute,
            config.hub,
        )
        home = fluhouse_home.home
        recipes = Catalog(home).recipes(sorted(k.path[-1] for k in context.selected_asset_keys))
        with home.writing():
            require_observations(home)
            tallies = backtest(home, recipes, request, config.cluster)
        for model_id, tally in tallies.items():
            yield dg.MaterializeResult(
                asset_key=prediction_key(signal, model_id), metadata=asdict(tally)
            )

    return predict


def require_observations(home: Home) -> None:
    """Refuse to forecast from a build that is behind the store."""
    manifest = dbt.manifest(home)
    if Build(home, manifest).stale() - after_forecasts(manifest):
        raise FluhouseError(
            "The observations are behind the store. Materialize the upstream assets first, "
            "or run `fluhouse build`."
        )
