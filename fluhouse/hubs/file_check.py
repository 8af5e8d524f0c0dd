"""`fluhouse validate`: anyone's file against a hub's rules."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.documents import Excessive
from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout, metadata, submission_files
from fluhouse.hubs.hub import Hub
from fluhouse.hubs.registry import Hubs
from fluhouse.hubs.validation import LINE, Validator
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query
from fluhouse.warehouse.reference import seed_rows


@dataclass(frozen=True)
class Validated:
    """What a hub would say of a file."""

    path: str
    rules: str
    n_rows: int
    # Why it would be refused, and what else the sender should know.
    problems: list[str]
    warnings: list[str]

    @property
    def is_valid(self) -> bool:
        """Whether the hub would accept the file."""
        return not self.problems


def validate(home: Home, path: Path, name_or_path: str | None) -> Validated:
    """Check a file by the hub that is named, or else by the checkout that it lies in."""
    around = (str(folder) for folder in path.absolute().parents[2:3] if layout.tasks_file(folder))
    if (name_or_path := name_or_path or next(around, None)) is None:
        raise FluhouseError("Say whose rules to check by: --hub NAME, or --hub and a checkout.")
    hub = Hubs(home).find(name_or_path)
    problems, warnings, is_long_term = list[str](), list[str](), None
    numbered = submission_files.read(path).with_row_index(LINE, 2 if path.suffix == ".csv" else 1)
    is_blank = pl.all_horizontal(pl.exclude(LINE).str.strip_chars().fill_null("") == "")
    if len(blank := numbered.filter(is_blank)):
        warnings.append(
            f"Line {blank[LINE][0]} is blank. Delete it: a hub's reader may not skip it."
        )
    rows = (numbered := numbered.remove(is_blank)).drop(LINE)
    if named := submission_files.parts_of_name(path):
        round_id: date | None = named[0]
        if path.absolute().parent.parent.name == "model-output":
            if (folder := path.absolute().parent.name) != named[1]:
                problems.append(f"Its name says {named[1]}, and its folder {folder}.")
            elif fields := _metadata_of(hub, path.absolute(), named[1], warnings):
                is_long_term = fields.get(metadata.LONG_TERM) is True
    else:
        problems.append("Its name must be like 2024-01-06-team-model.csv: letters, digits and _.")
        days = rows.get_column(hub.rules.columns.round, default=None)
        days = None if days is None else days.str.to_date("%Y-%m-%d", strict=False).drop_nulls()
        round_id = days[0] if days is not None and len(days) else None
    try:
        if round_id:
            validator = Validator(hub, round_id, is_long_term)
            formats = validator.block.file_format or ()
            problems += submission_files.problems_of_place(path.absolute(), formats)
            problems += validator.problems(numbered, populations(home, hub, round_id))
            problems += validator.missing_targets(rows)
            if not problems:
                warnings += validator.warnings(rows, eastern_today())
    except FluhouseError as error:
        problems.append(str(error))
    return Validated(str(path), hub.rules.source, len(rows), problems, warnings)


def populations(home: Home, hub: Hub, round_id: date) -> dict[str, int]:
    """Map the hub's location codes to the season's populations.

    In a home that has published nothing, use the populations that fluhouse ships.
    """
    if home.published.exists():
        rows = query(home, "hub_populations", reference_date=round_id)
    else:
        rows = seed_rows("us_locations")
    ours = {row["location"]: int(row["population"]) for row in rows if row["population"]}
    codes = {
        code: hub.locations.ours(code) for code in hub.rules.allowed(hub.rules.columns.location)
    }
    return {code: ours[location] for code, location in codes.items() if location in ours}


def _metadata_of(hub: Hub, path: Path, model: str, warnings: list[str]) -> dict[str, Any]:
    """Read a model's metadata from the checkout around `path`. Its faults only add warnings."""
    description = metadata.path_of(path.parents[2], model)
    if not description.exists():
        warnings.append(f"The hub also needs {description}, which is missing.")
        return {}
    try:
        fields = metadata.read(description)
    except Excessive:
        raise
    except FluhouseError as error:
        warnings.append(str(error))
        return {}
    if unfilled := metadata.unfilled(fields, hub):
        warnings.append(
            f"The hub will refuse {description.name} until it has {', '.join(unfilled)}."
        )
    warnings += metadata.warnings(fields, hub, description)
    return fields
