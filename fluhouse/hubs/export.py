"""One round of one model as a hub submission: checked first, and written whole or not at all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, Literal

import polars as pl
import yaml

import fluhouse
from fluhouse.errors import FluhouseError
from fluhouse.hubs import config, metadata, submission, validation
from fluhouse.hubs.targets import SIGNALS
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import loaded_under
from fluhouse.warehouse.published import connect, query, query_text
from fluhouse.warehouse.release_checks import faults
from fluhouse.warehouse.settings import read_settings
from fluhouse.warehouse.store import Store

Fields = dict[str, Any]


@dataclass(frozen=True)
class Export:
    signal: str
    model_id: str
    reference_date: date
    folder: Path
    hub: Path | None = None
    # Needed only if the round was exported and has been forecast again since.
    run: Literal["only", "newest", "exported"] = "only"
    # Despite a stale or partial release.
    force: bool = False


@dataclass(frozen=True)
class Exported:
    paths: list[str]
    rules: str
    n_rows: int
    n_locations: int
    # What the file holds, and what was left out of it.
    notes: list[str]
    warnings: list[str]
    # The targets of other signals that the file had already.
    kept: list[str]

    def after(self, earlier: "Exported") -> "Exported":
        """This export and an earlier one into the same file, told as one."""
        return replace(
            self,
            paths=list(dict.fromkeys(earlier.paths + self.paths)),
            notes=list(dict.fromkeys(earlier.notes + self.notes)),
            warnings=list(dict.fromkeys(earlier.warnings + self.warnings)),
            kept=[name for name in self.kept if name in earlier.kept],
        )


def export(home: Home, request: Export, recipe_of: Callable[[str], Recipe]) -> Exported:
    """Write a round's submission and its model's metadata, and mark the runs as exported.

    It reads the published file, so publish before it, and after it for the marks. `recipe_of`
    finds a model by its id.
    """
    if request.signal not in SIGNALS.values():
        raise FluhouseError(
            f"The hub takes {' and '.join(SIGNALS.values())}, not {request.signal}. "
            "`fluhouse sql --format csv` writes any other forecast."
        )
    hub, notes = _hub(home, request), list[str]()
    warnings = _passed_faults(home, request, hub)
    stored = _without_mixed_samples(_stored(home, request), notes)
    rows = submission.hub_rows(stored, request.signal, hub, notes)
    if len(rows) and (rows["gap_weeks"] > 0).all() and not request.force:
        raise FluhouseError(
            "This forecast was made before the round's newest week was known, so nothing was "
            "written. Forecast the round again, or export it anyway with --force."
        )
    defaults, given = _metadata(home, request, rows, recipe_of(request.model_id))
    _refuse(hub, metadata.problems_of_name(defaults | given))
    stem = metadata.file_stem(defaults | given)
    table = request.folder / "model-output" / stem / f"{request.reference_date}-{stem}.csv"
    description = metadata.path_of(request.folder, stem)
    # The hub takes one file for all signals, and what a team wrote about itself beats our guesses.
    others = submission.of_other_signals(table, request.signal)
    existing = metadata.read(description)
    described = metadata.taken_by(hub, defaults) | existing | given
    text = submission.as_csv(rows, others)
    places = query(home, "hub_populations", reference_date=request.reference_date)
    problems = validation.problems(text, hub, {row["code"]: row["population"] for row in places})
    if problems and len(others):
        problems.append(f"{table} keeps its other targets. Export those again, or move the file.")
    problems += validation.problems_of_place(table, hub)
    _refuse(hub, problems + metadata.problems(described, hub, description))

    paths = [table]
    warnings += [*_warnings(home, rows, hub), *validation.warnings(text, hub, eastern_today())]
    write_atomically(table, text)
    if not existing or existing | given != existing:
        paths.append(description)
        write_atomically(
            description, yaml.safe_dump(described, sort_keys=False, allow_unicode=True)
        )
    if unfilled := metadata.unfilled(described, hub):
        warnings.append(
            f"The hub will refuse {description.name} until it has {', '.join(unfilled)}. Give them "
            "under [submission] in fluhouse.toml."
        )
    if not rows["is_exported"].all():
        marks = rows.select("run_id", location="our_location", mark=pl.lit("exported")).unique()
        Store(home).commit({"run_marks": [marks]})
    held = rows.select(pl.format("{}: {}", "target", "output_type")).unique(maintain_order=True)
    notes = [*held.to_series(), *dict.fromkeys(notes)]
    counts = len(rows) + len(others), len({*rows["location"], *others["location"]})
    kept = sorted(set(others["target"]))
    return Exported(list(map(str, paths)), hub.name, *counts, notes, warnings, kept)


def _passed_faults(home: Home, request: Export, hub: config.Hub) -> list[str]:
    """The faults of the round's data that need not stop it, or that the user has overridden."""
    rounds = query(home, "cutoff", signal=request.signal, reference_date=request.reference_date)
    taken = {place for task in hub.tasks.values() for place in task.allowed("location")}
    found = [f for row in rounds for f in faults(home, row["cutoff"], [request.signal], taken)]
    if not request.force and (stops := [f.message for f in found if f.stops_export]):
        raise FluhouseError(
            f"The round of {request.reference_date} was not exported. {' '.join(stops)} Run it "
            "again when the data is out, or export it as it is with --force. If the hub has moved "
            "the deadline, load a rounds file with the new cutoff (docs/weekly.md)."
        )
    return [fault.message for fault in found]


def _refuse(hub: config.Hub, problems: list[str]) -> None:
    if problems:
        reasons = "".join(f"\n- {problem}" for problem in problems)
        raise FluhouseError(f"By {hub.name} this is invalid, so nothing was written:{reasons}")


def _hub(home: Home, request: Export) -> config.Hub:
    configured = read_settings(home).submission.hub
    path = request.hub or (configured and home.path / Path(configured).expanduser())
    if path or config.tasks_file(request.folder / "hub-config"):
        return config.read_hub(path or request.folder, request.reference_date)
    if config.tasks_file(home.fetched_hub):
        return config.read_hub(home.fetched_hub, request.reference_date)
    return config.flusight_rules(request.reference_date)


def _stored(home: Home, request: Export) -> pl.DataFrame:
    key = {name: getattr(request, name) for name in ("signal", "model_id", "reference_date")}
    with connect(home.path) as database:
        rows = database.sql(query_text("submission"), params=key).pl()
    if request.run == "only" and not rows["is_current"].all():
        raise FluhouseError(
            "This round was exported, and has been forecast again since. Say which to write: "
            "--run newest, or --run exported."
        )
    if request.run == "exported" and not rows["is_exported"].any():
        raise FluhouseError("This round has not been exported yet. Leave out --run.")
    if (
        chosen := rows.filter("is_exported" if request.run == "exported" else "is_current")
    ).is_empty():
        raise FluhouseError(
            f"{request.model_id} has no forecast of {request.signal} for {request.reference_date}. "
            f"Run `fluhouse forecast --signal {request.signal} --models {request.model_id} "
            f"--reference-date {request.reference_date}` first."
        )
    return chosen


def _without_mixed_samples(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """A sample is one path through all horizons, which two runs cannot share."""
    is_mixed = pl.col("run_id").n_unique().over("our_location", "target") > 1
    if places := sorted(set(rows.filter(is_mixed)["our_location"])):
        notes.append(
            f"The horizons of {', '.join(places)} come from several runs, so any samples of theirs "
            "are left out. Forecast the round again to have one run."
        )
    return rows.remove(is_mixed & (pl.col("output_type") == "sample"))


def undo_export(home: Home, signal: str, model_id: str, reference_date: date) -> int:
    """Take back a round's last export. Returns the number of earlier ones, which still count."""
    store = Store(home)
    runs = store.scan("runs").filter(
        signal=signal, model_id=model_id, reference_date=reference_date
    )
    marks = store.scan("run_marks").filter(mark="exported").join(runs, "run_id", "semi")
    undone = store.scan("undone_exports").select(batch="export_batch")
    exports = marks.join(undone, "batch", "anti").select(export_batch="batch").unique().collect()
    if exports.is_empty():
        raise FluhouseError(
            f"{model_id}'s {signal} for {reference_date} has no export to undo. `fluhouse sql "
            "'from prediction_locations where is_exported'` lists the exports."
        )
    store.commit({"undone_exports": [exports.max()]})
    return len(exports) - 1


def _metadata(
    home: Home, request: Export, rows: pl.DataFrame, recipe: Recipe
) -> tuple[Fields, Fields]:
    """What we can say of the model, and what the settings say."""
    settings = " and ".join(sorted(set(rows["parameters"])))
    model, given = recipe.build(), read_settings(home).submission
    summary = model.summary or request.model_id
    members = model.needs(request.signal).members
    parts = [model, *(member.build() for member in recipe.members if member.model_id in members)]
    loaded = {row["signal"] for row in query(home, "signals")}
    needed = (signal for part in parts for signal in part.needs(request.signal).signals)
    inputs = loaded & {source for signal in needed for source in loaded_under(signal)}
    is_corrected = any(part.correct_backfill for part in parts)
    defaults = {
        "team_abbr": "fluhouse",
        "model_name": request.model_id,
        "model_abbr": request.model_id.replace("-", "_"),
        "model_version": fluhouse.__version__,
        "designated_model": False,
        "data_inputs": ", ".join(dict.fromkeys([request.signal, *sorted(inputs)])),
        "methods": summary[:200],
        "methods_long": f"{summary} Made with fluhouse. Settings: {settings}",
        "ensemble_of_models": bool(recipe.members),
        "ensemble_of_hub_models": False,
        "backfill_adjustment": "Scaled by each location's recent revisions."
        if is_corrected
        else "None.",
    }
    return defaults, (given.model_extra or {}) | given.models.get(request.model_id, {})


def _warnings(home: Home, rows: pl.DataFrame, hub: config.Hub) -> list[str]:
    def absent(column: str) -> set[str]:
        tasks = (hub.tasks[target] for target in set(rows["target"]))
        return {asked for task in tasks for asked in task.allowed(column)} - set(rows[column])

    places = {
        "It has no forecast for the hub's locations": absent("location"),
        "It has no forecast for the hub's horizons": absent("horizon") - {"-1"},
        "The newest week was late, or the round is not due yet, for": set(
            rows.filter(pl.col("gap_weeks") > 0)["our_location"]
        ),
        "It is a what-if, as of a day before the cutoff, for": set(
            rows.filter("is_what_if")["our_location"]
        ),
        "It rests on assumed release dates for": set(rows.filter(basis="assumed")["our_location"]),
    }
    warnings = [f"{cause} {', '.join(sorted(found))}." for cause, found in places.items() if found]
    if not Path(hub.name).is_file():
        warnings.append("No hub's tasks.json was checked. Give --hub a checkout of the hub.")
    if query(home, "totals")[0]["is_simulated"]:
        warnings.append("It was made from simulated data. Do not submit it.")
    return warnings
