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


class FetchConfig(dg.Config):
    """The arguments of `fluhouse fetch`."""

    # Teams, levels or articles.
    names: list[str] = []  # noqa: RUF012
    since: str | None = None
    api: Api = "v5"
    force: bool = False
    # For the weekly job: do not ask the source, or only warn if it is down.
    skip: bool = False
    may_fail: bool = False


def fetch_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["sources", name])


def fetch_asset(name: str) -> dg.AssetsDefinition:
    @dg.asset(key=fetch_key(name), description=CONNECTORS[name][1], group_name="sources")
    def source(
        context: dg.AssetExecutionContext, config: FetchConfig, fluhouse_home: HomeResource
    ) -> dg.MaterializeResult[None]:
        def tell(text: str) -> None:
            context.log.info(text)
            print(f"{name}: {text if text.isprintable() else ascii(text)}", file=sys.stderr)

        wanted = Wanted(tuple(config.names), parse_day(config.since), config.api, config.force)
        try:
            result = LoadResult() if config.skip else fetch(fluhouse_home.home, name, wanted, tell)
        except FluhouseError as error:
            if not config.may_fail:
                raise
            result = LoadResult(warnings=[f"Fetching {name} failed: {error}"])
        for warning in result.warnings:
            context.log.warning(warning)
        return dg.MaterializeResult(metadata=asdict(result))

    return source
