"""A hub's dated files over HTTP. They cannot be listed, so each week's days are tried in turn."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import cache

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.hubs.hub import Hub
from fluhouse.ingest import hub_evidence
from fluhouse.ingest.connectors.client import NotFound
from fluhouse.ingest.connectors.source import Source
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.store import Store

_WEEK = timedelta(weeks=1)
# Going back, the search ends after this long without a file.
_LONGEST_GAP = timedelta(weeks=26)
# The last release of a season may come this long after its newest week.
_LATEST_RELEASE = timedelta(weeks=4)
_FRIDAY = 4


def load(
    source: Source,
    hub: Hub,
    pattern: str,
    get: Callable[[str], bytes],
    newest_files: Mapping[str, bytes],
) -> None:
    """Load the snapshots after the newest that is stored: all of them, or none if one fails."""
    start, _, end = f"{hub.name}/{pattern}".partition("{date}")
    is_own = pl.col("file_name").str.starts_with(start) & pl.col("file_name").str.ends_with(end)
    loads = Store(source.home).scan("loads").filter(is_own).drop_nulls("as_of")
    in_use = loads.remove(pl.col("load_id").is_in(Store(source.home).unloaded()))
    stored = in_use.select(pl.max("as_of")).collect().item()
    first = source.wanted.since or (stored and stored + timedelta(days=1))
    first = first or hub.description.snapshots_from or date.min
    found = _snapshots(first, _last_day(hub, newest_files), pattern, get)
    for day, content in sorted(found.items()):
        file = InputFile(f"{start}{day}{end}", content)
        source.add(file, "reports", Options(as_of=day, is_from_history=True, hub=hub))


def _last_day(hub: Hub, newest_files: Mapping[str, bytes]) -> date:
    """Return the last day to look for a snapshot on.

    It is soon after the newest week, so that summer costs few requests.
    """
    tables = (hub_evidence.head(content, None) for content in newest_files.values())
    weeks = [week for rows in tables for week in hub_evidence.weeks_in(hub, rows).unique()]
    return min(max(weeks) + _LATEST_RELEASE, eastern_today()) if weeks else eastern_today()


def _snapshots(
    first: date, last: date, pattern: str, get: Callable[[str], bytes]
) -> dict[date, bytes]:
    """Try each Friday, going back. For a Friday without a file, try the days around it."""
    found: dict[date, bytes] = {}

    @cache
    def exists(day: date) -> bool:
        """Try to download a day's snapshot, and tell whether there is one."""
        if first <= day <= last:
            with suppress(NotFound):
                found[day] = get(pattern.replace("{date}", str(day)))
        return day in found

    friday = last + timedelta(days=(_FRIDAY - last.weekday()) % 7)
    while friday + _WEEK > first and min(found, default=last) - friday <= _LONGEST_GAP:
        if not exists(friday):
            for days in range(-6, 7):
                exists(friday + timedelta(days=days))
        friday -= _WEEK
    return found
