"""Restores a home. All is downloaded and checked before anything in the home changes."""

import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fluhouse.backups import last_seen
from fluhouse.backups.remote import CONTENTS, FITS, Remote
from fluhouse.backups.snapshot import Entry, SavedBatch, Snapshot
from fluhouse.errors import FluhouseError
from fluhouse.options.keeping import Restore
from fluhouse.phrases import count, some
from fluhouse.warehouse import batches, merging
from fluhouse.warehouse.batches import Batch
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.files import flush, write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import FORMAT, Store, scan_files


@dataclass
class Restored:
    """What a restore fetched, and which of the home's own work it appended again."""

    url: str
    # Of the backup. 0 if there was none.
    number: int = 0
    n_files: int = 0
    n_bytes: int = 0
    merged: merging.Merged = field(default_factory=merging.Merged)


def restore(home: Home, url: str, request: Restore, warnings: list[str]) -> Restored:
    """Bring a home up to the last backup, and mend its damaged files. Call it under the lock."""
    remote = Remote(url)
    number, snapshot = remote.newest()
    if snapshot is None:
        if not request.if_any:
            raise FluhouseError(f"{url} has no backup. Check the address, or add --if-any.")
        warnings.append(f"{url} has no backup yet, so nothing was restored.")
        return Restored(url)
    if snapshot.store_format > FORMAT:
        raise FluhouseError(f"A newer fluhouse wrote {url}. Nothing was changed. Upgrade fluhouse.")
    own = batches.listed(home.batches)
    n_shared = snapshot.n_shared(own)
    if own and not n_shared and snapshot.batches and not (request.merge or home.restoring.exists()):
        raise FluhouseError(
            f"{url} is the backup of another home than {home.path}. Nothing was changed. Choose "
            "an empty folder with --home, or add --merge to keep the loads and runs of both."
        )
    for batch in (unshared := [batch for batch in own if batch.number > n_shared]):
        batch.check()
    of_store = _lacking(
        {
            home.batches / saved.name / name: entry
            for saved in snapshot.batches
            for name, entry in saved.files.items()
        },
        is_sound=True,
    ) | {
        # An older format's batch has the same name as the one that it parted from.
        home.batches / saved.name / name: entry
        for saved in snapshot.batches[n_shared:]
        for name, entry in saved.files.items()
    }
    files = _lacking(
        {home.path / name: entry for name, entry in snapshot.files.items()}, is_sound=True
    )
    fits = _lacking(_fits(home, snapshot) if request.fits else {}, is_sound=False)

    shutil.rmtree(staged := home.scratch() / "restoring", ignore_errors=True)
    staged.mkdir()
    wanted = of_store | files
    if faulty := remote.download(CONTENTS, wanted.values(), staged):
        names = [str(path.relative_to(home.path)) for path in wanted if wanted[path] in faulty]
        raise FluhouseError(
            f"In {url}, {some(names)} is missing or damaged. Nothing was changed. Run `fluhouse "
            "backup --check` from a home that has it, which sends it again."
        )
    if faulty := remote.download(FITS, fits.values(), staged):
        warnings.append(f"{count(len(faulty), 'fit')} could not be had, and will be made again.")
        fits = {path: entry for path, entry in fits.items() if entry not in faulty}
    loads = [staged / e.sha256 for path, e in of_store.items() if path.name == "loads.parquet"]
    merging.refuse_other_kind(unshared, scan_files("loads", loads).collect())

    write_atomically(home.restoring, f"{url}\n")
    _put_store(
        home, snapshot, own, n_shared, {path: staged / e.sha256 for path, e in of_store.items()}
    )
    warnings += _put_own_files(home, files, staged, last_seen.read(home, url))
    last_seen.write(home, url, snapshot.files)
    for path, entry in fits.items():
        write_atomically(path, (staged / entry.sha256).read_bytes())
    merged = merging.merge_strays(home)
    home.restoring.unlink()
    shutil.rmtree(staged)
    if merged.n_batches:
        warnings.append(
            f"This home and the backup had each gone on alone. The home's {merged} now follow the "
            "backup's, and loads may have new numbers. Back up, so that the others get them."
        )
    warnings += merged.conflicts
    if withheld := Store(home).withheld_loads():
        warnings.append(
            f"The backup lacks the lab or thermometer records of {count(len(withheld), 'load')}, "
            "so their signals are missing until you load those files again."
        )
    fetched = [*wanted.values(), *fits.values()]
    return Restored(url, number, len(fetched), sum(entry.size for entry in fetched), merged)


def _fits(home: Home, snapshot: Snapshot) -> dict[Path, Entry]:
    cache = Cache(home, "fits").folder.parent
    return {
        home.path / n: e for n, e in snapshot.fits.items() if (home.path / n).is_relative_to(cache)
    }


def _lacking(wanted: Mapping[Path, Entry], *, is_sound: bool) -> dict[Path, Entry]:
    """Select the files that the home lacks, and with `is_sound` also those that differ."""
    return {
        path: entry
        for path, entry in wanted.items()
        if not path.is_file() or (is_sound and batches.sha256_of(path) != entry.sha256)
    }


def _put_store(
    home: Home, snapshot: Snapshot, own: list[Batch], n_shared: int, contents: dict[Path, Path]
) -> None:
    """Put the backup's batches in the store. Where the home parted from them, its own make way."""
    store = Store(home)
    if n_shared < len(snapshot.batches):
        store.set_head(n_shared)
        merging.set_aside(home, [batch for batch in own if batch.number > n_shared])
    store.raise_format()
    for number, saved in enumerate(snapshot.batches, 1):
        folder = home.batches / saved.name
        others = [b for b in own if b.number == number <= n_shared and b.folder != folder]
        for batch in (batch for batch in others if saved.files and batch.is_given_up):
            batch.folder.rmdir()
        if saved.files or not others:
            _put_batch(saved, folder, contents)
    store.set_head(len(batches.listed(home.batches)), snapshot.last_load)


def _put_batch(saved: SavedBatch, folder: Path, contents: dict[Path, Path]) -> None:
    """Write a batch with one rename, or mend the one that is there."""
    target = folder if folder.exists() else folder.with_name(".draft")
    if target != folder:
        shutil.rmtree(target, ignore_errors=True)
        target.mkdir(parents=True)
    for name in (name for name in saved.files if folder / name in contents):
        write_atomically(target / name, contents[folder / name].read_bytes())
    if absent := [t for t in saved.withheld.tables if not (target / f"{t}.parquet").exists()]:
        withheld = saved.withheld.model_copy(update={"tables": absent})
        write_atomically(target / batches.WITHHELD, withheld.model_dump_json())
    elif saved.files:
        (target / batches.WITHHELD).unlink(missing_ok=True)
    if target != folder:
        flush(target.rename(folder).parent)


def _put_own_files(
    home: Home, files: Mapping[Path, Entry], staged: Path, seen: last_seen.Files
) -> list[str]:
    """Write the backup's files, unless the user has edited or deleted them. Return warnings."""
    is_checkout = home.settings_file.exists() and any(
        (folder / ".git").exists() for folder in (home.path, *home.path.parents)
    )
    warnings = []
    for path, entry in files.items():
        name, content = path.relative_to(home.path).as_posix(), (staged / entry.sha256).read_bytes()
        is_submission, is_there = name.startswith("submissions/"), path.exists()
        is_edited = is_there and not (name in seen and batches.sha256_of(path) == seen[name].sha256)
        # In a checkout git decides, or else a deleted file would come back with every workflow run.
        if is_edited or (is_checkout and not is_submission):
            write_atomically(beside := path.with_name(f".{path.name}.from-backup"), content)
            cause = "differs from the backup's" if is_there else "is not in this git checkout"
            warnings.append(f"{name} {cause}, and stays so. The backup's is now {beside}.")
            continue
        if is_there and not is_submission:
            write_atomically(beside := path.with_name(f".{path.name}.before"), path.read_bytes())
            warnings.append(f"{name} was updated from the backup. The earlier file is {beside}.")
        write_atomically(path, content)
    return warnings
