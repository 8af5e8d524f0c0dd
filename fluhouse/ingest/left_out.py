"""What a load left out of other people's files: the record of it, and a summary in a few lines."""

from collections.abc import Sequence

import polars as pl

from fluhouse.ingest.readers.faults import LEFT_OUT
from fluhouse.phrases import count
from fluhouse.warehouse.store import Store

_KINDS_LISTED = 5


class LeftOut:
    """Collects the records of what a load left out, and summarises them for the user."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._shown: list[pl.DataFrame] = []

    def new_among(
        self, name: str, records: Sequence[pl.DataFrame], *, is_feed: bool
    ) -> pl.DataFrame:
        """Return a file's records of faults, and add them to the summary.

        A feed's faults that are stored already are dropped, so that they are not told every week.
        """
        found = pl.concat([pl.DataFrame(schema=LEFT_OUT), *records])
        if is_feed and len(found):
            loads = self._store.scan("loads").filter(file_name=name)
            stored = self._store.scan("left_out").join(loads, "load_id", "semi").collect()
            found = found.join(stored, list(LEFT_OUT), "anti", nulls_equal=True)
        self.tell(name, found := found.sort("line", maintain_order=True))
        return found

    def tell(self, name: str, records: pl.DataFrame) -> None:
        """Add a file's records of faults to the summary."""
        if len(records):
            self._shown.append(records.with_columns(file_name=pl.lit(name)))

    def summary(self) -> list[str]:
        """Write one line for each of the first few kinds of fault, with its first case."""
        if not self._shown:
            return []
        told = pl.concat(self._shown)
        # A feed that is down matters more than a team's file, however many of those there are.
        is_whole_feed = pl.col("line").is_null() & ~pl.col("file_name").str.contains(
            "model-output/|data-forecasts/"
        )
        kinds = told.group_by(
            "fault", feed=pl.when(is_whole_feed).then("file_name"), maintain_order=True
        )
        firsts = kinds.agg(
            pl.first("file_name", "line", "item", "reason"),
            n_more=pl.len() - 1,
            n_files=pl.n_unique("file_name"),
        ).sort(pl.col("feed").is_null(), maintain_order=True)
        lines = [
            _described(**row) for row in firsts.drop("fault", "feed").head(_KINDS_LISTED).to_dicts()
        ]
        n_files = told["file_name"].n_unique()
        totals = {"row": int(told["n_rows"].sum()), "whole file": told["n_rows"].null_count()}
        amounts = [count(number, noun) for noun, number in totals.items() if number]
        return [
            *lines,
            f"In all, {' and '.join(amounts)} left out, from {n_files:,} of the files"
            + (", with more kinds of fault than these" if len(firsts) > _KINDS_LISTED else "")
            + ". `fluhouse sql 'from left_out'` lists each.",
        ]


def _described(
    file_name: str, line: int | None, item: str | None, reason: str, n_more: int, n_files: int
) -> str:
    place = file_name + (f", line {line}" if line else "") + (f" ({item})" if item else "")
    elsewhere = f", in {n_files:,} files" if n_files > 1 else ""
    more = f" There are {n_more:,} more like it{elsewhere}." if n_more else ""
    return f"Left out {place}: {reason}.{more}"
