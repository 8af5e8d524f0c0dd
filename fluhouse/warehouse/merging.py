"""Brings over the batches that another copy of the store wrote, and notices when there are any.

`store-links/` has a second name for each batch that this home has held. So a batch outlives a
store that was copied over its own.
"""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.phrases import count
from fluhouse.warehouse import batches
from fluhouse.warehouse.batches import Batch
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.merge_conflicts import conflicts
from fluhouse.warehouse.store import Store, diverged, scan_files

# The tables whose rows are a run's own. A run that both stores have is kept once.
_OF_A_RUN = ("runs", "run_locations", "forecasts", "diagnostics", "run_hubs", "run_twins")
_SAME_LOAD, _SAME_FILE = ["digest", "file_name", "loaded_at"], ["digest", "n_rows"]


@dataclass
class Merged:
    """How much was brought over."""

    n_batches: int = 0
    n_loads: int = 0
    n_runs: int = 0
    # Exports, amendments, records that a backup had left out, and the like.
    n_others: int = 0
    # Where the two copies had decided differently.
    conflicts: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        loads, runs = count(self.n_loads, "load"), count(self.n_runs, "run")
        if self.n_others:
            return f"{loads}, {runs} and {count(self.n_others, 'other change')}"
        return f"{loads} and {runs}"


def check_links(home: Home) -> list[str]:
    """Raise if a diverged copy has replaced the store, and give a warning if another store has."""
    own = batches.listed(home.batches)
    if strays := _strays(home):
        held = {batch.number for batch in own}
        is_related = strays[0].number > 1
        if is_related and any(stray.number in held for stray in strays):
            raise diverged(
                home, f"this home wrote another batch {strays[0].number} than it now has"
            )
        aside = home.path / "replaced-batches" / strays[-1].folder.name
        aside.mkdir(parents=True, exist_ok=True)
        for stray in strays:
            shutil.rmtree(aside / stray.folder.name, ignore_errors=True)
            stray.folder.rename(aside / stray.folder.name)
    linked = {batch.folder.name for batch in batches.listed(home.store_links)}
    for batch in own:
        if "-" in batch.folder.name and batch.folder.name not in linked and not batch.is_given_up:
            batch.link_into(home.store_links)
    if not strays:
        return []
    return [
        f"The store was replaced by an older or another one, which lacks {len(strays)} of this "
        f"home's batches. They are kept in {aside}. Run `fluhouse merge` on that folder to bring "
        "them back, or delete it."
    ]


def set_aside(home: Home, line: Sequence[Batch]) -> None:
    """Take batches out of the store, newest first. `merge_strays` then appends them again."""
    home.store_links.mkdir(exist_ok=True)
    for batch in sorted(line, key=lambda each: -each.number):
        if batch.is_given_up:
            batch.folder.rmdir()
            continue
        name = f"{batch.number:06d}-{batch.id}"
        shutil.rmtree(home.store_links / name, ignore_errors=True)
        batch.folder.rename(home.store_links / name)


def merge_strays(home: Home) -> Merged:
    """Put the store's batches into one line, and append those that this home held outside it."""
    found, kept = batches.listed(home.batches), list[Batch]()
    linked = {batch.folder.name for batch in batches.listed(home.store_links)}
    # Where two batches could come next, the other copy's stays, since others may share it.
    for batch in sorted(found, key=lambda each: (each.number, each.folder.name in linked)):
        if batch.follows(kept[-1]) if kept else batch.number == 1:
            kept.append(batch)
    if len({batch.number for batch in found}) == max((b.number for b in found), default=0):
        Store(home).set_head(len(kept))
        set_aside(home, [batch for batch in found if batch not in kept])
    Store(home).verify()
    done = Merged()
    for line in batches.lines(_strays(home)):
        _append(home, line, done)
        for batch in line:
            shutil.rmtree(batch.folder)
    return done


def merge_from(home: Home, path: Path) -> Merged:
    """Append what another home, store or folder of batches has and this store lacks."""
    places = (path / "store" / "batches", path / "batches", path)
    if not (theirs := next(filter(None, map(batches.listed, places)), None)):
        raise FluhouseError(
            f"{path} is no home and no store. For a backup, run `fluhouse restore`."
        )
    done = Merged()
    _fill_withheld(home, theirs, done)
    for line in batches.lines(theirs):
        _append(home, line, done)
    return done


def refuse_other_kind(own: Sequence[Batch], theirs: pl.DataFrame) -> None:
    """Raise if another store's loads would mix real and simulated data with those of `own`."""
    ours = scan_files("loads", _paths(own, "loads")).collect()
    if len({*ours["is_simulated"], *theirs["is_simulated"]}) > 1:
        raise FluhouseError(
            "One store holds simulated data and the other real data, which must not mix. Nothing "
            "was changed. Choose another home."
        )


def _strays(home: Home) -> list[Batch]:
    """List the linked batches that the store lacks. Delete the links of those it has given up."""
    own = {batch.number: batch for batch in batches.listed(home.batches)}
    ids, strays = {batch.id for batch in batches.listed(home.batches)}, []
    for link in batches.listed(home.store_links):
        if link.is_given_up or _is_given_up_in(own, link):
            shutil.rmtree(link.folder)
        elif link.id not in ids:
            strays.append(link)
    return strays


def _is_given_up_in(own: dict[int, Batch], link: Batch) -> bool:
    """Tell whether the store has given up this very batch, and not another copy's of its number."""
    if not ((batch := own.get(link.number)) and batch.is_given_up):
        return False
    before = own.get(link.number - 1)
    return batch.id == link.id if batch.id else before is None or link.follows(before)


def _fill_withheld(home: Home, theirs: Sequence[Batch], done: Merged) -> None:
    """Copy the records that this home was restored without, from a store that has them."""
    others = {batch.id: batch for batch in theirs if not batch.is_given_up}
    for batch in batches.listed(home.batches):
        other, tables = others.get(batch.id), batch.withheld.tables
        if tables and other and not other.withheld.tables:
            other.check()
            for name in (f"{table}.parquet" for table in tables):
                write_atomically(batch.folder / name, (other.folder / name).read_bytes())
            (batch.folder / batches.WITHHELD).unlink()
            done.n_batches += 1
            done.n_others += 1


def _paths(line: Sequence[Batch], table: str) -> list[Path]:
    return [path for batch in line if (path := batch.folder / f"{table}.parquet").exists()]


def _append(home: Home, line: Sequence[Batch], done: Merged) -> None:
    """Append one line's batches under new numbers. Doing so again adds nothing."""
    store = Store(home)
    own = batches.listed(home.batches)
    numbers = {batch.origin: batch.number for batch in own}
    if not (new := [b for b in line if b.origin not in numbers and not b.is_given_up]):
        return
    for batch in new:
        batch.check()
    loads = scan_files("loads", _paths(line, "loads")).collect()
    refuse_other_kind(own, loads)
    load_ids, repeated = _renumbered_loads(store, loads)
    theirs = {batch.origin for batch in line}
    rivals = [b for b in own if b.number >= line[0].number and b.origin not in theirs]
    # A file that both copies loaded is kept in the rival batch alone, which so counts as seen.
    twins = store.scan("loads").filter(pl.col("load_id").is_in([load_ids[n] for n in repeated]))
    seen = set(twins.collect()["batch"])
    unseen = [str(batch.origin) for batch in rivals if batch.number not in seen]
    run_ids = set(store.scan("runs", with_unloaded=True).select("run_id").collect()["run_id"])
    for batch in new:
        tables = {}
        for table in batch.checksums():
            rows = scan_files(table, _paths([batch], table)).collect().drop("batch")
            if "load_id" in rows and table != "load_marks":
                rows = rows.remove(pl.col("load_id").is_in([*repeated, *batch.withheld.load_ids]))
            if "load_id" in rows:
                rows = rows.with_columns(pl.col("load_id").replace(load_ids))
            if table in _OF_A_RUN:
                rows = rows.remove(pl.col("run_id").is_in(list(run_ids)))
            if table == "undone_exports":
                moved = {b.number: numbers[b.origin] for b in line if b.origin in numbers}
                rows = rows.with_columns(pl.col("export_batch").replace(moved))
            tables[table] = rows
        parts = {table: [rows] for table, rows in tables.items()}
        if written := store.commit(parts, batch.origin, [*batch.lineage.unseen, *unseen]):
            numbers[batch.origin] = written.number
            done.n_batches += 1
            done.n_loads += len(tables.get("loads", ()))
            done.n_runs += len(tables.get("runs", ()))
            done.n_others += not tables.keys() & {"loads", "runs"}
    if rivals:
        brought = [numbers[batch.origin] for batch in new if batch.origin in numbers]
        done.conflicts += conflicts(store, brought, [batch.number for batch in rivals])


def _renumbered_loads(store: Store, theirs: pl.DataFrame) -> tuple[dict[int, int], set[int]]:
    """Give the other store's loads their numbers here, and name those of files loaded in both."""
    ours = store.scan("loads").collect()
    numbers = dict(theirs.join(ours, _SAME_LOAD)["load_id", "load_id_right"].rows())
    only_ours, only_theirs = (
        ours.join(theirs, _SAME_LOAD, "anti"),
        theirs.join(ours, _SAME_LOAD, "anti"),
    )
    twins = dict(only_theirs.join(only_ours, _SAME_FILE)["load_id", "load_id_right"].rows())
    new = sorted(set(only_theirs["load_id"]) - twins.keys())
    first = store.next_load_id()
    return numbers | twins | {old: first + n for n, old in enumerate(new)}, set(twins)
