"""What a load would store, summed up for `--dry-run`."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from fluhouse.ingest.load_records import Rows


def summed_up(loads: Sequence[Rows]) -> list[dict[str, Any]]:
    """Describe each load that waits: its file, format and notes, and each signal in it."""
    return [
        rows["loads"]["file_name", "format", "n_rows", "n_skipped", "notes"].row(0, named=True)
        | {"signals": _signals(rows["reports"]) if "reports" in rows else []}
        for rows in loads
        if "loads" in rows
    ]


def _signals(reports: pl.DataFrame) -> list[dict[str, Any]]:
    summary = reports.group_by("signal").agg(
        n_values=pl.col("value").count(),
        locations=pl.col("location").unique().sort(),
        first_date=pl.min("date"),
        last_date=pl.max("date"),
        first_release=pl.min("released_on"),
        last_release=pl.max("released_on"),
    )
    return summary.sort("signal").to_dicts()
