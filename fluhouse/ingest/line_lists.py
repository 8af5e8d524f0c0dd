"""Joins the counts of a line list's new export to those of its earlier exports."""

import polars as pl

from fluhouse.ingest.readers.file_days import without_day
from fluhouse.ingest.readers.format import Parsed
from fluhouse.ingest.stored_ends import CELL
from fluhouse.warehouse.store import Store

_REPORT = [*CELL, "released_on", "value"]


class LineLists:
    """The counts of earlier exports: those in the store, and those of this load."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._waiting: dict[tuple[str, str], list[pl.DataFrame]] = {}

    def join(self, name: str, format_name: str, parsed: Parsed) -> None:
        """Make an export revise the counts from now on, and leave what was known before as it was.

        Exports are of one list if their names differ only in a day.
        """
        if "released_on" not in parsed.rows.columns or parsed.rows.is_empty():
            return
        feed, rows = _feed(name), parsed.rows
        loads = self._store.scan("loads").filter(format=format_name).collect()
        ids = [number for number, own in loads["load_id", "file_name"].rows() if _feed(own) == feed]
        stored = self._store.scan("reports").filter(pl.col("load_id").is_in(ids)).select(_REPORT)
        waiting = self._waiting.setdefault((feed, format_name), [])
        earlier = pl.concat([stored.collect(), *waiting]).drop_nulls("released_on")
        if len(earlier):
            has_first_day = bool(parsed.description and parsed.description.first_date)
            parsed.rows = _continued(rows, earlier, has_first_day=has_first_day)
        waiting.append(parsed.rows.select(_REPORT))


def _feed(name: str) -> str:
    return without_day(name.rpartition("/")[2])


def _continued(rows: pl.DataFrame, earlier: pl.DataFrame, *, has_first_day: bool) -> pl.DataFrame:
    ends = earlier.group_by(CELL).agg(
        known_until=pl.max("released_on"), was=pl.col("value").sort_by("released_on").last()
    )
    first, last, day = rows.select(
        pl.min("date"), last=pl.max("date"), day=pl.max("released_on")
    ).row(0)
    # A rolling export may begin in mid-week, and the earlier one has all of that week.
    is_cut = (pl.col("date") == first) & (not has_first_day and (ends["date"] < first).any())
    is_newer = (pl.col("released_on") > pl.col("known_until")) | (
        (pl.col("released_on") == day) & (pl.col("known_until") == day)
    )
    kept = rows.join(ends, CELL, "left", maintain_order="left").filter(
        pl.col("known_until").is_null() | (is_newer & ~is_cut)
    )
    # A place or a group whose last case has gone has no row in the new export.
    gone = ends.join(rows, CELL, "anti").filter(
        pl.col("date").is_between(first, last),
        ~is_cut,
        pl.col("known_until") <= day,
        pl.col("was") != 0,
    )
    zeros = gone.select(*CELL, released_on=day, value=0.0, line=rows["line"][0]).sort(CELL)
    return pl.concat([kept.drop("known_until", "was"), zeros], how="diagonal_relaxed")
