"""The store: an append-only log of batches, each a folder with one Parquet file for a table.

A batch appears with one rename, so a reader sees all of it or none. Nothing is ever rewritten.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse import schemas
from fluhouse.warehouse.files import flush, write_atomically
from fluhouse.warehouse.home import Home

FORMAT = 1

Tables = Mapping[str, Sequence[pl.DataFrame]]


@dataclass(frozen=True)
class StoredFile:
    path: Path
    sha256: str


class Store:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._format_file = home.store / "FORMAT"
        self._batches = home.store / "batches"
        found = self._format_file.read_text().strip() if self._format_file.exists() else str(FORMAT)
        if found != str(FORMAT):
            raise FluhouseError(
                f"{home.store} has store format {found}, and this fluhouse reads format {FORMAT}. "
                "Nothing was changed. Upgrade fluhouse to open it."
            )

    def files(self) -> dict[str, list[StoredFile]]:
        """Each table's files, oldest first."""
        found: dict[str, list[StoredFile]] = {table: [] for table in schemas.TABLES}
        for batch in self._batch_folders():
            for table, sha256 in json.loads((batch / "checksums.json").read_text()).items():
                found[table].append(StoredFile(batch / f"{table}.parquet", sha256))
        return found

    def scan(self, table: str) -> pl.LazyFrame:
        paths = [file.path for file in self.files()[table]]
        return pl.scan_parquet(paths, glob=False) if paths else schemas.empty(table).lazy()

    def commit(self, tables: Tables) -> None:
        """Append the rows as one batch."""
        frames = {
            table: pl.concat(schemas.conform(table, part) for part in parts)
            for table, parts in tables.items()
            if any(len(part) for part in parts)
        }
        if not frames:
            return
        with self._home.writing():
            self._batches.mkdir(parents=True, exist_ok=True)
            if not self._format_file.exists():
                write_atomically(self._format_file, f"{FORMAT}\n")
            number = 1 + max((int(folder.name) for folder in self._batch_folders()), default=0)
            draft = self._batches / ".draft"
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            checksums = {
                table: _write(frame, number, draft / f"{table}.parquet")
                for table, frame in frames.items()
            }
            write_atomically(draft / "checksums.json", json.dumps(checksums, indent=2))
            draft.rename(self._batches / f"{number:06d}")
            if os.name == "posix":
                flush(self._batches)

    def _batch_folders(self) -> list[Path]:
        return sorted(self._batches.glob("[0-9]*"), key=lambda folder: int(folder.name))


def _write(frame: pl.DataFrame, batch: int, path: Path) -> str:
    with path.open("wb") as file:
        frame.with_columns(batch=pl.lit(batch, schemas.Int)).write_parquet(file)
    flush(path)
    return hashlib.sha256(path.read_bytes()).hexdigest()
