"""Knows a file by its columns, its name and its values, and turns it into rows for the store."""

from dataclasses import replace

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import (
    admissions,
    cdc_tables,
    delphi,
    dengue,
    fluview,
    group_populations,
    headers,
    hub_forecasts,
    hub_series,
    ili_challenge,
    locations,
    records,
    searches,
    tidy,
    wide,
    wikipedia,
)
from fluhouse.ingest.readers.described import formats as described
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.parsing import parse, possible_headers
from fluhouse.ingest.readers.sound_part import sound_part
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.hub_descriptions import shipped_hubs

# The first match wins, so a format comes before any whose columns it contains.
FORMATS: tuple[Format, ...] = (
    *records.FORMATS,
    *hub_forecasts.FORMATS,
    *ili_challenge.FORMATS,
    *fluview.FORMATS,
    *delphi.FORMATS,
    *searches.FORMATS,
    *tidy.FORMATS,
    *hub_series.FORMATS,
    *group_populations.FORMATS,
    *locations.FORMATS,
    *admissions.FORMATS,
    *cdc_tables.FORMATS,
    *dengue.FORMATS,
    *wikipedia.FORMATS,
    tidy.BARE_SERIES,
    wide.WIDE_TABLE,
)


def read(file: InputFile, options: Options) -> tuple[Format, Parsed] | None:
    """Recognise a file's format and parse it. None if it is in no format that we know."""
    try:
        return _read(file, options)
    except pl.exceptions.PolarsError as error:
        # Parquet has types, such as durations, that no column of ours can be.
        cause = str(error).partition("\n")[0]
        raise FluhouseError(
            f"{file.name} has a column that cannot be read ({cause}). Save it as text, numbers "
            "and dates."
        ) from None


def _read(file: InputFile, options: Options) -> tuple[Format, Parsed] | None:
    if (name := options.table_name) and (description := options.description):
        found = parse(file, [described.format_of(name, description, file)], options)
        if found is None:
            raise FluhouseError(described.misfit(name, description, file, options))
    else:
        found = parse(file, _formats(options), options)
    if found is None and wide.is_expected(file, options):
        found = parse(file, [wide.ANY_DATED_TABLE], options)
    if found is None:
        return None
    file_format, table = found.format, found.table
    if not len(table):
        return file_format, Parsed("reports", pl.DataFrame(), left_out=found.left_out)
    parsed = sound_part(
        table, options, lambda rows: file_format.read(rows, options), file_format.forecast_key
    )
    parsed.notes += table.notes.values()
    parsed.left_out += found.left_out
    if file_format.has_free_headers and parsed.table == "reports":
        file_format = replace(file_format, name="wide series")
    if _is_stray(parsed, options):
        return None
    return file_format, parsed


def _is_stray(parsed: Parsed, options: Options) -> bool:
    """Tell whether a table in an unknown hub has only signals that are none of its targets."""
    if not (options.is_from_others and options.hub and options.hub.name not in shipped_hubs()):
        return False
    if parsed.table != "reports" or parsed.rows.is_empty():
        return False
    return not parsed.rows["signal"].is_in([each.signal for each in options.hub.targets]).any()


def _formats(options: Options) -> list[Format]:
    """List the formats to try. A hub that we do not ship adds its own column names."""
    if (hub := options.hub) and hub.name not in shipped_hubs():
        return [hub_forecasts.format_of(hub), hub_series.format_of(hub), *FORMATS]
    own = (hub for hub in options.hubs if hub.files and hub.name not in shipped_hubs())
    return [*records.FORMATS, *map(hub_forecasts.format_of, own), *FORMATS]


def nearest_format(file: InputFile, options: Options) -> str | None:
    """Say which format an unrecognised file nearly has, and which columns it lacks."""
    formats = [each for each in FORMATS if each is not tidy.BARE_SERIES]
    return headers.nearest(possible_headers(file, options), [*tidy.FORMATS, *formats])
