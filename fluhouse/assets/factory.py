"""The whole graph as Dagster definitions."""

import os

import dagster as dg

from fluhouse.assets import forecasts, outputs
from fluhouse.assets.backups import backup_assets
from fluhouse.assets.dbt_stages import dbt_stages
from fluhouse.assets.resources import HomeResource, lineage_of
from fluhouse.assets.scheduling import automation
from fluhouse.assets.sources import source_assets
from fluhouse.options.forecasting import Weekly
from fluhouse.pipeline import graph, keys
from fluhouse.pipeline.week_plan import WeekPlan
from fluhouse.studies.catalog import STUDIES
from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings


def build_definitions(home: str | os.PathLike[str] | None = None) -> dg.Definitions:
    """Make a home's assets, checks, jobs, schedule and sensors, to merge with your own.

    Args:
        home: The home folder. By default `FLUHOUSE_HOME`, else `./fluhouse-home`.

    Example:
        >>> mine = dagster.Definitions([dagster.AssetSpec("newsletter", deps=["leaderboard"])])
        >>> merged = dagster.Definitions.merge(fluhouse.build_definitions("fluhouse-home"), mine)
        >>> [job.name for job in merged.jobs]
        ['weekly', 'publish']
    """
    located = Home.locate(home)
    manifest, plan = dbt.manifest(located), WeekPlan(located, Weekly())
    signals, hubs = graph.signals(located), graph.hubs(located)
    sources = list(dict.fromkeys(map(keys.of_fetch, plan.fetches)))
    made = [keys.of_forecasts(name, model) for name in signals for model in signals[name].models]
    exported = plan.settings.models[0]
    assets = [
        *source_assets(hubs, sources, restores=read_settings(located).backup.url is not None),
        *dbt_stages(manifest, [dg.AssetKey(key) for key in (*made, keys.OPEN_ROUND)]),
        *(each for name in signals for each in forecasts.forecast_assets(name, signals[name])),
        forecasts.open_round_asset(),
        *(
            forecasts.study_asset(name, has_run=(located.figures / name).exists())
            for name in STUDIES
        ),
        outputs.published_asset(manifest),
        outputs.submission_asset(),
        *(
            outputs.hub_submission_asset(
                hub.name,
                [keys.of_forecasts(name, exported) for name in hub.signals if name in signals],
                hub.is_loaded,
            )
            for hub in hubs
            if hub.can_be_exported
        ),
        outputs.report_asset(),
        outputs.site_asset(),
        *backup_assets(),
    ]
    lineage = lineage_of(assets)
    resources = {"fluhouse_home": HomeResource(path=str(located.path)), "fluhouse_lineage": lineage}
    return dg.Definitions.merge(
        dg.Definitions(assets, resources=resources), automation(located, sources, lineage)
    )


def own_code_location() -> dg.Definitions:
    """Make the definitions of the default home, for a code location that holds nothing else."""
    # DuckDB takes one writer, and the rounds have their own workers.
    executor = dg.Definitions(executor=dg.in_process_executor)
    return dg.Definitions.merge(build_definitions(), executor)
