"""An asset for each public source."""

import sys
from dataclasses import asdict

import dagster as dg

from fluhouse.assets.days import parse_day
from fluhouse.assets.resources import HomeResource
from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors.fetching import CONNECTORS, fetch
from fluhouse.ingest.connectors.source import Api, Wanted
from fluhouse.ingest.loader import LoadResult
from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB


class FetchConfig(dg.Config):
    """The arguments of `fluhouse fetch`."""

    # Teams, levels or articles.
    names: list[str] = []  # noqa: RUF012
    since: str | None = None
    api: Api = "v5"
    force: bool = False
    # For `sources/hub`: a name or an address.
    hub: str | None = None
    # For the weekly job: do not ask the source, or only warn if it is down.
    skip: bool = False
    may_fail: bool = False


def fetch_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["sources", name])


def hub_key(name: str) -> dg.AssetKey:
    return fetch_key(name) if name == DEFAULT_HUB else dg.AssetKey(["hubs", name])


def fetch_asset(name: str) -> dg.AssetsDefinition:
    return _asset(fetch_key(name), CONNECTORS[name][1], name)


def hub_asset(name: str) -> dg.AssetsDefinition:
    description = f"The hub {name}: its rules, its target data, and chosen teams' forecasts."
    return _asset(hub_key(name), description, "hub", name)


def _asset(
    key: dg.AssetKey, description: str, connector: str, hub: str | None = None
) -> dg.AssetsDefinition:
    name = key.path[-1]

    @dg.asset(key=key, description=description, group_name="sources")
    def source(
        context: dg.AssetExecutionContext, config: FetchConfig, fluhouse_home: HomeResource
    ) -> dg.MaterializeResult[None]:
        def tell(text: str) -> None:
            context.log.info(text)
            print(f"{name}: {text if text.isprintable() else ascii(text)}", file=sys.stderr)

        wanted = Wanted(
            tuple(config.names),
            parse_day(config.since),
            config.api,
            config.force,
            hub or config.hub,
        )
        try:
            result = (
                LoadResult() if config.skip else fetch(fluhouse_home.home, connector, wanted, tell)
            )
        except FluhouseError as error:
            if not config.may_fail:
                raise
            result = LoadResult(warnings=[f"Fetching {name} failed: {error}"])
        for warning in result.warnings:
            context.log.warning(warning)
        return dg.MaterializeResult(metadata=asdict(result))

    return source
