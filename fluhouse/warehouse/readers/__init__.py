"""Knows a file by its columns, and turns it into rows for the store."""

from fluhouse.warehouse.readers import (
    admissions,
    delphi,
    fluview,
    hub_forecasts,
    ili_challenge,
    other_series,
    records,
    searches,
    tidy,
    wikipedia,
)
from fluhouse.warehouse.readers.format import Format, Options, Parsed
from fluhouse.warehouse.readers.parsing import parse
from fluhouse.warehouse.readers.unpacking import InputFile

# The first match wins, so a format comes before any whose columns it contains.
FORMATS: tuple[Format, ...] = (
    *records.FORMATS,
    *hub_forecasts.FORMATS,
    *ili_challenge.FORMATS,
    *fluview.FORMATS,
    *delphi.FORMATS,
    *searches.FORMATS,
    *tidy.FORMATS,
    *admissions.FORMATS,
    *other_series.FORMATS,
    *wikipedia.FORMATS,
    tidy.BARE_SERIES,
    searches.WIDE_TABLE,
)


def read(file: InputFile, options: Options) -> tuple[Format, Parsed] | None:
    """None if the file is in no format that we know."""
    formats = (*FORMATS, searches.ANY_DATED_TABLE) if options.kind else FORMATS
    found = parse(file, formats, options)
    if found is None:
        return None
    file_format, table = found
    return file_format, file_format.read(table, options)
