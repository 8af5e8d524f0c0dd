"""`fluhouse load`: read every file, then add them all to the store in one batch."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse import readers, schemas
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub import checkout
from fluhouse.warehouse.readers.format import Options, Parsed
from fluhouse.warehouse.readers.unpacking import InputFile, unpack
from fluhouse.warehouse.release_days import ReleaseDays
from fluhouse.warehouse.store import Store


@dataclass
class LoadResult:
    load_ids: list[int] = field(default_factory=list)
    already_loaded: list[str] = field(default_factory=list)
    unrecognised: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def load(
    home: Home, paths: Sequence[Path], options: Options, *, is_simulated: bool = False
) -> LoadResult:
    with _batch(home, is_simulated) as batch:
        for path in paths:
            batch.add_all(path, options)
    return batch.result


def load_files(home: Home, files: Iterable[tuple[InputFile, Options]]) -> LoadResult:
    with _batch(home, is_simulated=False) as batch:
        for file, options in files:
            if not batch.add(file, options):
                raise FluhouseError(f"{file.name} is in no format that fluhouse knows.")
    return batch.result


@contextmanager
def _batch(home: Home, is_simulated: bool) -> Iterator["_Batch"]:
    with home.writing():
        store = Store(home)
        try:
            yield (batch := _Batch(store, is_simulated))
        except FluhouseError as error:
            raise FluhouseError(f"{error} Nothing was loaded.") from None
        store.commit(batch.tables)


def refuse_mixing(store: Store, *, is_simulated: bool) -> None:
    if (store.scan("loads").collect()["is_simulated"] != is_simulated).any():
        held = "real" if is_simulated else "simulated"
        raise FluhouseError(
            f"This home holds {held} data, and real and simulated data must not mix. "
            "Choose another folder with --home."
        )


class _Batch:
    def __init__(self, store: Store, is_simulated: bool) -> None:
        refuse_mixing(store, is_simulated=is_simulated)
        earlier = store.scan("loads").collect()
        self.tables: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self.result = LoadResult()
        self._store, self._is_simulated = store, is_simulated
        self._digests = dict(earlier["digest", "load_id"].rows())
        self._unloaded = store.unloaded()
        self._next_id = max(earlier["load_id"], default=0) + 1
        self._release_days = ReleaseDays(store)
        self._now = datetime.now(UTC).replace(tzinfo=None)

    def add_all(self, path: Path, flags: Options) -> None:
        if checkout.is_checkout(path):
            files = checkout.contents(path, flags, self.result.warnings)
        else:
            files = ((file, flags) for file in unpack(path))
        if not [file.name for file, options in files if self.add(file, options)]:
            raise FluhouseError(
                f"{path} holds nothing in a format that fluhouse knows. A file of your own needs "
                "a header with signal, location, date and value; docs/loading.md lists the others."
            )

    def add(self, file: InputFile, options: Options) -> bool:
        found = readers.read(file, options)
        if found is None:
            self.result.unrecognised.append(file.name)
            return False
        file_format, parsed = found
        if parsed.rows.is_empty() and not parsed.n_skipped:
            raise FluhouseError(f"{file.name} has a header but no rows. Download it again.")
        has_releases = "released_on" in schemas.TABLES[parsed.table]
        is_undated = has_releases and "released_on" not in parsed.rows.columns
        digest = _digest(file, parsed, options, is_undated)
        if (earlier := self._digests.get(digest)) in self._unloaded:
            self.result.warnings.append(
                f"{file.name} is load {earlier}, which was set aside and stays so. "
                f"`fluhouse unload --undo {earlier}` brings it back."
            )
            return True
        # A feed's dated file may hold rows that were set aside with an earlier load.
        if earlier and (is_undated or not options.only_new or parsed.table != "reports"):
            self.result.already_loaded.append(file.name)
            return True
        as_of = None
        if has_releases and len(parsed.rows):
            as_of = self._release_days.assign(file.name, parsed, options)
        if options.only_new:
            parsed.rows = _unstored(parsed.rows, self._store)
            if parsed.rows.is_empty():
                self.result.already_loaded.append(file.name)
                return True
        self._keep(parsed, digest)
        record = {
            "load_id": self._next_id,
            "file_name": file.name,
            "format": file_format.name,
            "digest": digest,
            "loaded_at": self._now,
            "as_of": as_of,
            "assume_lag_days": options.assume_lag_days if is_undated else None,
            "is_simulated": self._is_simulated,
            "n_rows": len(parsed.rows),
            "n_skipped": parsed.n_skipped,
            "notes": parsed.notes,
        }
        self.tables["loads"].append(pl.DataFrame([record]))
        self.result.load_ids.append(self._next_id)
        self._digests[digest] = self._next_id
        self._next_id += 1
        return True

    def _keep(self, parsed: Parsed, digest: str) -> None:
        if parsed.rows.is_empty():
            return
        rows = parsed.rows.with_columns(load_id=self._next_id)
        if parsed.table == "forecasts":
            rows = self._add_external_runs(rows, digest)
        self.tables[parsed.table].append(rows)

    def _add_external_runs(self, rows: pl.DataFrame, digest: str) -> pl.DataFrame:
        key = ["load_id", "model_id", "signal", "reference_date"]
        runs = rows.select(key).unique(maintain_order=True)
        runs = runs.with_columns(
            run_id=pl.Series(f"{digest[:12]}-{number}" for number in range(len(runs)))
        )
        self.tables["runs"].append(
            runs.with_columns(
                mode=pl.lit("external"), created_at=self._now, assumed_inputs=[], notes=[]
            )
        )
        rows = rows.join(runs, on=key, maintain_order="left")
        self.tables["run_locations"].append(
            rows.select(
                "run_id", "location", status=pl.lit("forecast"), basis=pl.lit("external")
            ).unique(maintain_order=True)
        )
        return rows


def _unstored(reports: pl.DataFrame, store: Store) -> pl.DataFrame:
    """Without the rows that the store has for the same release day."""
    key = [n for n in ("signal", "location", "date", "released_on", "issue") if n in reports]
    stored = store.scan("reports").join(reports.lazy(), on=key, how="semi")
    last = stored.group_by(key).agg(pl.col("value").sort_by("load_id").last()).collect()
    return reports.join(last, on=[*key, "value"], how="anti", nulls_equal=True)


def _digest(file: InputFile, parsed: Parsed, options: Options, is_undated: bool) -> str:
    """Equal for two loads that mean the same: the content, and only the flags that had a say."""
    named_by = ("signal", "location", "model_id", "season", "reference_date", "kind")
    names = [sorted(parsed.rows[c].unique()) for c in named_by if c in parsed.rows.columns]
    dating = (str(options.as_of), options.assume_lag_days) if is_undated else None
    digest = hashlib.sha256(file.content)
    reading = options.date_order, options.decimal, options.encoding
    digest.update(repr((names, dating, reading)).encode())
    return digest.hexdigest()
