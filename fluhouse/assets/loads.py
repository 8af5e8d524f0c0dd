"""The asset that adds files to the store."""

from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import dagster as dg
from pydantic import Field

from fluhouse.assets.days import parse_day
from fluhouse.assets.fetching import fetch_key
from fluhouse.assets.keys import LOADS
from fluhouse.assets.resources import HomeResource
from fluhouse.forecasting.weekly import chosen_hubs
from fluhouse.hubs.registry import Hubs
from fluhouse.ingest import inbox, loading
from fluhouse.ingest.connectors.fetching import CONNECTORS
from fluhouse.ingest.loader import LoadResult
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.places import PLACES_RULE
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import HUB_NAME


class LoadConfig(dg.Config):
    """The arguments of `fluhouse load`. With no paths the store stays as it is."""

    paths: list[str] = []  # noqa: RUF012
    as_of: str | None = None
    assume_lag_days: int | None = Field(default=None, ge=0, le=3650)
    signal: str | None = None
    location: str | None = None
    places: str | None = Field(default=None, pattern=PLACES_RULE)
    model: str | None = None
    hub_name: str | None = Field(default=None, pattern=HUB_NAME)
    date_order: str | None = Field(default=None, pattern="^(dmy|mdy)$")
    kind: str | None = Field(default=None, pattern="^(query|topic|article)$")
    encoding: str | None = None
    decimal: str | None = Field(default=None, pattern="^(point|comma)$")
    force: bool = False
    is_simulated: bool = False
    # Also load what waits in the home's inbox.
    inbox: bool = False

    def options(self) -> Options:
        flags = self.model_dump(exclude={"paths", "is_simulated", "inbox"})
        return Options(**flags | {"as_of": parse_day(self.as_of)})


def loads_asset(hubs: Iterable[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    """`hubs` are the keys of the hubs that feed it, besides the sources that every home has."""
    sources = [*map(fetch_key, CONNECTORS), *hubs]

    @dg.asset(key=LOADS, deps=sources, group_name="sources", kinds={"parquet"})
    def loads(
        context: dg.AssetExecutionContext, config: LoadConfig, fluhouse_home: HomeResource
    ) -> dg.MaterializeResult[None]:
        """Every loaded file's rows, as immutable Parquet."""
        result = _load(fluhouse_home.home, config)
        for warning in result.warnings:
            context.log.warning(warning)
        return dg.MaterializeResult(metadata=asdict(result))

    return loads


def _load(home: Home, config: LoadConfig) -> LoadResult:
    result = LoadResult()
    if paths := [Path(path) for path in config.paths]:
        result = loading.load(home, paths, config.options(), is_simulated=config.is_simulated)
    if config.inbox:
        for each in inbox.load_waiting(home, lambda path: loading.load(home, [path], Options())):
            result.load_ids += each.load_ids
            result.warnings += each.warnings
        with home.writing():
            Hubs(home).follow_descriptions(chosen_hubs(home))
    return result
