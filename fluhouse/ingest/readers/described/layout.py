"""Matches a description to a file's headers, and lists the series that the file has."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile

from fluhouse.ingest.readers import places
from fluhouse.ingest.readers.headers import normalised, restored
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.groups import AGE, signal_name, stratum_of
from fluhouse.warehouse.reference import location_code
from fluhouse.warehouse.table_descriptions import SeriesDescription, TableDescription

_KEYS = ("date", "year", "location", "age", "release")
_ABOUT_THE_DATE = {"year", "week", "month", "season", "epiweek", "date"}
# The header of a triangle's column ends in its delay: value_2w, d3, or a bare number of periods.
# A hyphen after a letter, as in delay-1, is no minus.
_DELAY = re.compile(r"(?i)(?:[a-z_ .]*?[a-z][-.]?|[a-z_ .]*[_ ]|)(-?\d{1,3}) ?(w|weeks?|d|days?)?")
_MEASURE = re.compile(r"(?i)population|percent|%|\b(rate|share|pct)\b")


def find(column: Iterable[str] | None, names: Sequence[str]) -> str | None:
    """Find the first of a column's names or positions among a table's `names`."""
    for given in column or ():
        unnamed = [name for name in names if not name.strip("_0123456789") and name[:1] in "_"]
        if re.fullmatch(r"#\d{1,5}", given):
            return names[int(given[1:]) - 1] if 0 < int(given[1:]) <= len(names) else None
        if (name := normalised(given)) and name in names:
            return name
        if not name and unnamed:
            return unnamed[-1]
    return None


def missing(description: TableDescription, names: Sequence[str]) -> list[str]:
    """List the columns that a description names, and that a table lacks."""
    each = [
        *(description.has_columns or ()),
        *(description.group_columns or ()),
        *(description.signal_columns or ()),
        *description.where,
    ]
    wanted = [getattr(description, f"{key}_column") for key in _KEYS] + [[name] for name in each]
    if description.shape != "wide":
        wanted += [description.value_column, description.denominator_column]
    return [column[0] for column in wanted if column and find(column, names) is None]


def series_in(
    description: TableDescription, names: Sequence[str], file_name: str
) -> list[TableDescription]:
    """List the description's series whose columns a table has, each as a whole description."""
    whole = [
        description.updated(each)
        for each in description.series or [SeriesDescription()]
        if not each.files or each.applies_to(file_name)
    ]
    # A share needs its denominator, and the value does not.
    whole = [
        each.model_copy(update={"denominator_column": None})
        if description.series and find(each.denominator_column, names) is None
        else each
        for each in whole
    ]
    return [each for each in whole if not missing(each, names)]


def other_columns(description: TableDescription, table: Table) -> dict[str, str]:
    """Return the header of each column that the description gives no part to."""
    given = [getattr(description, f"{key}_column") for key in (*_KEYS, "denominator")]
    listed = (description.group_columns, description.signal_columns, description.where)
    given += [[name] for names in listed for name in names or ()]
    used = {find(column, table.names) for column in given}
    return {
        name: restored(header)
        for name, header in zip(table.names, table.headers, strict=True)
        if name not in used | _ABOUT_THE_DATE
    }


def is_delay(header: str) -> bool:
    """Tell whether a header could be that of a triangle's column."""
    return bool(_DELAY.fullmatch(header))


def delays(description: TableDescription, table: Table) -> dict[str, tuple[int, str]]:
    """Find a triangle's columns. Return each one's delay, and its unit: `w`, `d` or none."""
    headers = other_columns(description, table).items()
    # R writes the minus of value_-1w as a point.
    found = {name: _DELAY.fullmatch(header.replace("_.", "_-")) for name, header in headers}
    return {
        name: (int(each[1]), (each[2] or "")[:1].lower()) for name, each in found.items() if each
    }


def wide_series(description: TableDescription, table: Table) -> Iterator[TableDescription]:
    """Describe each column of a wide table as a series.

    A header ends in an age band or a word for everyone, or else names a place or a signal. Any
    words before that tell signals apart. `value_column` may choose the columns, like "Flu *".
    """
    headers = {
        name: _undotted(text) for name, text in other_columns(description, table).items() if text
    }
    if description.value_column:
        stem = description.value_column[0].rstrip("*").casefold()
        headers = {
            name: text[len(stem) :].strip(" _") or "all"
            for name, text in headers.items()
            if text.casefold().startswith(stem)
        }
    split = {name: _stem_and_band(text) for name, text in headers.items()}
    stems = sorted({found[0] for found in split.values() if found}, key=len, reverse=True)
    # The first words that all those share say nothing.
    by_position = zip(*(each.split() for each in stems), strict=False)
    n_shared = len(list(takewhile(lambda words: len(set(words)) == 1, by_position)))
    # `places` is the kind of the columns' places, and the whole that they lie in may be a state.
    whole = description.places not in ("country", "province") and description.location
    codes = (
        {whole: places.whole_code(whole)} if whole and location_code(whole) else {}
    ) | description.place_codes
    has_place = bool(description.location or description.location_column)
    for name, text in headers.items():
        own: dict[str, object] = {
            "shape": "long",
            "value_column": (f"#{table.names.index(name) + 1}",),
        }
        stem = next((each for each in stems if text.startswith(each)), "")
        if found := split[name]:
            stem, own["age"] = found
        elif (
            description.location_column
            or _MEASURE.search(text)
            or (has_place and stem not in stems)
        ):
            stem = text
        else:
            own["location"] = text.removeprefix(stem).strip(" _")
        if stem and (stem not in stems or len(stems) > 1):
            words = stem.split()[n_shared if stem in stems else 0 :]
            own["signal"] = signal_name(description.signal or "", *words)
        yield description.model_copy(update=own | {"place_codes": codes})


def _undotted(header: str) -> str:
    """Restore a header like Visits.18.64 or Visits.65., in which R has put dots for all marks."""
    if " " in header:
        return header
    bands = re.sub(r"(?<=\d)\.$", "+", re.sub(r"(?<=\d)\.(?=\d)", "-", header))
    return bands.replace(".", " ")


def _stem_and_band(header: str) -> tuple[str, str] | None:
    """Split a header before its longest ending that is an age band or a word for everyone."""
    for start in (0, *(found.end() for found in re.finditer(r"[ _:]+", header))):
        band = stratum_of(AGE, ending := header[start:])
        is_single_year = band is not None and band.age_from == band.age_to is not None
        if (
            band is None
            or band.name == "unknown"
            or (band.age_from is not None and not is_single_year)
        ):
            return header[:start].strip(" _:"), ending
    return None
