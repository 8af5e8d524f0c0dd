"""Each stored value's first and latest report, kept in `work/` so that a load reads less."""

import io

import polars as pl

from fluhouse.warehouse import schemas
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store, scan_files

CELL = ["signal", "location", "date"]
_COLUMNS = [*CELL, "value", "released_on"]


def first_and_latest(home: Home, signal: str) -> pl.DataFrame:
    """Return one or two of the signal's reports for each value, in the order of their release."""
    store, cache = Store(home), Cache(home, "known")
    files, unloaded = store.files()["reports"], sorted(store.unloaded())
    checksums = [file.sha256 for file in files]
    # The entry is of the store's first so many files, and later ones are added to it.
    n_read = int(cache.read(f"{signal}.count") or 0)
    if content := cache.read(signal, (n_read, checksums[:n_read], unloaded)):
        kept = pl.read_parquet(content)
    else:
        kept, n_read = schemas.empty("reports").select(_COLUMNS), 0
    if n_read < len(files):
        new_reports = scan_files("reports", [file.path for file in files[n_read:]])
        new_reports = new_reports.filter(signal=signal).remove(pl.col("load_id").is_in(unloaded))
        kept = _ends(pl.concat([kept.lazy(), new_reports.select(_COLUMNS)]))
        kept.write_parquet(written := io.BytesIO())
        cache.write(signal, written.getvalue(), (len(files), checksums, unloaded))
        cache.write(f"{signal}.count", str(len(files)).encode())
    return kept


def _ends(reports: pl.LazyFrame) -> pl.DataFrame:
    """Select each value's first and latest report, from reports in the order of loading.

    An assumed version has no day, so it comes first.
    """
    counted = reports.filter(pl.any_horizontal(pl.col("released_on", "value").is_not_null()))
    day = pl.col("released_on").cast(pl.Int64).fill_null(-(2**30))
    # One number for the order of release, which spares a sort of millions of rows.
    rows = counted.with_row_index().with_columns(order=day * 2**32 + pl.col("index"))
    first, last = pl.when(pl.col("value").is_not_null()).then("order").min(), pl.max("order")
    ends = rows.group_by(CELL).agg(first=first, last=last).collect(engine="streaming")
    kept = rows.filter(pl.col("order").is_in(pl.concat([ends["first"], ends["last"]]).implode()))
    return kept.sort("order").select(_COLUMNS).collect(engine="streaming")
