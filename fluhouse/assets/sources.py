"""The assets that add to the store: each public source, each hub, and the loads."""

from collections.abc import Collection, Sequence
from typing import Any

import dagster as dg

from fluhouse.assets.config import given_for, schema_of, switch
from fluhouse.assets.groups import SOURCES, group
from fluhouse.assets.performing import step_assets
from fluhouse.options.connectors import CONNECTORS
from fluhouse.options.loading import Fetch, Load
from fluhouse.pipeline import keys, loading, week
from fluhouse.pipeline.graph import HubNode

_FETCH_CONFIG = schema_of(Fetch, without=["source"]) | {
    "names": dg.Field([str], is_required=False, description="Its models, levels or articles."),
    "skip": switch("For the weekly job: do not ask the source."),
    "may_fail": switch("For the weekly job: do not publish, and only warn if the source is down."),
}


def source_assets(hubs: Sequence[HubNode], used: Collection[keys.Key], restores: bool) -> list[Any]:
    """Define the sources, the loads and the settings. The weekly job asks the `used` sources.

    If the job `restores` a backup, that comes before them all.
    """
    first = [dg.AssetKey(keys.RESTORE)] if restores else []
    loaded = [hub.name for hub in hubs if hub.is_loaded]
    described = {
        ("sources", name): (name, each.hub, each.description) for name, each in CONNECTORS.items()
    } | {
        ("hubs", hub.name): ("hub", hub.name, f"The rules, data and teams of {hub.name}.")
        for hub in hubs
        if hub.is_fetched_by_name
    }
    fetches = [
        _fetch_asset(
            dg.AssetSpec(key, deps=first, description=text, group_name=group_name), source, hub
        )
        for key, (source, hub, text) in described.items()
        for group_name in [group(SOURCES, key in used or hub in loaded)]
    ]
    loads = dg.AssetSpec(
        keys.LOADS,
        deps=[*first, *map(dg.AssetKey, described)],
        description="Every loaded file's rows, as immutable Parquet.",
        group_name=SOURCES,
        kinds={"parquet"},
    )
    config = schema_of(Load) | {"inbox": switch("Load what waits in the home's inbox.")}
    return [
        *fetches,
        step_assets([loads], _choose_load, config),
        dg.AssetSpec(keys.SETTINGS, description="The home's fluhouse.toml.", group_name=SOURCES),
    ]


def _fetch_asset(spec: dg.AssetSpec, source: str, hub: str | None) -> dg.AssetsDefinition:
    def choose(_: object, config: dict[str, Any]) -> tuple[Any, Fetch]:
        given = given_for(Fetch, config) | ({"hub": hub} if hub else {})
        given |= {CONNECTORS[source].takes[0]: config["names"]} if config.get("names") else {}
        step = week.ask_source if config["may_fail"] else loading.fetch
        return week.skip_source if config["skip"] else step, Fetch(source=source, **given)

    answered = dg.AssetCheckSpec(loading.SOURCE_CHECK, asset=spec.key)
    return step_assets([spec], choose, _FETCH_CONFIG, check_specs=[answered])


def _choose_load(_: object, config: dict[str, Any]) -> tuple[Any, Load]:
    request = Load(**given_for(Load, config))
    return week.load_inbox if config["inbox"] else loading.load, request
