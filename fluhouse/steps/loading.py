"""Adding to the store: from files, the inbox, and the public sources."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field

from fluhouse.errors import FluhouseError
from fluhouse.ingest import inbox, loading
from fluhouse.ingest.loader import LoadResult
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.places import PLACES_RULE
from fluhouse.steps.days import parse_day
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import HUB_NAME


class LoadConfig(BaseModel):
    """The arguments of `fluhouse load`. With no paths the store stays as it is."""

    paths: list[str] = []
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


class FetchConfig(BaseModel):
    """The arguments of `fluhouse fetch`."""

    # Teams, levels or articles.
    names: list[str] = []
    since: str | None = None
    api: Literal["v5", "v3"] = "v5"
    force: bool = False
    # For `sources/hub`: a name or an address.
    hub: str | None = None
    # For the weekly job: do not ask the source, or only warn if it is down.
    skip: bool = False
    may_fail: bool = False


def load(home: Home, config: LoadConfig) -> LoadResult:
    result = LoadResult()
    if paths := [Path(path) for path in config.paths]:
        result = loading.load(home, paths, config.options(), is_simulated=config.is_simulated)
    if config.inbox:
        for each in inbox.load_waiting(home, lambda path: loading.load(home, [path], Options())):
            result.load_ids += each.load_ids
            result.warnings += each.warnings
    return result


def fetch(
    home: Home, connector: str, config: FetchConfig, log: Callable[[str], None] = lambda _: None
) -> LoadResult:
    from fluhouse.ingest.connectors import fetching
    from fluhouse.ingest.connectors.source import Wanted

    name = (config.hub or connector).rstrip("/").rpartition("/")[2]

    def tell(text: str) -> None:
        log(text)
        print(f"{name}: {text if text.isprintable() else ascii(text)}", file=sys.stderr)

    since = parse_day(config.since)
    wanted = Wanted(tuple(config.names), since, config.api, config.force, config.hub)
    try:
        return LoadResult() if config.skip else fetching.fetch(home, connector, wanted, tell)
    except FluhouseError as error:
        if not config.may_fail:
            raise
        return LoadResult(warnings=[f"Fetching {name} failed: {error}"])
