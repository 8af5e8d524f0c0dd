"""The rows that a whole release no longer has, which it has thereby withdrawn."""

import re
from datetime import timedelta

import polars as pl

from fluhouse.hubs import layout
from fluhouse.ingest.readers import dates
from fluhouse.ingest.readers.format import Parsed
from fluhouse.warehouse.store import Store

_SERIES, _RELEASE = ["signal", "location"], ["signal", "released_on"]
_REPORT = [*_SERIES, "date", "released_on", "value"]
# A release that ends further back than this before the last one's end is history, and no update.
_MOST_TAKEN_BACK = timedelta(weeks=2)
_REVISED_WEEKS = 4
_DAY_IN_NAME = f"( on )?({layout.DAY_IN_PATH}|{dates.DAY_IN_NAME})"


class DroppedRows:
    """Compares each release of a hub's or a described file with the release before it."""

    def __init__(self, store: Store) -> None:
        self._store = store
        # For a file that holds one release, the last one read, by its undated name and its format.
        self._last: dict[tuple[str, str], pl.DataFrame] = {}

    def withdraw(self, name: str, reader: str, parsed: Parsed, *, is_one_release: bool) -> None:
        """Add a missing value to the rows for each week that one of their releases dropped."""
        if parsed.table != "reports" or "released_on" not in parsed.rows or parsed.rows.is_empty():
            return
        rows = parsed.rows
        earlier = self._before(name, reader, rows) if is_one_release else rows.select(_REPORT)
        is_whole = is_one_release and parsed.description and parsed.description.is_whole
        dropped = (_lacking if is_whole else _dropped)(rows, earlier).join(
            _sound_releases(parsed), _RELEASE
        )
        if len(dropped):
            parsed.rows = pl.concat([rows, dropped.sort(pl.all())], how="diagonal_relaxed")
            parsed.notes.append(
                f"{len(dropped):,} of the values count as withdrawn, since a release dropped them."
            )

    def _before(self, name: str, reader: str, rows: pl.DataFrame) -> pl.DataFrame:
        feed, day = re.sub(_DAY_IN_NAME, "", name), rows["released_on"][0]
        last = self._last.get((feed, reader))
        self._last[feed, reader] = rows.select(_REPORT)
        if last is not None and last["released_on"][0] < day:
            return last
        is_same_feed = pl.col("file_name").str.replace_all(_DAY_IN_NAME, "") == feed
        loads = self._store.scan("loads").filter(is_same_feed, pl.col("as_of") < day)
        stored = self._store.scan("reports").join(loads, "load_id", "semi")
        is_newest = pl.col("released_on") == pl.max("released_on").over("signal")
        return stored.filter(is_newest).select(_REPORT).collect()


def _lacking(rows: pl.DataFrame, earlier: pl.DataFrame) -> pl.DataFrame:
    """Find all values of the last release that a whole release lacks.

    A file that lacks most of a signal's values is an excerpt, and withdraws none.
    """
    cell = [*_SERIES, "date"]
    compared = earlier.drop_nulls("value").join(rows.select(*cell, is_kept=True), cell, "left")
    is_mostly_kept = (2 * pl.col("is_kept").sum() > pl.len()).over("signal")
    lacking = compared.filter(is_mostly_kept, pl.col("is_kept").is_null())
    return lacking.select(*cell, released_on=rows["released_on"][0])


def _dropped(rows: pl.DataFrame, earlier: pl.DataFrame) -> pl.DataFrame:
    """Find the weeks of a place's last release that its next one should have, and lacks.

    A release may leave out a place, or the start of its history, without taking anything back.
    """
    spans = (
        rows.group_by(*_SERIES, "released_on")
        .agg(first=pl.min("date"), last=pl.max("date"))
        .with_columns(pl.max("last").over(_RELEASE))
        .sort("released_on")
    )
    days = earlier.select(*_SERIES, before="released_on").unique().sort("before")
    pairs = spans.join_asof(
        days,
        left_on="released_on",
        right_on="before",
        by=_SERIES,
        allow_exact_matches=False,
        check_sortedness=False,
    )
    was = earlier.drop_nulls("value").rename({"released_on": "before", "value": "was"})
    compared = (
        pairs.lazy()
        .join(was.lazy(), [*_SERIES, "before"])
        .with_columns(is_from_the_start=pl.col("first") <= pl.min("date").over(*_SERIES, "before"))
        .filter(pl.col("date") >= pl.col("first"))
        .join(rows.lazy().select(*_REPORT, is_kept=True), _REPORT[:-1], "left")
    )
    # Some hubs send only the values that changed. They repeat none, and seldom reach back far.
    reaches_back = pl.col("is_from_the_start").all() & (pl.col("date").n_unique() > _REVISED_WEEKS)
    repeats = (pl.col("was") == pl.col("value")).any()
    is_whole = (repeats | reaches_back) & (2 * pl.col("is_kept").sum() > pl.len())
    is_update = pl.max("date") <= pl.first("last") + _MOST_TAKEN_BACK
    lacking = compared.filter((is_whole & is_update).over(_RELEASE), pl.col("is_kept").is_null())
    return lacking.select(_REPORT[:-1]).unique().collect()


def _sound_releases(parsed: Parsed) -> pl.DataFrame:
    """List the releases, each with its first line, of which no row was left out for a fault."""
    releases = parsed.rows.group_by(_RELEASE).agg(line=pl.min("line"), last_line=pl.max("line"))
    for records in parsed.left_out:
        # Of two rows that contradict each other, one is kept.
        lines = records.remove(pl.col("fault").str.contains("contradicts"))["line"].drop_nulls()
        lines = lines.sort()
        starts = lines.search_sorted(releases["line"] - 1, "left")
        releases = releases.filter(
            starts == lines.search_sorted(releases["last_line"] + 1, "right")
        )
    return releases.drop("last_line")
