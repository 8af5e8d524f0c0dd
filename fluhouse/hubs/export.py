"""One round of one model as a hub submission: checked first, and written whole or not at all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl
import yaml

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout, limits, metadata, model_description, submission, submission_files
from fluhouse.hubs.exportable import Exportable, NoForecast
from fluhouse.hubs.file_check import populations
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.registry import Hubs
from fluhouse.hubs.resolving import resolve
from fluhouse.hubs.usual_rules import USUAL_RULES
from fluhouse.hubs.validation import Validator
from fluhouse.models.registry import Recipe
from fluhouse.options.outputs import Export
from fluhouse.warehouse.files import remove_drafts, write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB
from fluhouse.warehouse.published import query
from fluhouse.warehouse.reference import known_signals
from fluhouse.warehouse.settings import read_settings
from fluhouse.warehouse.store import Store


@dataclass(frozen=True)
class Exported:
    """The files that an export wrote, and what they hold."""

    paths: list[str]
    rules: str
    n_rows: int
    n_locations: int
    # What the file holds, and what was left out of it.
    notes: list[str]
    warnings: list[str]
    # The targets of other signals that the file had already.
    kept: list[str]
    hub: str
    # For each signal that was forecast and is not in the file, why.
    refused: dict[str, str] = field(default_factory=dict)
    # For each signal in the file, the page that shows its forecasts.
    pages: list[str] = field(default_factory=list)


def export(
    home: Home,
    request: Export,
    recipe_of: Callable[[str], Recipe | None],
    write_pages: Callable[[Hub, pl.DataFrame], list[str]],
) -> Exported:
    """Write a round's submission and its model's metadata, and mark the runs as exported.

    It reads the published file, so publish before it, and after it for the marks. `recipe_of`
    finds a model by its id if it can still be built, and `write_pages` shows the rows that were
    written.
    """
    hub, round_id = Hubs(home).mapped_safely(_choose_hub(home, request)), request.round_id
    is_long_term = model_description.is_long_term(home, hub, request.model_id, request.folder)
    validator, recipe = Validator(hub, round_id, is_long_term), recipe_of(request.model_id)
    formats = validator.block.file_format or ()
    chosen = Exportable(
        home, hub, round_id, request.model_id, request.run, request.force, is_long_term
    )
    rows, refused = _select_rows(chosen, request.signals)

    defaults = model_description.defaults(home, hub, request.model_id, recipe, rows)
    given = model_description.from_settings(home, hub, request.model_id)
    _refuse(hub, metadata.problems_of_name(defaults | given, hub))
    stem = metadata.file_stem(defaults | given)
    table = submission_files.path_of(request.folder, round_id, stem, formats)
    description = metadata.path_of(request.folder, stem)
    # What a team wrote about itself beats our guesses.
    existing = metadata.read(description)
    if unknown := sorted(given.keys() - (given := metadata.taken_by(hub, given)).keys()):
        # The settings serve several hubs, so only a field that no hub has is likely a mistake.
        messages = chosen.notes if {*unknown} <= _fields_of_any_hub(home) else chosen.warnings
        messages.append(f"{hub.name} has no field {', '.join(unknown)}, so that is left out.")
    described = metadata.taken_by(hub, defaults) | existing | given

    # The hub takes one file for all signals.
    own = submission.as_text(hub, rows, validator.task_columns)
    own = limits.capped(hub, round_id, own, chosen.notes)
    others = _of_other_signals(table, hub, set(rows["signal"]), own)
    whole = pl.concat([own, others])
    problems = validator.problems(whole, populations(home, hub, round_id))
    if problems and len(others):
        problems.append(f"{table} keeps its other targets. Export those again, or move the file.")
    # A file that is written one signal at a time is incomplete at first.
    (chosen.warnings if request.signals else problems).extend(validator.missing_targets(whole))
    problems += submission_files.problems_of_place(table, formats)
    is_rewritten = not existing or existing | given != existing
    if is_rewritten:
        problems += metadata.problems(described, hub, description)
    else:
        chosen.warnings += metadata.warnings(existing, hub, description)
    _refuse(hub, problems + ([*refused.values(), *chosen.warnings] if problems else []))

    paths = [table]
    for folder in (*table.parent.parent.glob("*/"), description.parent):
        remove_drafts(folder)
    write_atomically(table, submission_files.content(whole, table, hub.rules, validator.block))
    if is_rewritten:
        paths.append(description)
        text = yaml.safe_dump(described, sort_keys=False, allow_unicode=True)
        write_atomically(description, text)
    _mark_exported(home, hub, rows)
    held = rows.select(pl.format("{}: {}", "target", "output_type")).unique(maintain_order=True)
    return Exported(
        list(map(str, paths)),
        hub.rules.source,
        len(whole),
        whole[place].n_unique() if (place := hub.rules.columns.location) else 1,
        [*held.to_series(), *dict.fromkeys(chosen.notes)],
        [
            *chosen.warnings,
            *validator.warnings(whole, request.day or eastern_today()),
            *_warnings(home, hub, metadata.unfilled(described, hub), description),
        ],
        sorted({t.label for t in hub.targets if len(others.filter(submission.is_of([t])))}),
        hub.name,
        refused,
        write_pages(hub, rows),
    )


def undo_export(home: Home, request: Export) -> int:
    """Undo a round's last export. Return the number of earlier exports, which still count."""
    store, hub = Store(home), _choose_hub(home, request)
    signals = list(request.signals or hub.signals)
    days = [request.round_id + hub.round_to_reference(signal) for signal in signals]
    rounds = pl.LazyFrame({"signal": signals, "reference_date": days})
    runs = (
        store.scan("runs")
        .filter(model_id=request.model_id)
        .join(rounds, ["signal", "reference_date"])
    )
    marks = store.scan("run_marks").filter(mark="exported").join(runs, "run_id")
    if request.hub:
        marks = marks.filter(pl.col("hub").fill_null(DEFAULT_HUB) == hub.name)
    undone = store.scan("undone_exports").select(batch="export_batch")
    exports = marks.join(undone, "batch", "anti").select("signal", "batch").unique().collect()
    if exports.is_empty():
        raise FluhouseError(
            f"{request.model_id}'s {' and '.join(request.signals) or hub.name} for "
            f"{request.round_id} has no export to undo. `fluhouse sql 'from prediction_locations "
            "where is_exported'` lists the exports."
        )
    last = exports.group_by("signal").agg(export_batch=pl.max("batch"))
    store.commit({"undone_exports": [last]})
    return len(exports) - len(last)


def _choose_hub(home: Home, request: Export) -> Hub:
    """Choose the hub: the one named, or the checkout in the settings or folder, or the signal's."""
    hubs, beside = Hubs(home), layout.tasks_file(request.folder / "hub-config")
    if request.hub and request.hub not in hubs.names:
        return hubs.find(request.hub)
    of_signal = (
        name
        for name, description in hubs.descriptions.items()
        if {*request.signals} & {target.signal for target in description.targets.values()}
    )
    own = (name for name in hubs.loaded if {*request.signals} & {*hubs.get(name).signals})
    name = request.hub or next(of_signal, None) or next(own, DEFAULT_HUB)
    if name == DEFAULT_HUB and (configured := read_settings(home).submission.hub):
        return hubs.at(home.path / Path(configured).expanduser())
    if beside:
        there = hubs.at(beside)
        if request.hub and there.name != name:
            raise FluhouseError(
                f"{request.folder} is the hub {there.name}, and not {name}. Choose another --to."
            )
        return there
    hub = hubs.get(name)
    is_binding = request.hub or hub.evidence.url or request.round_id in hub.rules.round_ids
    if is_binding or name not in USUAL_RULES:
        return hub
    return resolve(name, hub.description, USUAL_RULES[name](), {}, hub.evidence, known_signals())


def _fields_of_any_hub(home: Home) -> set[str]:
    schemas = (hub.rules.metadata_schema or {} for hub in Hubs(home).for_single_files())
    listed = (each.get("properties") for each in schemas)
    return set(metadata.FROM_THE_TEAM).union(*(each for each in listed if isinstance(each, dict)))


def _select_rows(chosen: Exportable, asked: Sequence[str]) -> tuple[pl.DataFrame, dict[str, str]]:
    """Select each signal's rows for the file, and give the reasons for those left out.

    Raise if no signal is left.
    """
    hub = chosen.hub
    in_round = {task.target.signal for task in hub.tasks_in(chosen.round_id)}
    taken = [signal for signal in hub.signals if signal in in_round]
    if not taken or (asked and not set(asked) & set(taken)):
        raise FluhouseError(
            f"The hub takes {' and '.join(taken) or 'nothing of ours'} in this round, not "
            f"{' or '.join(asked) or 'others'}. `fluhouse sql --format csv` writes any other "
            "forecast."
        )
    parts, refused, absent = [], {}, list[str]()
    for signal in (each for each in taken if not asked or each in asked):
        try:
            parts.append(chosen.rows_of(signal))
        except FluhouseError as error:
            is_faulty = not isinstance(error, NoForecast)
            # A fault is told before a mere lack of a forecast.
            absent.insert(0 if is_faulty else len(absent), str(error))
            if asked or (is_faulty and signal == hub.main_signal):
                refused[signal] = str(error)
            else:
                chosen.warnings.append(f"The submission goes without {signal}. {error}")
    if not parts:
        raise FluhouseError(" ".join(dict.fromkeys(refused.values() or absent)))
    return pl.concat(parts), refused


def _of_other_signals(path: Path, hub: Hub, signals: set[str], own: pl.DataFrame) -> pl.DataFrame:
    """Read the rows of an existing submission that the new rows of `signals` do not replace."""
    if not path.exists():
        return own.clear()
    rows = submission_files.read(path)
    if not set(own.columns) <= set(rows.columns):
        raise FluhouseError(f"{path} is there already, and is no submission. Move it.")
    replaced = submission.is_of(task.target for task in hub.tasks if task.target.signal in signals)
    return rows.select(own.columns).remove(replaced | pl.all_horizontal(pl.all().is_null()))


def _mark_exported(home: Home, hub: Hub, rows: pl.DataFrame) -> None:
    """Mark the runs as exported, in one batch a signal so that each can be undone alone."""
    store = Store(home)
    for _, own in rows.group_by("signal", maintain_order=True):
        marks = own.select("run_id", location="our_location", mark=pl.lit("exported")).unique()
        if not (own["is_exported"].all() and _is_last_export(store, hub, marks)):
            store.commit({"run_marks": [marks.with_columns(hub=pl.lit(hub.name))]})


def _is_last_export(store: Store, hub: Hub, marks: pl.DataFrame) -> bool:
    """Tell whether these runs went to this hub, and not only to another that shares them."""
    earlier = store.scan("run_marks").join(marks.lazy(), marks.columns, "semi")
    return hub.name in earlier.collect()["hub"].fill_null(DEFAULT_HUB)


def _refuse(hub: Hub, problems: list[str]) -> None:
    if problems:
        reasons = "".join(f"\n- {problem}" for problem in problems)
        raise FluhouseError(
            f"By {hub.rules.source} this is invalid, so nothing was written:{reasons}"
        )


def _warnings(home: Home, hub: Hub, unfilled: list[str], description: Path) -> list[str]:
    found = []
    if not hub.files:
        found.append("No hub's tasks.json was checked. Give --hub a checkout of the hub.")
    if query(home, "totals")[0]["is_simulated"]:
        found.append("It was made from simulated data. Do not submit it.")
    if unfilled:
        found.append(
            f"The hub will refuse {description.name} until it has {', '.join(unfilled)}. Give them "
            "under [submission] in fluhouse.toml."
        )
    return found
