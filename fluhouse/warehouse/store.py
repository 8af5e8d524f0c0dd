"""The store: an append-only log of batches, each a folder with one Parquet file for a table.

A batch appears with one rename, so a reader sees all of it or none. Nothing is ever rewritten.
"""

import os
import shutil
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.identity import whoami
from fluhouse.warehouse import batches, schemas
from fluhouse.warehouse.batches import Batch, damaged, sha256_of
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.files import flush, version_of, write_atomically
from fluhouse.warehouse.home import Home, refuse_running_model

# Each format only adds tables or columns, so an older batch is read as it is.
FORMAT = 5
# The tables from which a load that is set aside disappears. Its forecasts go with its runs.
UNLOADABLE = {t for t, columns in schemas.TABLES.items() if "load_id" in columns} - {
    "loads",
    "load_marks",
}

Tables = Mapping[str, Sequence[pl.DataFrame]]


@dataclass(frozen=True)
class StoredFile:
    """One table's rows in one batch, with the checksum that was written beside them."""

    path: Path
    sha256: str


class Store:
    """A home's store. Making this refuses a store of a newer format."""

    def __init__(self, home: Home) -> None:
        refuse_running_model()
        self._home = home
        self._format_file = home.store / "FORMAT"
        # The number of the newest batch, without which its loss would go unseen.
        self._head_file, self._last_load_file = home.store / "HEAD", home.store / "LAST_LOAD"
        self._batches = home.batches
        found = str(FORMAT)
        if self._format_file.exists():
            found = self._format_file.read_text(errors="replace").strip()
        if not found.isdecimal():
            raise FluhouseError(
                f"{self._format_file} is damaged. Unless a newer fluhouse wrote the store, make "
                f"the file hold just the number {FORMAT}."
            )
        if not 1 <= int(found) <= FORMAT:
            raise FluhouseError(
                f"{home.store} has store format {found}, and this fluhouse reads up to {FORMAT}. "
                "Nothing was changed. Upgrade fluhouse to open it."
            )

    def files(self) -> dict[str, list[StoredFile]]:
        """List each table's files, oldest first."""
        found: dict[str, list[StoredFile]] = {table: [] for table in schemas.TABLES}
        for batch in self._listed():
            for table, file in _files_of(batch, version_of(batch.folder)).items():
                found[table].append(file)
        return found

    def scan(self, table: str, *, with_unloaded: bool = False) -> pl.LazyFrame:
        """Read a table lazily, by default without the loads and runs that are set aside."""
        files = self.files()
        rows = scan_files(table, [file.path for file in files[table]])
        for side, (main, key) in schemas.SIDE_TABLES.items():
            if main == table and files[side]:
                old = self.scan(side).select(*{key, *schemas.TABLES[side]})
                rows = rows.update(old, on=key, maintain_order="left")
        if table == "runs" and not with_unloaded and (set_aside := self.runs_set_aside()):
            rows = rows.remove(pl.col("run_id").is_in(set_aside))
        is_filtered = table in UNLOADABLE and files["load_marks"] and not with_unloaded
        if is_filtered and (unloaded := self.unloaded()):
            return rows.remove(pl.col("load_id").is_in(unloaded))
        return rows

    def unloaded(self) -> set[int]:
        """Return the ids of the loads that are set aside."""
        marks = self.scan("load_marks").sort("batch").unique("load_id", keep="last")
        return set(marks.filter("is_unloaded").collect()["load_id"])

    def withheld_loads(self) -> set[int]:
        """Return the ids of the loads whose records a backup left out, and that are not back."""
        withheld = {load_id for batch in self._listed() for load_id in batch.withheld.load_ids}
        if not withheld:
            return withheld
        newest = self.scan("loads").group_by("digest").agg(pl.max("load_id")).collect()
        return withheld & set(newest["load_id"])

    def runs_set_aside(self) -> set[str]:
        """Return the ids of the models' runs that are set aside."""
        marks = self.scan("unloaded_runs").sort("batch").unique("run_id", keep="last")
        return set(marks.filter("is_unloaded").collect()["run_id"])

    def next_load_id(self) -> int:
        """Return a number that no load has had, even in a batch that has since been emptied."""
        ids = (
            self.scan(table).select(pl.max("load_id")).collect().item()
            for table in ("loads", "load_marks")
        )
        return 1 + max(self._number_in(self._last_load_file), *(each or 0 for each in ids))

    def verify(self) -> None:
        """Name the first batch or file that is not as it was written. Call it under the lock.

        A file is read again if its size or times have changed, and each at least once a week.
        """
        _files_of.cache_clear()
        n_batches, cache = len(line := self._whole()), Cache(self._home, "store")
        if len(batches.lines(line)) > 1:
            raise diverged(self._home, "its batches come from two copies of the home")
        verified = set((cache.read("verified") or b"").decode().splitlines())
        week, found = int(time.time() / timedelta(weeks=1).total_seconds()), set()
        for file in (file for files in self.files().values() for file in files):
            if not file.path.exists():
                raise damaged(file.path, "is missing")
            found.add(entry := f"{week} {file.sha256} {version_of(file.path)}")
            if entry not in verified and sha256_of(file.path) != file.sha256:
                raise damaged(file.path, "is damaged")
        if found != verified:
            cache.write("verified", "\n".join(found).encode())
        if n_batches > self._number_in(self._head_file):
            write_atomically(self._head_file, f"{n_batches}\n")

    def commit(
        self, tables: Tables, origin: str | None = None, unseen: Sequence[str] = ()
    ) -> Batch | None:
        """Append the rows as one batch, unless there are none.

        `origin` is the id of the batch that they were brought over from, which says who made them.
        `unseen` has the origins of the batches here that the other store lacked.
        """
        frames = {
            table: pl.concat(schemas.conform(table, part) for part in parts)
            for table, parts in tables.items()
            if any(len(part) for part in parts)
        }
        if not frames:
            return None
        with self._home.writing():
            self._batches.mkdir(parents=True, exist_ok=True)
            self.raise_format()
            number = 1 + len(earlier := self._whole())
            parent = earlier[-1].id if earlier else None
            lineage = batches.Lineage(parent=parent, origin=origin, unseen=list(unseen))
            draft = self._batches / ".draft"
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            try:
                checksums = {
                    table: _write(
                        frame if origin else _signed(frame), number, draft / f"{table}.parquet"
                    )
                    for table, frame in frames.items()
                }
                batch = batches.seal(draft, number, checksums, lineage)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
            if os.name == "posix":
                flush(self._batches)
            self.set_head(
                number, frames["loads"].select(pl.max("load_id")).item() if "loads" in frames else 0
            )
            shutil.rmtree(self._home.store_links / batch.folder.name, ignore_errors=True)
            batch.link_into(self._home.store_links)
        return batch

    def set_head(self, number: int, last_load: int = 0) -> None:
        """Record the newest batch's number, and a load's number if that is the highest so far."""
        write_atomically(self._head_file, f"{number}\n")
        if last_load > self._number_in(self._last_load_file):
            write_atomically(self._last_load_file, f"{last_load}\n")

    def _whole(self) -> list[Batch]:
        """List the batches, and refuse a store that has lost one."""
        found = self._listed()
        numbers, newest = {batch.number for batch in found}, found[-1].number if found else 0
        expected = range(1, max(newest, self._number_in(self._head_file)) + 1)
        if (lost := next((n for n in expected if n not in numbers), None)) is None:
            return found
        error = damaged(self._batches / f"{lost:06d}" / batches.CHECKSUMS, "is missing")
        if lost > newest:
            error = FluhouseError(
                f"{error} If you meant to go back to an older store, delete {self._head_file}."
            )
        raise error

    def _number_in(self, path: Path) -> int:
        """Read `HEAD` or `LAST_LOAD`, or return 0 if there is no such file."""
        try:
            return int(path.read_bytes())
        except FileNotFoundError:
            return 0
        except ValueError:
            raise FluhouseError(f"{path} is damaged. Delete it.") from None

    def raise_format(self) -> None:
        """Raise the format's number first, so that an older fluhouse refuses the new tables."""
        if not self._format_file.exists() or self._format_file.read_text().strip() != str(FORMAT):
            write_atomically(self._format_file, f"{FORMAT}\n")

    def _listed(self) -> list[Batch]:
        found = batches.listed(self._batches)
        if twice := [one.number for one, other in pairwise(found) if one.number == other.number]:
            raise diverged(
                self._home, f"two copies of the home have each written a batch {twice[0]}"
            )
        return found


def diverged(home: Home, cause: str) -> FluhouseError:
    """Say that two copies of a store have gone on alone, and how to join them."""
    return FluhouseError(
        f"{home.store} has diverged: {cause}. Nothing is lost. Run `fluhouse merge`, which keeps "
        "the loads and runs of both."
    )


def scan_files(table: str, paths: Sequence[Path]) -> pl.LazyFrame:
    """Read some of a table's files, with nulls for the columns that an older format lacked."""
    empty = schemas.empty(table)
    if not paths:
        return empty.lazy()
    return pl.scan_parquet(list(paths), glob=False, schema=empty.schema, missing_columns="insert")


@lru_cache(maxsize=100_000)
def _files_of(batch: Batch, version: str) -> dict[str, StoredFile]:
    """List a batch's files, once for each `version` of its folder: a command asks many times."""
    checksums = batch.checksums().items()
    return {
        table: StoredFile(batch.folder / f"{table}.parquet", sha256) for table, sha256 in checksums
    }


def _signed(frame: pl.DataFrame) -> pl.DataFrame:
    """Say who made the rows and when, in the tables that record that."""
    signature = {"made_by": whoami(), "made_at": datetime.now(UTC).replace(tzinfo=None)}
    return frame.with_columns(
        pl.lit(signature[name]).alias(name) for name in signature if name in frame
    )


def _write(frame: pl.DataFrame, batch: int, path: Path) -> str:
    with path.open("wb") as file:
        frame.with_columns(batch=pl.lit(batch, schemas.Int)).write_parquet(file)
    flush(path)
    return sha256_of(path)
