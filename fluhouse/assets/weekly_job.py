"""The weekly job: the assets from the sources to the submission and the report."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from fluhouse.assets.config import given_for, schema_of
from fluhouse.options.forecasting import Weekly
from fluhouse.pipeline import keys


def weekly_job(sources: Sequence[keys.Key], has_site: bool, has_backup: bool) -> Any:
    """Define the job. A launch gives the options of `fluhouse weekly` once, under `ops.fetch`."""
    fed = [dg.AssetKey(key) for key in sources]
    # Permissive, so that Dagster's own sections, such as `loggers`, pass through.
    schema = dg.Permissive({"ops": {"fetch": {"config": schema_of(Weekly, without=["hubs"])}}})  # type: ignore[no-untyped-call]

    @dg.config_mapping(config_schema=schema)
    def for_each_step(given: dict[str, Any]) -> dict[str, Any]:
        week = given["ops"]["fetch"]["config"]
        # So that a wrong option stops the launch, before anything is fetched or loaded.
        Weekly(**given_for(Weekly, week))
        as_of, cluster = {"as_of": week.get("as_of")}, {"cluster": week.get("cluster")}
        source = {"skip": week.get("fetch") is False, "may_fail": True}
        steps = {
            **{key.to_python_identifier(): source for key in fed},
            "store__loads": {"inbox": True},
            "open_round": as_of | cluster,
            "published": as_of,
            "submission": as_of | cluster | {"open_round": True, "force": week.get("force")},
            "report": as_of,
            **({"site": as_of | {"alerts": True}} if has_site else {}),
            **({"restore": {"if_any": True}} if has_backup else {}),
        }
        return given | {"ops": {name: {"config": config} for name, config in steps.items()}}

    own = [keys.LOADS, keys.OPEN_ROUND, keys.PUBLISHED, keys.SUBMISSION, keys.REPORT]
    own += [keys.SITE] if has_site else []
    own += [keys.RESTORE, keys.BACKUP] if has_backup else []
    dbt_models = dg.AssetSelection.kind("dbt") & dg.AssetSelection.assets("published").upstream()
    return dg.define_asset_job(
        "weekly",
        dg.AssetSelection.assets(*fed, *map(dg.AssetKey, own)) | dbt_models,
        description="Fetch, build, forecast, rescore, check, export and report.",
        config=for_each_step,
        executor_def=dg.in_process_executor,
    )
