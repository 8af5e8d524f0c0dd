"""The assets that leave the home: the published file, submissions, the report and the site."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import dagster as dg

from fluhouse.assets.config import given_for, schema_of, switch
from fluhouse.assets.groups import OUTPUTS, group
from fluhouse.assets.performing import check_specs, step_assets
from fluhouse.options.forecasting import Weekly
from fluhouse.options.outputs import Export, Report, Site
from fluhouse.pipeline import checks, keys, outputs, site, week
from fluhouse.warehouse.dbt import Manifest
from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB

_PUBLISHED = dg.AssetKey(keys.PUBLISHED)
_OF_THE_WEEK = schema_of(Weekly, without=["fetch", "force"])


def published_asset(manifest: Manifest) -> dg.AssetsDefinition:
    """Define the file that analysts open, with the checks on the feeds."""
    # The marts, and the macros that only commands call.
    marts = [
        dg.AssetKey(keys.of_node(node))
        for node in manifest["nodes"].values()
        if node["resource_type"] == "model"
        and (node["schema"] == "main" or node["config"]["materialized"] == "table_macro")
    ]
    return step_assets(
        [
            _spec(
                keys.PUBLISHED,
                "fluhouse.duckdb, built, tested and swapped in whole.",
                "duckdb",
                marts,
            )
        ],
        lambda _, config: (week.publish_and_check, Weekly(**given_for(Weekly, config))),
        schema_of(Weekly, without=["fetch", "force", "cluster"]),
        check_specs=check_specs(_PUBLISHED, checks.OF_FEEDS),
    )


def submission_asset() -> dg.AssetsDefinition:
    """Define the asset that exports one round, or all that is open this week."""

    def choose(context: dg.AssetExecutionContext, config: dict[str, Any]) -> tuple[Any, Any]:
        if not config["open_round"]:
            hub = config.get("hub") or (None if config.get("signal") else DEFAULT_HUB)
            return outputs.export, _export(context, config | {"hub": hub}, "submissions")
        # Run alone, it takes the day that the week was last forecast on.
        event = context.instance.get_latest_materialization_event(dg.AssetKey(keys.OPEN_ROUND))
        left = event.asset_materialization.metadata if event and event.asset_materialization else {}
        day = config.get("as_of") or (left["as_of"].value if left else None)
        return week.submit_week, Weekly(**given_for(Weekly, config) | {"as_of": day})

    text = "One round's file for a hub, checked against its rules. Give its `reference_date`."
    week_switch = {"open_round": switch("Export the week's forecasts, as the settings say.")}
    config = schema_of(Export) | _OF_THE_WEEK | week_switch
    return step_assets([_spec(keys.SUBMISSION, text, "csv", [_PUBLISHED])], choose, config)


def hub_submission_asset(hub: str, forecasts: list[keys.Key], is_loaded: bool) -> Any:
    """Define the asset that exports one round to one hub."""

    def choose(context: dg.AssetExecutionContext, config: dict[str, Any]) -> tuple[Any, Export]:
        return outputs.export, _export(context, config | {"hub": hub}, f"submissions/{hub}")

    text = f"One round's file for {hub}. Give its `reference_date`, as the hub does."
    spec = _spec(keys.of_submission(hub), text, "csv", [_PUBLISHED, *map(dg.AssetKey, forecasts)])
    spec = spec.replace_attributes(group_name=group(OUTPUTS, is_loaded))
    return step_assets([spec], choose, schema_of(Export))


def report_asset() -> dg.AssetsDefinition:
    """Define the report."""
    text = "One page that needs no network: this week, forecasts, scores, revisions and studies."

    def choose(context: dg.AssetExecutionContext, config: dict[str, Any]) -> tuple[Any, Report]:
        page = config.get("to") and _from_the_home(context, config["to"])
        return outputs.report, Report(**given_for(Report, config | {"to": page}))

    return step_assets(
        [_spec(keys.REPORT, text, "html", [_PUBLISHED])],
        choose,
        schema_of(Report),
        # After the submission, whose marks it shows, and yet also if that has failed.
        op_tags={"dagster/priority": -1},
    )


def site_asset() -> dg.AssetsDefinition:
    """Define the site of a health department's places."""
    text = "An index, each place's briefing, and their numbers. It can send the new alerts."

    def choose(context: dg.AssetExecutionContext, config: dict[str, Any]) -> tuple[Any, Site]:
        folder = config.get("to") and _from_the_home(context, config["to"])
        return site.write_site, Site(**given_for(Site, config | {"to": folder}))

    return step_assets([_spec(keys.SITE, text, "html", [_PUBLISHED])], choose, schema_of(Site))


def _spec(key: keys.Key, text: str, kind: str, deps: Iterable[dg.AssetKey]) -> dg.AssetSpec:
    return dg.AssetSpec(key, deps=deps, description=text, group_name=OUTPUTS, kinds={kind})


def _export(context: dg.AssetExecutionContext, config: dict[str, Any], usual: str) -> Export:
    folder = _from_the_home(context, config.get("to") or usual)
    return Export(**given_for(Export, config | {"to": folder}))


def _from_the_home(context: dg.AssetExecutionContext, path: str) -> Path:
    """Start a path from the home, since a run has no folder of its own."""
    return Path(context.resources.fluhouse_home.home.path, Path(path).expanduser())
