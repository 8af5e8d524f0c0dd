"""The release day that a file's name gives."""

import re
from datetime import date

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import dates
from fluhouse.ingest.readers.table import Table

_DAY = re.compile(rf"(?<!\d){dates.DAY_IN_NAME}(?!\d)")


def has_day(name: str) -> bool:
    """Tell whether a file's name holds a day."""
    return bool(_DAY.search(name))


def without_day(name: str) -> str:
    """Take the day out of a file's name, which leaves what all its releases share."""
    return _DAY.sub("", name)


def day_in_name(table: Table, date_column: str) -> date | None:
    """Find the day in the file's name, or else in its nearest folder's.

    Where day and month could be swapped, the order of the table's own dates decides.
    """
    parts = reversed((table.file.workbook or table.file.name).split("/"))
    texts = next(filter(None, map(_DAY.findall, parts)), [])
    texts = [re.sub(r"[_.]", "-", text) for text in texts]
    if not texts:
        return None
    own = table.all_cells[date_column].cast(pl.String)
    order = (
        dates.evident_order(texts)
        or table.options.date_order
        or table.options.described_order
        or dates.evident_order(own.drop_nulls().unique())
    )
    days = [dates.parse_date(text, order) for text in texts]
    if order is None and any(map(dates.needs_order, texts)):
        raise FluhouseError(
            f"The day in the name of {table.file.name} may have the day or the month first. Say "
            "which: --date-order dmy or mdy."
        )
    if (day := max(filter(None, days), default=None)) and day > eastern_today():
        raise FluhouseError(f"{table.file.name} is named after a day to come. Give --as-of.")
    return day
