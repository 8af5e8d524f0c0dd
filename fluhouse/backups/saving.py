"""Backs a home up: first the contents that the backup lacks, and then the list of all."""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from fluhouse.backups import last_seen
from fluhouse.backups.last_seen import Files
from fluhouse.backups.own_files import own_files
from fluhouse.backups.remote import CONTENTS, FITS, Remote
from fluhouse.backups.snapshot import Entry, SavedBatch, Snapshot
from fluhouse.errors import FluhouseError
from fluhouse.identity import whoami
from fluhouse.options.keeping import Backup
from fluhouse.phrases import count
from fluhouse.warehouse import batches, fit_uses
from fluhouse.warehouse.batches import Batch, Withheld
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import FORMAT, Store

# Rows about single people, which leave the machine only if the user says so.
_RECORDS = ("lab_tests", "thermometer_readings")
_FIT_DAYS = 30


@dataclass(frozen=True)
class BackedUp:
    """What a backup sent."""

    url: str
    number: int
    n_files: int
    n_bytes: int


def back_up(home: Home, url: str, request: Backup, warnings: list[str]) -> BackedUp:
    """Add a backup, unless the last one has all. Call it under the lock, on a verified store."""
    remote, own = Remote(url), batches.listed(home.batches)
    number, last = remote.newest()
    if last and last.n_shared(own) < len(last.batches):
        raise _overtaken(url, last)
    paths: dict[Entry, Path] = {}
    saved = [_saved(batch, request.records, paths) for batch in own]
    for position, earlier in enumerate(last.batches if last else ()):
        # What the home has given up, or was restored without, stays in the backup.
        if len(earlier.files) > len(saved[position].files):
            saved[position] = earlier
    if n_withheld := sum(len(batch.withheld.load_ids) for batch in saved):
        warnings.append(
            f"The backup lacks the lab or thermometer records of {count(n_withheld, 'load')}. "
            "--records sends those that this home has."
        )
    files, notes = own_files(home)
    warnings += notes
    ours, seen = (
        {name: _entry(path, paths) for name, path in files.items()},
        last_seen.read(home, url),
    )
    if last and any(_is_unseen(name, last.files, ours, seen) for name in last.files):
        raise _overtaken(url, last)
    fits = (
        {p.relative_to(home.path).as_posix(): p for p in fit_uses.recent_files(home, _FIT_DAYS)}
        if request.fits
        else {}
    )
    fit_paths: dict[Entry, Path] = {}
    snapshot = Snapshot(
        store_format=FORMAT,
        made_at=datetime.now(UTC),
        made_by=whoami(),
        last_load=Store(home).next_load_id() - 1,
        batches=saved,
        files=ours,
        fits={name: _entry(path, fit_paths) for name, path in fits.items()}
        or (last.fits if last else {}),
    )
    sent, old_fits = list[Entry](), remote.sizes(FITS) if fits else {}
    for folder, wanted, sizes in (
        (CONTENTS, paths, remote.sizes(CONTENTS)),
        (FITS, fit_paths, old_fits),
    ):
        # An upload that was cut off has left nothing, or a file that is too short.
        missing = [entry for entry in wanted if sizes.get(entry.sha256) != entry.size]
        if request.check:
            missing += remote.download(folder, wanted.keys() - set(missing), None)
        remote.upload(folder, {entry: wanted[entry] for entry in missing})
        sent += missing
    what = {"batches", "files", "fits"}
    if not last or snapshot.model_dump(include=what) != last.model_dump(include=what):
        if not remote.add(number := number + 1, snapshot):
            raise _overtaken(url, remote.newest()[1] or snapshot)
        remote.delete(FITS, old_fits.keys() - {entry.sha256 for entry in fit_paths})
    last_seen.write(home, url, ours)
    return BackedUp(url, number, len(sent), sum(entry.size for entry in sent))


def _is_unseen(name: str, theirs: Files, ours: Files, seen: Files) -> bool:
    """Tell whether someone else has added or changed a file that a backup would drop or replace."""
    return theirs[name] not in (ours.get(name), seen.get(name))


def _saved(batch: Batch, with_records: bool, paths: dict[Entry, Path]) -> SavedBatch:
    """Describe a batch, and add the files to send to `paths`."""
    files, withheld = {}, batch.withheld
    for table, checksum in batch.checksums().items():
        path = batch.folder / f"{table}.parquet"
        if table in _RECORDS and not with_records:
            load_ids = pl.read_parquet(path, columns=["load_id"], glob=False)["load_id"].unique()
            withheld = Withheld(
                tables=[*withheld.tables, table], load_ids=sorted({*withheld.load_ids, *load_ids})
            )
        else:
            files[path.name] = _entry(path, paths, checksum)
    for path in (batch.folder / batches.CHECKSUMS, batch.folder / batches.LINEAGE):
        files |= {path.name: _entry(path, paths)} if path.exists() else {}
    return SavedBatch(name=batch.folder.name, id=batch.id, files=files, withheld=withheld)


def _entry(path: Path, paths: dict[Entry, Path], checksum: str | None = None) -> Entry:
    entry = Entry(sha256=checksum or batches.sha256_of(path), size=path.stat().st_size)
    paths[entry] = path
    return entry


def _overtaken(url: str, last: Snapshot) -> FluhouseError:
    return FluhouseError(
        f"{last.made_by} backed up to {url} on {last.made_at:%Y-%m-%d at %H:%M} UTC, with work "
        f"that this home lacks. Nothing there was replaced. Run `fluhouse restore {url}`, which "
        "keeps this home's loads and runs too, and then back up again."
    )
