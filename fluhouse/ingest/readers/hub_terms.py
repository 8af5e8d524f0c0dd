"""A file in a hub's terms: which target each row belongs to, and which place."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self
from urllib.parse import unquote

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.hub import Hub, Target
from fluhouse.hubs.locations import slug
from fluhouse.ingest.readers.headers import normalised
from fluhouse.ingest.readers.options import Options
from fluhouse.ingest.readers.table import Table, as_keyword
from fluhouse.warehouse.hub_descriptions import shipped_hubs

Choice = tuple[Hub, Target]


@dataclass(frozen=True)
class Matched:
    """A table, and for each row the number of its target among `choices`, or null."""

    table: Table
    choices: Sequence[Choice]
    numbers: pl.Series

    def where(self, keep: pl.Series) -> Self:
        """Keep only the rows for which `keep` is true."""
        return replace(self, table=self.table.where(keep), numbers=self.numbers.filter(keep))

    def each(self, of: Callable[[Hub, Target], object], kind: type[pl.DataType]) -> pl.Series:
        """Compute `of(hub, target)` for each row. It is null for a row without a target."""
        values = pl.Series([*(of(*choice) for choice in self.choices), None], dtype=kind)
        return values.gather(self.numbers.fill_null(len(self.choices)))

    @property
    def used(self) -> dict[int, Choice]:
        """The hubs and targets that any row has, by their numbers."""
        return {n: self.choices[n] for n in sorted(self.numbers.drop_nulls().unique())}

    @property
    def factors(self) -> list[float]:
        """The unit factors, other than 1, of the targets that any row has."""
        return [target.factor for _, target in self.used.values() if target.factor != 1]

    def locations(self, *, required: bool = True) -> pl.Series:
        """Translate each row's place to our code.

        Without `required`, a place that the row's hub does not have gives null.
        """
        found = pl.repeat(None, len(self.table), dtype=pl.String, eager=True)
        names = self.each(lambda hub, _: hub.name, pl.String)
        for name, hub in {hub.name: hub for hub, _ in self.used.values()}.items():
            part = self.table.where(is_own := (names == name).fill_null(False))
            found.scatter(is_own.arg_true(), _locations(part, hub, required))
        return found


def matched(table: Table, options: Options, *, is_data: bool = False) -> Matched:
    """Match rows by the key columns of the hubs that the file may come from.

    Target data has only the weekly numbers, and may lack some of those columns.
    """
    if "target" in table and options.hub is None:
        table.text("target")  # Refuses an empty cell.
    choices = [
        (hub, target)
        for hub in _candidates(table, options)
        for target in hub.targets
        if not is_data
        or (target.quantity == "incidence" and (target.file or "") in table.file.name)
        # With --signal, the user says what a file holds, and so its unit and its codes too.
        if options.signal in (None, target.signal) or hub.locations.are_all_us
    ]
    columns = {"target", *(normalised(key) for _, target in choices for key in target.keys)}
    given = _keys(table, columns)
    distinct, numbers = given.unique(maintain_order=True), []
    for row in distinct.to_dicts():
        fitting = [n for n, choice in enumerate(choices) if _fits(row, *choice, options, is_data)]
        numbers.append(_one_of(table, choices, fitting))
    numbered = distinct.with_columns(pl.Series("\nnumber", numbers, pl.UInt32))
    found = given.join(numbered, given.columns, "left", nulls_equal=True, maintain_order="left")
    return Matched(table, choices, found["\nnumber"])


def labels(table: Table, options: Options) -> pl.Series:
    """Return what each row calls its target."""
    keys = map(normalised, options.hub.rules.columns.keys if options.hub else ())
    given = _keys(table, {"target", *keys}).drop("")
    parts = pl.concat_str(pl.all(), separator=", ", ignore_nulls=True)
    return given.select(parts).to_series() if given.width else table.rows(label="it")["label"]


def _candidates(table: Table, options: Options) -> list[Hub]:
    """List the hubs whose targets a file may hold, likeliest first.

    A hub's own files are read by its own targets, and CDC's by those of CDC's other hubs too.
    """
    if (own := options.hub) is None:
        return sorted(options.hubs, key=lambda hub: -_n_places_known(table, hub))
    of_cdc = [h for h in options.hubs if h.name in shipped_hubs() and h.locations.are_all_us]
    others = [hub for hub in of_cdc if hub.name != own.name]
    return [own, *others] if len(others) < len(of_cdc) else [own]


def _n_places_known(table: Table, hub: Hub) -> int:
    if "location" not in table:
        return 0
    codes, known = table.all_cells["location"].cast(pl.String).unique().drop_nulls(), hub.locations
    return sum(bool(known.ours(c)) if known.kind == "us" else slug(c) in known.codes for c in codes)


def _keys(table: Table, columns: set[str]) -> pl.DataFrame:
    """Read those of the columns that the file has, or its folders give like `target=flu`."""
    parts = (unquote(folder).partition("=") for folder in table.file.folders)
    found = {normalised(k): pl.lit(as_keyword(v)) for k, _, v in parts if normalised(k) in columns}
    for name in sorted(name for name in columns if name in table):
        texts = table.text(name, required=False)
        found[name] = pl.lit(texts.replace({t: as_keyword(t) for t in texts.drop_nulls().unique()}))
    return table.rows().select(pl.repeat(0, pl.len()).alias("")).with_columns(**found)


def _fits(
    row: dict[str, str | None], hub: Hub, target: Target, options: Options, is_data: bool
) -> bool:
    keys = {normalised(column): as_keyword(value) for column, value in target.keys.items()}
    if is_data and hub is options.hub:
        keys = {"target": as_keyword(target.name)} | keys
        if target.data_name:
            name = as_keyword(target.name)
            keys = {c: as_keyword(target.data_name) if v == name else v for c, v in keys.items()}
        keys = {column: value for column, value in keys.items() if column in row}
    elif not keys and not (hub is options.hub or ("target" not in row and hub.files)):
        return False
    return all(row.get(column) == value for column, value in keys.items())


def _one_of(table: Table, choices: Sequence[Choice], fitting: list[int]) -> int | None:
    """Choose one of the targets that fit a row. Raise if the row could mean two things."""
    if len(fitting) < 2:
        return fitting[0] if fitting else None
    hub, first = choices[fitting[0]]
    if len(own := [number for number in fitting if choices[number][0] is hub]) > 1:
        stem = f"-{slug(table.file.stem)}-"
        named = [number for number in own if f"-{slug(choices[number][1].label)}-" in stem]
        if len(named) != 1:
            names = " or ".join(f"'{choices[number][1].label}'" for number in own[:3])
            raise FluhouseError(
                f"{table.file.name} does not say whether it holds {names}. It needs the columns "
                f"{', '.join(hub.rules.columns.keys)}, or `file` for each target in fluhouse.toml."
            )
        return named[0]
    for other, target in (choices[number] for number in fitting[1:]):
        is_as_likely = _n_places_known(table, other) == _n_places_known(table, hub)
        meanings = [
            (t.signal, t.factor, h.round_to_reference(t.signal))
            for h, t in ((hub, first), (other, target))
        ]
        if table.options.hub is None and is_as_likely and meanings[0] != meanings[1]:
            raise FluhouseError(
                f"{table.file.name} has '{first.label}', which is a target of {hub.name} and of "
                f"{other.name}. Say which with --hub."
            )
    return fitting[0]


def _locations(table: Table, hub: Hub, required: bool) -> pl.Series:
    if hub.rules.columns.location is None:
        return table.rows(location=hub.locations.ours(hub.name))["location"]
    if (hub.locations.are_all_us and not hub.description.locations) or table.options.places:
        return table.location("location")
    codes = table.text("location")
    known = {code: hub.locations.ours(code) for code in codes.unique()}
    ours = codes.replace_strict(known, return_dtype=pl.String)
    if required or ours.is_null().all():
        table.refuse(
            ours.is_null(),
            f"'{{}}' is no location of {hub.name}. Load the hub's newest version, or give the "
            f"place's code under [hubs.{hub.name}.locations] in fluhouse.toml.",
            codes,
        )
    return ours
