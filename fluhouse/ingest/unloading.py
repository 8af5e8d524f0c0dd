"""`fluhouse unload`: a mark in the store, by which every reader passes over a load's rows."""

from collections.abc import Sequence

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest import hub_loads
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store


def mark(home: Home, names: Sequence[str], *, is_unloaded: bool) -> dict[int | str, str]:
    """Set loads or models' runs aside, or bring them back.

    Returns those that changed: each load's file by its number, and each run's model by its id.
    """
    store = Store(home)
    files: dict[int, str] = dict(store.scan("loads").collect()["load_id", "file_name"].rows())
    own_runs = store.scan("runs", with_unloaded=True).filter(pl.col("load_id").is_null())
    stored_runs = own_runs.select("run_id", "model_id", "batch").collect()
    models: dict[str, str] = dict(stored_runs["run_id", "model_id"].rows())
    loads, runs = set[int](), set[str]()
    for name in names:
        if of_hub := hub_loads.loads_of(store, name):
            loads |= of_hub if is_unloaded else hub_loads.set_aside_together(store, name)
        elif of_model := _runs(name, stored_runs):
            runs |= of_model
        else:
            loads.update(_ids(name, files))
    changes = set.difference if is_unloaded else set.intersection
    load_ids = sorted(changes(loads, store.unloaded()))
    run_ids = sorted(changes(runs, store.runs_set_aside()))
    marks = {
        "load_marks": pl.DataFrame({"load_id": load_ids}),
        "unloaded_runs": pl.DataFrame({"run_id": run_ids}),
    }
    store.commit({t: [ids.with_columns(is_unloaded=is_unloaded)] for t, ids in marks.items()})
    return {**{n: files[n] for n in load_ids}, **{run_id: models[run_id] for run_id in run_ids}}


def _runs(name: str, runs: pl.DataFrame) -> set[str]:
    """Find a run by its id, or a model's runs. `MODEL@7` means those from batch 7 on."""
    model, _, batch = name.rpartition("@")
    is_named = (pl.col("run_id") == name) | (pl.col("model_id") == name)
    if batch.isdecimal():
        is_named |= (pl.col("model_id") == model) & (pl.col("batch") >= int(batch[:9]))
    return set(runs.filter(is_named)["run_id"])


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
