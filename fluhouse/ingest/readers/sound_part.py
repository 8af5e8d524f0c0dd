"""Reading other people's files: the rows with a fault are set aside, and the rest is read."""

from collections.abc import Callable, Iterable

import polars as pl

from fluhouse.ingest.readers.faults import RowFault
from fluhouse.ingest.readers.format import Options, Parsed
from fluhouse.ingest.readers.table import LINE, Table


def sound_part(
    table: Table, options: Options, read: Callable[[Table], Parsed], forecast_key: str = ""
) -> Parsed:
    """Call `read` on the table. In a hub's or a service's file, leave out the faulty rows.

    A reader stops at the first kind of fault, so it is run again until it finds none.
    """
    records = []
    while True:
        try:
            parsed = read(table)
        except RowFault as fault:
            is_bad = table.cells[LINE].is_in(fault.lines.implode())
            if not (options.is_from_others and is_bad.any()):
                raise
            if key := [name for name in forecast_key.split() if name in table]:
                record, is_bad = _spoilt_forecasts(table, fault, key)
            else:
                record = fault.left_out()
            records.append(record)
            if is_bad.all():
                return Parsed("reports", pl.DataFrame(), left_out=records)
            table = table.where(~is_bad)
        else:
            parsed.left_out += records
            return parsed


def each_signal(
    readers: Iterable[tuple[Table, Callable[[Table], Parsed]]], options: Options
) -> Parsed:
    """Read each signal of a table apart, so that a fault in one does not cost the others."""
    parts = [sound_part(table, options, read) for table, read in readers]
    records = [record for part in parts for record in part.left_out]
    return Parsed(
        "reports",
        _stacked(part.rows for part in parts),
        list(dict.fromkeys(note for part in parts for note in part.notes)),
        max(part.n_skipped for part in parts),
        [pl.concat(records).unique(maintain_order=True)] if records else [],
        places=_stacked(part.places for part in parts).unique(maintain_order=True),
        signals=_stacked(part.signals for part in parts).unique(maintain_order=True),
    )


def _stacked(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(
        [pl.DataFrame(), *(each for each in frames if len(each))], how="diagonal_relaxed"
    )


def _spoilt_forecasts(
    table: Table, fault: RowFault, key: list[str]
) -> tuple[pl.DataFrame, pl.Series]:
    """Make a record of each forecast with a bad row, and mark all rows of those forecasts."""
    item = pl.concat_str(pl.col(key).cast(pl.String), separator=", ", ignore_nulls=True)
    rows = table.cells.select(line=pl.col(LINE).cast(pl.Int64), item=item)
    spoilt = (
        fault.lines.to_frame("line")
        .with_row_index("position")
        .join(rows.with_columns(n_rows=pl.len().over("item").cast(pl.Int64)), on="line")
        .sort("line")
        .unique("item", keep="first", maintain_order=True)
    )
    record = fault.left_out(spoilt["position"].to_list())
    return (
        record.with_columns(spoilt["n_rows"], spoilt["item"]),
        rows["item"].is_in(spoilt["item"].implode()),
    )
