"""An asset for each public source."""

from dataclasses import asdict

import dagster as dg

from fluhouse.assets.keys import fetch_key, hub_key
from fluhouse.assets.resources import HomeResource
from fluhouse.ingest.connectors.fetching import CONNECTORS
from fluhouse.steps import loading as step


class FetchConfig(step.FetchConfig, dg.Config): ...


def fetch_asset(name: str) -> dg.AssetsDefinition:
    return _asset(fetch_key(name), CONNECTORS[name][1], name)


def hub_asset(name: str) -> dg.AssetsDefinition:
    description = f"The hub {name}: its rules, its target data, and chosen teams' forecasts."
    return _asset(hub_key(name), description, "hub", name)


def _asset(
    key: dg.AssetKey, description: str, connector: str, hub: str | None = None
) -> dg.AssetsDefinition:
    @dg.asset(key=key, description=description, group_name="sources")
    def source(
        context: dg.AssetExecutionContext, config: FetchConfig, fluhouse_home: HomeResource
    ) -> dg.MaterializeResult[None]:
        asked = step.FetchConfig(**config.model_dump() | {"hub": hub or config.hub})
        result = step.fetch(fluhouse_home.home, connector, asked, context.log.info)
        for warning in result.warnings:
            context.log.warning(warning)
        return dg.MaterializeResult(metadata=asdict(result))

    return source
