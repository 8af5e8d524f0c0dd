"""What a table's columns mean. We ship some descriptions, and users add [tables.NAME]."""

import tomllib
from collections.abc import Mapping
from datetime import date
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from fluhouse.options.values import KIND_OF_PLACES
from fluhouse.warehouse.groups import AGE, stratum_of
from fluhouse.warehouse.hub_descriptions import Section
from fluhouse.warehouse.reference import SIGNAL_NAME, WEEKLY_CALENDARS


def _as_texts(given: object) -> object:
    """Take one value for a list of one, and a number or a truth value for its text."""
    values = given if isinstance(given, list | tuple) else [given]
    return [str(each) if isinstance(each, int | float) else each for each in values]


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts), Field(min_length=1)]
# A header, or several of which the file has one, or a position from 1, which becomes "#3".
Column = Annotated[
    Texts, BeforeValidator(lambda given: f"#{given}" if type(given) is int else given)
]
SignalName = Annotated[str, Field(pattern=SIGNAL_NAME)]


class SeriesDescription(Section):
    """Which cells of a table hold one signal, and what that signal is."""

    # Patterns of the file names that this applies to.
    files: Texts | None = None
    signal: SignalName | None = None
    value_column: Column | None = None
    # Gives a second signal, `share_signal`: the value as a fraction of this column.
    denominator_column: Column | None = None
    share_signal: SignalName | None = None
    # Keep the rows with one of these values. `*` stands for any text.
    where: dict[str, Texts] = Field(default_factory=dict)
    # The place and the age band, if no column has them.
    location: str | None = Field(None, min_length=1)
    age: str | None = None
    title: str | None = None
    disease: str | None = None
    unit: str | None = None
    kind: Literal["count", "percent", "rate"] | None = None
    # The least that a rate can be.
    minimum: float | None = Field(None, allow_inf_nan=False)

    def applies_to(self, file_name: str) -> bool:
        """Tell whether one of `files` matches a file's name, with or without folders and `.gz`."""
        path = PurePosixPath(file_name.casefold().partition(", sheet ")[0])
        names = [path.name, path.name.removesuffix(".gz"), str(path), file_name.casefold()]
        patterns = [pattern.casefold() for pattern in self.files or ()]
        return any(name == each or fnmatchcase(name, each) for name in names for each in patterns)


class TableDescription(SeriesDescription):
    """A `[tables.NAME]` section."""

    # Another description, from which this takes the keys that it does not give.
    like: str | None = None
    shape: Literal["long", "wide", "triangle", "records"] = "long"
    date_column: Column | None = None
    # With it, `date_column` has the number of the week.
    year_column: Column | None = None
    calendar: str | None = Field(None, pattern=f"^({'|'.join(WEEKLY_CALENDARS)}|daily)$")
    location_column: Column | None = None
    places: str | None = Field(None, pattern=KIND_OF_PLACES)
    # Our code for some of the table's names of places.
    place_codes: dict[str, str] = Field(default_factory=dict)
    # The place that the table's places add up to.
    covers: str | None = Field(None, min_length=1)
    age_column: Column | None = None
    # For records with ages in years.
    age_bands: Texts = ("0-4", "5-17", "18-49", "50-64", "65+")
    # The columns of other strata, each of which names its stratifier.
    group_columns: Texts | None = None
    # The table has no rows for everyone, and its groups add up to them.
    groups_add_up: bool = False
    # Each value of these columns, such as a pathogen, gives a signal that is named after it.
    signal_columns: Texts | None = None
    # What to make of several rows for one value. By default they must agree.
    repeats: Literal["sum", "mean"] | None = None
    release_column: Column | None = None
    # `auto` is the day in the name if it has one, or else git's history if it has one.
    releases: Literal["file_name", "git", "auto"] | None = None
    # Each file has all places and all history, so that whatever it lacks is withdrawn.
    is_whole: bool = False
    # For a triangle with a column for each delay: the days from a period's end to delay 0.
    first_release_days: int | None = Field(None, ge=0, le=365)
    # For a table without releases, the same as --assume-lag.
    assume_lag: int | None = Field(None, ge=0, le=365)
    cutoff_offset_days: int | None = Field(None, ge=-6, le=6)
    # The days that a line list covers. By default from its first record to its last.
    first_date: date | None = Field(None, alias="from")
    last_date: date | None = Field(None, alias="to")
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    # Load the sound rows and record the others, as for a hub, since the user cannot mend the file.
    leave_out_faults: bool = False
    url: str | None = Field(None, pattern=r"^https?://\S+$")
    # What `loads` calls the format, and the further columns by which a shipped layout is known.
    format: str | None = None
    has_columns: Texts | None = None
    # For several signals, what differs between them. Those that a file lacks are skipped.
    series: tuple[SeriesDescription, ...] = ()

    @field_validator("age_bands")
    @classmethod
    def _follow_each_other(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        next_age: int | None = 0
        for band in (stratum_of(AGE, name) for name in names):
            if band is None or next_age is None or band.age_from != next_age:
                raise ValueError("the bands must start at 0, and follow each other without a gap")
            next_age = None if band.age_to is None else band.age_to + 1
        if next_age is not None:
            raise ValueError('the last band must be open, such as "65+"')
        return names

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        for pair in (
            ("location", "location_column"),
            ("age", "age_column"),
            ("releases", "release_column"),
            ("assume_lag", "release_column"),
            ("assume_lag", "releases"),
        ):
            if all(getattr(self, name) is not None for name in pair):
                raise ValueError(f"give `{pair[0]}` or `{pair[1]}`, and not both")
        if self.shape == "wide" and (self.covers or self.groups_add_up):
            raise ValueError("a wide table's columns cannot be added up. Save it with a row each")
        return self

    def updated(self, given: SeriesDescription) -> Self:
        """Return a copy with the fields that `given` sets. Its `where` adds to this one."""
        fields = {name: getattr(given, name) for name in given.model_fields_set}
        return self.model_copy(update=fields | {"where": self.where | given.where})


def resolved(
    given: Mapping[str, TableDescription], known: Mapping[str, TableDescription]
) -> dict[str, TableDescription]:
    """Add descriptions to the known ones. Each builds on its `like`, or else on its namesake."""
    tables = dict(known)
    for name, own in given.items():
        if own.like and own.like not in tables:
            raise KeyError(name)
        base = tables.get(own.like or name)
        tables[name] = base.updated(own) if base else own
    return tables


@cache
def shipped_tables() -> Mapping[str, TableDescription]:
    """Read the descriptions of the publishers' tables that come with fluhouse, by name."""
    text = Path(__file__).with_name("shipped_tables.toml").read_text(encoding="utf-8")
    described = tomllib.loads(text)["tables"]
    return resolved({name: TableDescription(**given) for name, given in described.items()}, {})
