"""Each stored value's first and latest report, kept in `work/` so that a load reads only news."""

import hashlib
import io
from contextlib import suppress

import polars as pl

from fluhouse.warehouse import schemas
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store, StoredFile

CELL = ["signal", "location", "date"]
_COLUMNS = [*CELL, "value", "released_on"]


def first_and_latest(home: Home, signal: str) -> pl.DataFrame:
    """One or two of the signal's reports for each value, in the order of their release."""
    store, path = Store(home), home.work / "known" / f"{signal}.parquet"
    files, unloaded = store.files()["reports"], sorted(store.unloaded())
    kept, n_read = schemas.empty("reports").select(_COLUMNS), 0
    with suppress(OSError, pl.exceptions.PolarsError, KeyError, ValueError):
        said = pl.read_parquet_metadata(content := path.read_bytes())
        if said["digest"] == _digest(files[: int(said["n_files"])], unloaded):
            kept, n_read = pl.read_parquet(content), int(said["n_files"])
    if n_read < len(files):
        news = pl.scan_parquet([file.path for file in files[n_read:]], glob=False)
        news = news.filter(signal=signal).remove(pl.col("load_id").is_in(unloaded))
        kept = _ends(pl.concat([kept.lazy(), news.select(_COLUMNS)]))
        metadata = {"n_files": str(len(files)), "digest": _digest(files, unloaded)}
        kept.write_parquet(written := io.BytesIO(), metadata=metadata)
        write_atomically(path, written.getvalue())
    return kept


def _ends(reports: pl.LazyFrame) -> pl.DataFrame:
    """`reports` are in the order of loading. An assumed version has no day, so it comes first."""
    counted = reports.filter(pl.any_horizontal(pl.col("released_on", "value").is_not_null()))
    day = pl.col("released_on").cast(pl.Int64).fill_null(-(2**30))
    # One number for the order of release, which spares a sort of millions of rows.
    rows = counted.with_row_index().with_columns(order=day * 2**32 + pl.col("index"))
    first, last = pl.when(pl.col("value").is_not_null()).then("order").min(), pl.max("order")
    ends = rows.group_by(CELL).agg(first=first, last=last).collect(engine="streaming")
    kept = rows.filter(pl.col("order").is_in(pl.concat([ends["first"], ends["last"]]).implode()))
    return kept.sort("order").select(_COLUMNS).collect(engine="streaming")


def _digest(files: list[StoredFile], unloaded: list[int]) -> str:
    return hashlib.sha256(repr(([file.sha256 for file in files], unloaded)).encode()).hexdigest()
