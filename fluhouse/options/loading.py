"""The requests that add to the store, or set part of it aside."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from fluhouse.errors import FluhouseError
from fluhouse.options import values
from fluhouse.options.connectors import CONNECTORS
from fluhouse.options.declaring import Validated, option

DateOrder = Literal["dmy", "mdy"]
DecimalMark = Literal["point", "comma"]

_RESTATE = "Load a release even if it restates much of the history."
_SELECTORS = ("models", "levels", "articles", "table")
_places = values.matching(
    values.KIND_OF_PLACES,
    "--places takes one word: us, or a kind such as country or province.",
    str.lower,
)
_hub_name = values.matching(values.HUB_NAME, "--hub takes a name of letters, digits, - and _.")


@dataclass(frozen=True, kw_only=True)
class LoadFlags:
    """What a user says about how files are to be read."""

    as_of: date | None = option(
        None, "The release day of a file that has none. Default: today.", "DAY", values.past_day
    )
    assume_lag_days: int | None = option(
        None,
        "Or: each value came out so many days after its date.",
        "DAYS",
        values.lag_days,
        called="assume_lag",
    )
    signal: str | None = option(None, "The signal of a file that does not name it.", "NAME")
    location: str | None = option(None, "The location of a file that does not name it.", "CODE")
    places: str | None = option(
        None, "What its codes of places are: us, country, province...", "KIND", _places
    )
    model: str | None = option(None, "Whose forecasts. For a hub: which teams to load.", "ID")
    hub_name: str | None = option(
        None, "What to call a hub, or which hub a file comes from.", "NAME", _hub_name, called="hub"
    )
    table_name: str | None = option(
        None, "Read the files by the description [tables.NAME].", "NAME", called="table"
    )
    date_order: DateOrder | None = option(None, "How to read dates like 01/02/2024.")
    decimal: DecimalMark | None = option(None, "The decimal mark. The other marks thousands.")
    encoding: str | None = option(None, "If it is not Unicode, such as cp1252.", "NAME")
    kind: Literal["query", "topic", "article"] | None = option(
        None, "What the columns of a table of search volume are. Default: query."
    )
    force: bool = option(False, _RESTATE)


@dataclass(frozen=True, kw_only=True)
class Load(LoadFlags, Validated):
    """Files to add to the store."""

    needs_data = False

    paths: Sequence[Path] = option((), "Files, folders, archives, hubs.", "PATH", values.paths)
    is_simulated: bool = option(
        False, "Mark the data as simulated. A home never mixes it with real.", called="simulated"
    )
    dry_run: bool = option(False, "Show what would be stored, and store nothing.")

    def _check(self) -> None:
        if self.as_of and self.assume_lag_days is not None:
            raise FluhouseError("--as-of and --assume-lag both date a file. Give one of them.")


@dataclass(frozen=True, kw_only=True)
class Fetch(Validated):
    """What to ask a public source for."""

    needs_data = False

    source: str = option("", f"Where to ask: {', '.join(CONNECTORS)}.")
    hub: str | None = option(None, "A hub's name, such as covid, or its address.", "NAME|URL")
    table: str | None = option(None, "A description under [tables] that has a url.", "NAME")
    models: Sequence[str] | None = option(
        None, "Whose forecasts, such as FluSight-baseline.", "A,B", values.names
    )
    levels: Sequence[str] | None = option(
        None, "Of nation, hhs, census_division and state.", "A,B", values.names
    )
    articles: Sequence[str] | None = option(
        None, "Titles on Wikipedia, such as Influenza.", "ARTICLE", values.texts
    )
    since: date | None = option(
        None, "Ask again from this day. Default: only what is new.", "DAY", values.day, flag="from"
    )
    api: Literal["v5", "v3"] = option("v5", "Delphi's v3 has older revisions, and no labs.")
    force: bool = option(False, _RESTATE)

    @property
    def name(self) -> str:
        """What messages call the source."""
        return (self.hub or self.table or self.source).rstrip("/").rpartition("/")[2]

    def _check(self) -> None:
        if (connector := CONNECTORS.get(self.source)) is None:
            raise FluhouseError(
                f"There is no source '{self.source}', only {', '.join(CONNECTORS)}."
            )
        if self.source == "table" and self.hub:
            # So that fetch("table", NAME) works as fetch("hub", NAME) does.
            object.__setattr__(self, "table", self.hub)
            object.__setattr__(self, "hub", None)
        if ("hub" in connector.takes) != bool(self.hub) and self.hub != (connector.hub or ""):
            raise FluhouseError('Name a hub like fetch("hub", "covid"), and no other source\'s.')
        for name in _SELECTORS:
            if getattr(self, name) is not None and name not in connector.takes:
                raise FluhouseError(f"{self.source} takes no {name}. Leave that out.")
        object.__setattr__(self, "hub", self.hub or connector.hub)


@dataclass(frozen=True, kw_only=True)
class FetchSimilarity(Validated):
    """How to measure the meaning of the loaded search queries."""

    concepts: Sequence[str] = option(
        ("flu", "influenza"), "What queries should be near.", "A,B", values.names
    )
    model: str = option(
        "sentence-transformers/all-MiniLM-L6-v2",
        "A sentence-embedding model, or its folder.",
        "NAME",
        str,
    )


@dataclass(frozen=True, kw_only=True)
class Amend(Validated):
    """One report to replace for forecasting, or to set aside."""

    signal: str = option("", "The report's signal.", "NAME")
    location: str = option("", "Its location.", "PLACE")
    week: date | None = option(None, "The last day of its week.", "DAY", values.day)
    value: float | None = option(None, "What models are to see instead.", "NUMBER", values.number)
    set_aside: bool = option(False, "Hide the report from models.")
    undo: bool = option(False, "Show models the published report again.")
    reason: str = option("", "Why. It is stored.", "TEXT")
    as_of: date | None = option(
        None, "Backdate it, which marks its forecasts as hindsight.", "DAY", values.past_day
    )

    def _check(self) -> None:
        if not (self.signal and self.location and self.week):
            raise FluhouseError("Name the report, with --signal, --location and --week.")
        if (self.value is not None) + self.set_aside + self.undo != 1:
            raise FluhouseError("Give one of --value, --set-aside and --undo.")
        if not (self.undo or self.reason.strip()):
            raise FluhouseError("Say why, with --reason.")


@dataclass(frozen=True, kw_only=True)
class Unload(Validated):
    """Loads or runs to set aside."""

    loads: Sequence[str] = option(
        (),
        "A load's number, a range like 3-7, a file, a hub, a run's id, or a model.",
        "LOAD",
        values.texts,
    )
    undo: bool = option(False, "Bring them back.")
