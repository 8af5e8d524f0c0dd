"""The targets of an unknown hub for which no data is found, and the lines that would find it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.hubs.diseases import diseases_in
from fluhouse.hubs.hub import Hub, Target
from fluhouse.hubs.targets import lines_for
from fluhouse.ingest import hub_evidence
from fluhouse.ingest.loader import Loader
from fluhouse.ingest.readers import hub_series
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.headers import normalised
from fluhouse.ingest.readers.table import as_keyword
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.hub_descriptions import shipped_hubs

_NOT_VALUES = {"target_end_date", "location", "as_of", "population", "year", "week", "epiweek"}


def without_data(hub: Hub, loader: Loader) -> list[Target]:
    """List the weekly targets of which the store has no value."""
    stored = set() if loader.hubs.is_read_anew(hub) else loader.stored_signals(hub.signals)
    wanted = set(hub.signals) - stored
    return [t for t in hub.targets if t.quantity == "incidence" and t.signal in wanted]


def obstacles(
    hub: Hub, targets: Sequence[Target], files: Sequence[InputFile], loader: Loader, flags: Options
) -> list[str]:
    """Say, with the lines to add, which of the `targets` the hub's `files` do not give."""
    # Where the data of the hubs that we ship lies is known.
    if hub.name in shipped_hubs():
        return []
    readings = [loader.preview(file, flags, hub) for file in files]
    parsed = [reading[1] for reading in readings if isinstance(reading, tuple)]
    found = {
        signal
        for each in parsed
        if "signal" in each.rows and each.table == "reports"
        for signal in each.rows["signal"].unique()
    }
    misread = {
        label
        for each in parsed
        for records in each.left_out
        for label in records.filter(fault=hub_series.IN_ANOTHER_UNIT)["item"]
    }
    if not (lacking := [t for t in targets if t.signal not in found or t.label in misread]):
        return []
    # Read as a user's own, a file that gives nothing is refused with the way out.
    as_own = replace(flags, hub=hub), loader.signals_with(hub)
    refusals = [] if found else [loader.read(file, *as_own) for file in files]
    faults = [str(each) for each in refusals if isinstance(each, FluhouseError)]
    tables = {file.name.partition("/")[2]: hub_evidence.head(file.content, None) for file in files}
    tables = {name: rows for name, rows in tables.items() if rows.width > 1}
    causes = []
    for target in lacking:
        if target.label in misread:
            unit = hub_series.likelier_unit(loader.signals_with(hub)[target.signal])
            lines = lines_for(hub.name, target.label, unit=unit)
            causes.append(f"The values of '{target.label}' are too large for its unit:\n{lines}")
        elif tables and not any(_has_rows_of(hub, target, *each) for each in tables.items()):
            causes.append(_where_it_may_be(hub, target, tables))
        elif faults:
            causes.append(f"No row of '{target.label}' can be read. {faults[0]}")
    return [*_unknown_dates(hub, tables if causes else {}), *causes]


def warnings(hub: Hub, loader: Loader) -> list[str]:
    """Name the targets that still have no data once the hub is loaded.

    Of a hub that we ship, only those of this week count: it lists targets that it has given up.
    """
    stored, today = loader.stored_signals(hub.signals), eastern_today()
    is_open = (t for t in hub.tasks if any(abs(d - today) <= timedelta(7) for d in t.deadlines))
    wanted = {task.target.signal for task in (is_open if hub.name in shipped_hubs() else hub.tasks)}
    return [
        f"{hub.name} has no data for '{target.label}', which therefore cannot be forecast or "
        f"scored. Load a file of your own with --signal {target.signal}, or set `ignore = true` "
        f"under {lines_for(hub.name, target.label)} in fluhouse.toml."
        for target in without_data(hub, loader)
        if target.signal in wanted - stored
    ]


def _has_rows_of(hub: Hub, target: Target, name: str, rows: pl.DataFrame) -> bool:
    """Tell whether the table is known to hold the target, even in blank or faulty rows."""
    data_format = hub_series.format_of(hub)
    if not data_format.matches(rows.columns) or (target.file or "") not in name:
        return False
    if any(own is target for _, own in hub_series.own_columns(hub, rows.columns)):
        return True
    names = _target_names(hub, rows)
    is_only = not names and len(hub.signals) == 1
    has_values = "observation" in data_format.renamed(rows.columns) and not target.column
    return has_values and (is_only or as_keyword(target.data_name or target.name) in names)


def _where_it_may_be(hub: Hub, target: Target, tables: Mapping[str, pl.DataFrame]) -> str:
    """Suggest the settings that would find a target's data.

    The guess is the column, or the name in a column of targets, that shares most words with it.
    """
    guesses = [guess for each in tables.items() for guess in _guesses(hub, *each, len(tables) > 1)]
    if not guesses:
        return (
            f"Its target data has no rows of '{target.label}'. Correct the hub's files, or leave "
            f"the target out:\n{lines_for(hub.name, target.label, ignore=True)}"
        )
    scores = [_likeness(target.label, " ".join(guess.values())) for guess in guesses]
    best = [guess for guess, score in zip(guesses, scores, strict=True) if score == max(scores)]
    is_clear = len(best) == 1 and (max(scores) > 0 or len(hub.signals) == 1)
    fields = best[0] if is_clear else dict.fromkeys(guesses[0], "...")
    seen = "; ".join(f"{name} has {', '.join(rows.columns)}" for name, rows in tables.items())
    return (
        f"No data was found for its target '{target.label}' ({seen}). Say where it is, or give "
        f"`ignore = true` in its place:\n{lines_for(hub.name, target.label, **fields)}"
    )


def _guesses(hub: Hub, name: str, rows: pl.DataFrame, with_file: bool) -> Iterator[dict[str, str]]:
    renamed = hub_series.format_of(hub).renamed(rows.columns)
    taken = {as_keyword(target.data_name or target.name) for target in hub.targets}
    unknown = [{"data_name": each} for each in sorted(_target_names(hub, rows) - taken)]
    in_use = {column for column, _ in hub_series.own_columns(hub, rows.columns)}
    columns = [
        {"column": column}
        for column in renamed
        if column not in (*_NOT_VALUES, *in_use) and _holds_numbers(rows, renamed, column)
    ]
    for where in [{}] if "observation" in renamed else columns:
        for called in unknown or [{}]:
            is_new = where or called or not _target_names(hub, rows)
            if guess := is_new and {**({"file": name} if with_file else {}), **where, **called}:
                yield guess


def _holds_numbers(rows: pl.DataFrame, names: list[str], name: str) -> bool:
    cells = rows[:, names.index(name)]
    return 2 * cells.cast(pl.Float64, strict=False).count() > cells.count()


def _target_names(hub: Hub, rows: pl.DataFrame) -> set[str]:
    naming = (c for t in hub.targets for c, value in t.keys.items() if value == t.name)
    columns = {"target", *map(normalised, naming)}.intersection(rows.columns)
    return {as_keyword(text) for column in columns for text in rows[column].drop_nulls().unique()}


def _likeness(label: str, text: str) -> int:
    """Count the words that a label and a text share, or -1 if they name different diseases."""
    ours, theirs = (re.sub(r"[\W_]+", " ", each.casefold()) for each in (label, text))
    diseases = [diseases_in(each) for each in (ours, theirs)]
    if all(diseases) and not diseases[0] & diseases[1]:
        return -1
    return len(set(ours.split()) & set(theirs.split())) + len(diseases[0] & diseases[1])


def _unknown_dates(hub: Hub, tables: Mapping[str, pl.DataFrame]) -> list[str]:
    data_format = hub_series.format_of(hub)
    if not tables or any(
        "target_end_date" in data_format.renamed(t.columns) for t in tables.values()
    ):
        return []
    return [f'Say which column has the dates of its weeks:\n[hubs.{hub.name}]\ndate_column = "..."']
