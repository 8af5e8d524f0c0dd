"""Descriptions as formats: the shipped layouts that a header reveals, and the one that is named."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import headers
from fluhouse.ingest.readers.described import layout
from fluhouse.ingest.readers.described.reading import read_described
from fluhouse.ingest.readers.format import Format, Options
from fluhouse.ingest.readers.parsing import possible_headers
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.phrases import some
from fluhouse.warehouse.table_descriptions import TableDescription, shipped_tables


def descriptions_of(
    file: InputFile, options: Options, tables: Mapping[str, TableDescription]
) -> list[str]:
    """Name the descriptions that a file is to be read by.

    They are the one that --table names, or the user's whose `files` match, or a shipped layout's.
    """
    if name := options.table_name:
        if name not in tables:
            raise FluhouseError(
                f"There is no description '{name}', only {', '.join(tables)}. Add [tables.{name}] "
                "to fluhouse.toml."
            )
        return [name]
    shipped = shipped_tables()
    own = [
        name for name in tables if name not in shipped or tables[name].files != shipped[name].files
    ]
    if matching := [name for name in own if tables[name].applies_to(file.name)]:
        return matching
    found = [list(map(headers.normalised, cells)) for cells in possible_headers(file, options)]
    fitting = [
        name
        for name in shipped
        if not tables[name].files or tables[name].applies_to(file.name)
        if any(_fits(tables[name], file.name, names) for names in found if len(names) > 2)
    ]
    # One that is meant for this name comes before one that is meant for any.
    return [name for name in fitting if tables[name].files] or fitting


def with_description(options: Options, name: str, description: TableDescription) -> Options:
    """Fill in the flags that were not given from a description."""
    return replace(
        options,
        table_name=name,
        description=description,
        places=options.places or description.places,
        decimal=options.decimal or description.decimal,
        encoding=options.encoding or description.encoding,
        assume_lag_days=options.assume_lag_days if options.is_dated else description.assume_lag,
    )


def format_of(name: str, description: TableDescription, file: InputFile) -> Format:
    """Make the format that reads a file by a description."""
    if not description.date_column:
        raise FluhouseError(f"[tables.{name}] has no `date_column`. Add it in fluhouse.toml.")
    return Format(
        description.format or f"table {name}",
        partial(_fits, description, file.name),
        partial(read_described, description),
    )


def misfit(name: str, description: TableDescription, file: InputFile, options: Options) -> str:
    """Say which columns a file lacks for its description."""
    candidates = possible_headers(file, options) or [[]]
    cells = min(
        candidates,
        key=lambda row: len(layout.missing(description, list(map(headers.normalised, row)))),
    )
    lacking = layout.missing(description, list(map(headers.normalised, cells)))
    what = f"no column {some([f'`{column}`' for column in lacking])}" if lacking else "no series"
    return (
        f"{file.name} has {what} that [tables.{name}] names. Correct the description or the file."
    )


def _fits(description: TableDescription, file_name: str, names: Sequence[str]) -> bool:
    return bool(layout.series_in(description, names, file_name))
