"""Merged copies of the store's small files, since a scan pays for each file that it opens."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl

from fluhouse.digests import digest
from fluhouse.warehouse.cache import Cache, digest_of_files
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store, StoredFile, scan_files

FILES_TO_ONE = 32
_MOST_BYTES = 4_000_000


def fewer_paths(home: Home, table: str, files: Sequence[StoredFile]) -> Iterator[Path]:
    """Yield paths that hold the rows of a table's `files`, in the same order."""
    for first in range(0, len(files), FILES_TO_ONE):
        group = files[first : first + FILES_TO_ONE]
        if len(group) == FILES_TO_ONE and sum(f.path.stat().st_size for f in group) < _MOST_BYTES:
            yield _merged(Cache(home, "merged"), table, group)
        else:
            yield from (file.path for file in group)


def read_table(home: Home, table: str) -> pl.DataFrame:
    """Read every stored row of a table, also those of loads that are set aside."""
    return scan_files(table, list(fewer_paths(home, table, Store(home).files()[table]))).collect()


def _merged(cache: Cache, table: str, group: Sequence[StoredFile]) -> Path:
    name = digest(*(file.sha256 for file in group))
    path = cache.folder / f"{name}.parquet"
    if cache.read(name, digest_of_files(path)) is None:
        rows = scan_files(table, [file.path for file in group]).collect()
        rows.write_parquet(content := io.BytesIO())
        write_atomically(path, content.getvalue())
        cache.write(name, b"", digest_of_files(path))
    return path
