"""Copies in `work/` of the store's small files, many to one: a scan pays for each that it opens."""

import hashlib
import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store, StoredFile, scan_files

FILES_TO_ONE = 32
_MOST_BYTES = 4_000_000


def fewer_paths(home: Home, table: str, files: Sequence[StoredFile]) -> Iterator[Path]:
    """Paths that hold the rows of a table's `files`, in the same order."""
    for first in range(0, len(files), FILES_TO_ONE):
        group = files[first : first + FILES_TO_ONE]
        if len(group) == FILES_TO_ONE and sum(f.path.stat().st_size for f in group) < _MOST_BYTES:
            yield _merged(home, table, group)
        else:
            yield from (file.path for file in group)


def read_table(home: Home, table: str) -> pl.DataFrame:
    """Every stored row, also those of loads that are set aside."""
    return scan_files(table, list(fewer_paths(home, table, Store(home).files()[table]))).collect()


def _merged(home: Home, table: str, group: Sequence[StoredFile]) -> Path:
    """Its name has a digest of its parts and one of itself, so a damaged one is made again."""
    folder, parts = home.work / "merged", _digest("".join(f.sha256 for f in group).encode())
    for path in folder.glob(f"{parts}-*.parquet"):
        if path.stem == f"{parts}-{_digest(path.read_bytes())}":
            return path
    rows = scan_files(table, [file.path for file in group]).collect()
    rows.write_parquet(content := io.BytesIO())
    path = folder / f"{parts}-{_digest(content.getvalue())}.parquet"
    write_atomically(path, content.getvalue())
    return path


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
