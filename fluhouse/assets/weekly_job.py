"""The weekly job: the assets from the sources to the submission and the report."""

from typing import Any

import dagster as dg

from fluhouse.assets.keys import LOADS, fetch_key, hub_key
from fluhouse.assets.open_round import open_round
from fluhouse.forecasting.weekly import chosen_hubs, weekly_sources
from fluhouse.warehouse.home import Home


class WeeklyConfig(dg.Config):
    """The arguments of `fluhouse weekly`. A launch gives them once, as those of `ops.fetch`."""

    as_of: str | None = None
    fetch: bool = True
    force: bool = False
    cluster: str | None = None


def weekly_job(home: Home) -> Any:
    """Define the job for the sources and hubs under [weekly] in the home's settings."""
    connectors, hubs = weekly_sources(home, chosen_hubs(home))
    sources = [*map(fetch_key, connectors), *map(hub_key, hubs)]

    ops = {"fetch": {"config": WeeklyConfig.to_fields_dict()}}
    # Permissive, so that Dagster's own sections, such as `loggers`, pass through.
    schema = dg.Permissive({"ops": ops})  # type: ignore[no-untyped-call]

    @dg.config_mapping(config_schema=schema)
    def for_each_step(given: dict[str, Any]) -> dict[str, Any]:
        week = WeeklyConfig(**given["ops"]["fetch"]["config"])
        source = {"skip": not week.fetch, "may_fail": True}
        steps = {
            **{key.to_python_identifier(): source for key in sources},
            LOADS.to_python_identifier(): {"inbox": True},
            "open_round": {"as_of": week.as_of, "cluster": week.cluster},
            "release_checks": {"as_of": week.as_of},
            "submission": {"open_round": True, "force": week.force},
            "report": {"as_of": week.as_of},
        }
        return given | {"ops": {name: {"config": config} for name, config in steps.items()}}

    dbt_models = dg.AssetSelection.kind("dbt")
    ours = dg.AssetSelection.assets("published").upstream()
    ends = dg.AssetSelection.assets("published", "submission", "report")
    return dg.define_asset_job(
        "weekly",
        dg.AssetSelection.assets(*sources, LOADS, open_round) | (dbt_models & ours) | ends,
        description="Fetch, build, forecast, rescore, check, export and report.",
        config=for_each_step,
        executor_def=dg.in_process_executor,
    )
