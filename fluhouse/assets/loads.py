"""The asset that adds files to the store."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import dagster as dg
from pydantic import Field

from fluhouse.assets.days import parse_day
from fluhouse.ingest import loading
from fluhouse.ingest.loader import LoadResult
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.places import PLACES_RULE
from fluhouse.warehouse.home import Home

LOADS = dg.AssetKey(["store", "loads"])


class LoadConfig(dg.Config):
    """The arguments of `fluhouse load`. With no paths the store stays as it is."""

    paths: list[str] = []  # noqa: RUF012
    as_of: str | None = None
    assume_lag_days: int | None = None
    signal: str | None = None
    location: str | None = None
    places: str | None = Field(default=None, pattern=PLACES_RULE)
    model: str | None = None
    date_order: str | None = Field(default=None, pattern="^(dmy|mdy)$")
    kind: str | None = Field(default=None, pattern="^(query|topic|article)$")
    encoding: str | None = None
    decimal: str | None = Field(default=None, pattern="^(point|comma)$")
    force: bool = False
    is_simulated: bool = False

    def options(self) -> Options:
        flags = self.model_dump(exclude={"paths", "is_simulated"})
        return Options(**flags | {"as_of": parse_day(self.as_of)})


def loads_asset(home: Home, sources: Sequence[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    @dg.asset(key=LOADS, deps=sources, group_name="store", kinds={"parquet"})
    def loads(config: LoadConfig) -> dg.MaterializeResult[None]:
        """Every loaded file's rows, as immutable Parquet."""
        result = LoadResult()
        if paths := [Path(path) for path in config.paths]:
            result = loading.load(home, paths, config.options(), is_simulated=config.is_simulated)
        return dg.MaterializeResult(metadata=asdict(result))

    return loads
