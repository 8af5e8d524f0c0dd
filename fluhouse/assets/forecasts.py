"""The assets that run models: each signal's forecasts, the open round, and the studies."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import dagster as dg

from fluhouse.assets.config import given_for, schema_of
from fluhouse.assets.groups import FORECASTS, SCORES, group
from fluhouse.assets.performing import check_specs, step_assets
from fluhouse.options.forecasting import Predict, RunStudy, Weekly
from fluhouse.pipeline import checks, keys
from fluhouse.pipeline.building import Selection, recheck_forecasts
from fluhouse.pipeline.graph import SignalNode
from fluhouse.pipeline.predicting import predict
from fluhouse.pipeline.studying import study
from fluhouse.pipeline.week import forecast_week
from fluhouse.studies.catalog import STUDIES

# The relations through which models read signals, and those through which they read searches.
_OF_SIGNALS = ["features_as_of", "versions_as_of", "rounds", "hub_rounds", "populations"]
_OF_SEARCHES = ["query_features_as_of", "query_selection_as_of"]
_FROM_THE_PARTITIONS = ("signal", "models", "start", "end", "reference_date")


def forecast_assets(signal: str, node: SignalNode) -> list[Any]:
    """Define a signal's forecasts, partitioned by reference date, and the inputs that they rest on.

    An input's version is that of what a round knew, so a later release leaves old rounds fresh.
    One op runs all of a signal's models, so that they share snapshots and workers.
    """
    partitions, group_name = _partitions(node.reference_dates), f"{FORECASTS}/{signal}"
    used = {name for model in node.models.values() if model.is_used for name in model.inputs}
    inputs = [
        dg.AssetSpec(
            keys.of_input(signal, name),
            deps=_OF_SEARCHES if " " in name else _OF_SIGNALS,
            description=f"What was known of {name} on the cutoff of each round of {signal}.",
            metadata={"data": name},
            group_name=group(group_name, name in used),
            partitions_def=partitions,
        )
        for name in sorted({signal}.union(*(model.inputs for model in node.models.values())))
    ]
    specs = [
        dg.AssetSpec(
            keys.of_forecasts(signal, model_id),
            deps=map(dg.AssetKey, keys.parents_of_forecasts(signal, model.inputs)),
            description=f"Forecasts of {signal} by {model_id}, from what was known on each cutoff.",
            code_version=model.version,
            group_name=group(group_name, model.is_used),
            kinds={"python"},
            partitions_def=partitions,
        )
        for model_id, model in node.models.items()
    ]

    def choose(context: dg.AssetExecutionContext, config: dict[str, Any]) -> tuple[Any, Any]:
        if not context.selected_asset_keys:
            checked = {tuple(key.asset_key.path) for key in context.selected_asset_check_keys}
            return recheck_forecasts, Selection(checked)
        first, last = context.partition_key_range
        models = sorted(key.path[-1] for key in context.selected_asset_keys)
        chosen = {"signal": signal, "models": models, "start": first, "end": last}
        return predict, Predict(**given_for(Predict, config) | chosen, is_in_our_terms=True)

    forecasts = step_assets(
        specs,
        choose,
        schema_of(Predict, (*_FROM_THE_PARTITIONS, "grid", "importance")),
        name=f"predict_{signal}",
        check_specs=[each for spec in specs for each in check_specs(spec.key, checks.OF_FORECASTS)],
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    return [forecasts, *inputs]


def open_round_asset() -> dg.AssetsDefinition:
    """Define the asset that forecasts whichever round is open."""
    spec = dg.AssetSpec(
        keys.OPEN_ROUND,
        deps=[*_OF_SIGNALS, *_OF_SEARCHES],
        description="This week's forecasts, of the signals and by the models under [weekly].",
        group_name=FORECASTS,
        kinds={"python"},
    )
    config = schema_of(Weekly, without=["fetch", "force"])
    return step_assets([spec], lambda _, c: (forecast_week, Weekly(**given_for(Weekly, c))), config)


def study_asset(name: str, *, has_run: bool) -> dg.AssetsDefinition:
    """Define the asset of one paper's study."""
    spec = dg.AssetSpec(
        keys.of_study(name),
        # Scores too, to set the models beside the real teams.
        deps=[*_OF_SIGNALS, *_OF_SEARCHES, "scores"],
        description=STUDIES[name],
        group_name=group(SCORES, has_run),
        kinds={"python"},
    )
    config = schema_of(RunStudy, without=["name"])
    return step_assets(
        [spec], lambda _, c: (study, RunStudy(name=name, **given_for(RunStudy, c))), config
    )


def _partitions(reference_dates: Sequence[date]) -> dg.PartitionsDefinition[str]:
    first = reference_dates[0]
    if any((day - first) % timedelta(weeks=1) for day in reference_dates):
        return dg.StaticPartitionsDefinition([day.isoformat() for day in reference_dates])
    # The open round's reference date lies ahead, and a window counts only once it has ended.
    return dg.WeeklyPartitionsDefinition(
        start_date=first.isoformat(), day_offset=first.isoweekday() % 7, end_offset=3
    )
