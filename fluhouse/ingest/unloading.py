"""`fluhouse unload`: a mark in the store, by which every reader passes over a load's rows."""

import shutil
from collections.abc import Sequence

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest import hub_loads
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store


def mark(home: Home, names: Sequence[str], *, is_unloaded: bool) -> dict[int, str]:
    """Set loads aside, or bring them back.

    Each name is a load's id, a range of ids, a file's or a hub's. Gives the loads that changed.
    """
    with home.writing():
        store = Store(home)
        files: dict[int, str] = dict(store.scan("loads").collect()["load_id", "file_name"].rows())
        unloaded = store.unloaded()
        asked = set[int]()
        for name in names:
            of_hub = hub_loads.loads_of(store, name)
            if of_hub and not is_unloaded:
                asked |= hub_loads.set_aside_together(store, name)
            else:
                asked.update(of_hub or _ids(name, files))
        changed = sorted(asked - unloaded if is_unloaded else asked & unloaded)
        store.commit(
            {
                "load_marks": [
                    pl.DataFrame({"load_id": changed}).with_columns(is_unloaded=is_unloaded)
                ]
            }
        )
        # They say that the store has what a source last sent.
        for tags in home.fetched.glob("*/tags"):
            shutil.rmtree(tags)
    return {load_id: files[load_id] for load_id in changed}


def _ids(name: str, files: dict[int, str]) -> list[int]:
    first, _, last = name.partition("-")
    if first.isdecimal() and (last or first).isdecimal():
        ends = [int(first[:12]), int((last or first)[:12])]
        found = [n for n in files if ends[0] <= n <= ends[1] and files.keys() >= set(ends)]
    else:
        found = [n for n, file in files.items() if name in (file, file.rpartition("/")[2])]
        if len(found) > 1:
            ids = ", ".join(map(str, found))
            raise FluhouseError(f"Loads {ids} are all called {name}. Give the number of one.")
    if not found:
        raise FluhouseError(f"There is no load '{name}'. `fluhouse sql 'from loads'` lists them.")
    return found
