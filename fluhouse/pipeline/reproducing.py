"""The step that forecasts a submitted round again, in a scratch home, and compares the two."""

import hashlib
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from fluhouse.errors import FluhouseError, PartlyDone
from fluhouse.forecasting import contexts
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.request import Request
from fluhouse.options.keeping import Reproduce
from fluhouse.phrases import some
from fluhouse.pipeline.predicting import store_forecasts
from fluhouse.pipeline.session import Session
from fluhouse.warehouse import batches
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query
from fluhouse.warehouse.store import Store

Row = dict[str, Any]
_VALUE = ["location", "target", "horizon", "output_type", "output_type_id"]
# Sums in another order, as on another processor, may differ in their last digits.
_TOLERANCE = 1e-9


@dataclass
class Reproduced:
    """How one exported run came out when it was forecast again."""

    hub: str
    signal: str
    model_id: str
    run_id: str
    n_values: int
    n_different: int = 0
    # The value that moved most, in words.
    largest_change: str | None = None
    # What was not as it had been: versions, code, files, settings or data.
    differences: list[str] = field(default_factory=list)
    # What has changed in the home since, and was taken from the store as it had been.
    changed_since: list[str] = field(default_factory=list)

    @property
    def is_same(self) -> bool:
        """Whether every value came out as it was."""
        return not self.n_different


def reproduce(session: Session, request: Reproduce) -> list[Reproduced]:
    """Forecast each run of a submission again. It fails if any value differs."""
    session.publish()
    asked = {name: getattr(request, name) for name in ("round_id", "hub", "signals", "model_id")}
    if not (runs := query(session.home, "exported_runs", **asked)):
        raise FluhouseError(
            f"No such forecast of ours was exported for the round of {request.round_id}. "
            "`fluhouse sql 'from exports'` lists the exports."
        )
    # Runs share a scratch home if they have one context, and nothing was loaded between them.
    done = []
    for key in dict.fromkeys((run["context_id"], run["last_load_at"]) for run in runs):
        own = [run for run in runs if (run["context_id"], run["last_load_at"]) == key]
        with TemporaryDirectory(dir=session.home.scratch()) as folder:
            done += _again(session, Path(folder), own, request.current)
    if different := [each for each in done if not each.is_same]:
        signals = some(list(dict.fromkeys(each.signal for each in different)))
        raise PartlyDone(f"The forecast of {signals} did not come out the same.", done)
    return done


def _again(session: Session, folder: Path, runs: list[Row], is_current: bool) -> list[Reproduced]:
    """Forecast some runs of one context in a scratch home under `folder`."""
    home, store = session.home, Store(session.home)
    context = next(
        store.scan("contexts")
        .filter(pl.col("context_id").eq_missing(runs[0]["context_id"]))
        .collect()
        .iter_rows(named=True),
        None,
    )
    # As deep as the home, so that a model's file beside the home has its place too.
    scratch = Home(folder.joinpath(*home.path.parts[1:]))
    last_batch = None if is_current else max(run["batch"] for run in runs)
    _copy_store(home, scratch, last_batch)
    changed = _changed_since(home, context) if context else []
    if context is None:
        session.warnings.append(
            "An earlier fluhouse made this forecast, and kept no files. Today's are used."
        )
    settings, files = (
        _kept(store, context) if context and not is_current else _current(session, runs)
    )
    for name, content in files.items():
        path = Path(os.path.normpath(home.path / name))
        write_atomically(moved := folder.joinpath(*path.parts[1:]), content)
        if Path(name).is_absolute():
            settings = settings.replace(_in_toml(name), _in_toml(str(moved)))
    write_atomically(scratch.settings_file, settings)
    differences = [*_other_versions(context), *(changed if is_current else [])]
    own = Session(scratch, session.own_models)
    done = []
    for run in runs:
        new_run = _forecast(own, run)
        found = _compared(store, Store(scratch), run, new_run["run_id"])
        if new_run["code_version"] != run["code_version"]:
            found.differences.append("the model's code, or a library that it uses")
        if run["data_digest"] not in (None, new_run["data_digest"]):
            found.differences.append("the data that was known on the cutoff")
        found.differences += differences
        found.changed_since = [] if is_current else changed
        done.append(found)
    return done


def _in_toml(path: str) -> str:
    """Write the start of a TOML string that begins with a path."""
    return json.dumps(path, ensure_ascii=False).removesuffix('"')


def _copy_store(home: Home, scratch: Home, last_batch: int | None) -> None:
    """Give the scratch home the store as a batch's writer had it, or all of the store."""
    scratch.batches.mkdir(parents=True)
    line = batches.listed(home.batches)[:last_batch]
    unseen = line[-1].lineage.unseen if last_batch else []
    for batch in line:
        if batch.origin in unseen:
            (scratch.batches / batch.folder.name).mkdir()
        else:
            batch.link_into(scratch.batches)


def _kept(store: Store, context: Row) -> tuple[str, dict[str, bytes]]:
    wanted = store.scan("kept_files").filter(pl.col("sha256").is_in(context["file_digests"]))
    contents = dict(wanted.select("sha256", "content").collect().rows())
    names = zip(context["file_names"], context["file_digests"], strict=True)
    return context["settings"], {name: contents[sha256] for name, sha256 in names}


def _current(session: Session, runs: list[Row]) -> tuple[str, dict[str, bytes]]:
    home = session.home
    paths = contexts.features_of(home)
    for recipe in Catalog(home, session.own_models).recipes(run["model_id"] for run in runs):
        paths |= contexts.files_of(home, recipe)
    return contexts.settings_text(home), {name: path.read_bytes() for name, path in paths.items()}


def _changed_since(home: Home, context: Row) -> list[str]:
    """Name the files and settings that are no longer as a run had them."""
    changed = ["the settings"] * (contexts.settings_text(home) != context["settings"])
    for name, sha256 in zip(context["file_names"], context["file_digests"], strict=True):
        path = home.path / name
        if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != sha256:
            changed.append(name)
    return changed


def _other_versions(context: Row | None) -> list[str]:
    then, now = json.loads(context["versions"]) if context else {}, contexts.versions()
    moved = [
        f"{name} ({then[name]} then, {now[name]} now)"
        for name in then
        if now.get(name, then[name]) != then[name]
    ]
    return sorted(moved, key=lambda text: not text.startswith(("fluhouse ", "python ")))


def _forecast(scratch: Session, run: Row) -> Row:
    """Forecast a run's round as it was asked for, and return the new run."""
    day = run["reference_date"]
    request = Request(
        run["signal"],
        day,
        day,
        run["locations"],
        run["horizons"],
        as_of=run["cutoff"],
        hub=run["made_for"],
        everywhere=True,
    )
    store = Store(scratch.home)
    # So that no stored run is reused.
    earlier = store.scan("runs").filter(pl.col("mode") != "external").select("run_id").collect()
    store.commit({"unloaded_runs": [earlier.with_columns(is_unloaded=True)]})
    try:
        store_forecasts(scratch, [run["model_id"]], request)
    except FluhouseError as error:
        raise FluhouseError(
            f"{run['model_id']} cannot be run again. {error} A model that was handed over in "
            "Python must be handed to this Warehouse first, by any forecast or backtest."
        ) from None
    return store.scan("runs").filter(pl.col("mode") != "external").collect().row(-1, named=True)


def _compared(store: Store, scratch: Store, run: Row, new_run_id: str) -> Reproduced:
    then, now = (
        each.scan("forecasts").filter(run_id=run_id).select(*_VALUE, "value").collect()
        for each, run_id in ((store, run["run_id"]), (scratch, new_run_id))
    )
    both = then.join(now, _VALUE, "full", nulls_equal=True, coalesce=True)
    size = pl.max_horizontal(pl.col("value", "value_right").abs())
    gap = ((pl.col("value") - pl.col("value_right")).abs() / size).fill_nan(0).fill_null(2)
    moved = both.with_columns(gap=gap).filter(pl.col("gap") > _TOLERANCE)
    found = Reproduced(
        run["hub"], run["signal"], run["model_id"], run["run_id"], len(then), len(moved)
    )
    for row in moved.top_k(1, by="gap").iter_rows(named=True):
        where = ", ".join(f"{name} {row[name]}" for name in _VALUE if row[name] is not None)
        found.largest_change = f"{where}: {row['value']} then, {row['value_right']} now"
    return found
