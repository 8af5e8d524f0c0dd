"""One series of a described table, with what its description and the home say of it."""

from dataclasses import replace

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import places
from fluhouse.ingest.readers.described.layout import find
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.reference import WEEKLY_CALENDARS
from fluhouse.warehouse.table_descriptions import TableDescription


class Series:
    """A series to be read. `whole` is the table, with the rows of its other series too."""

    def __init__(
        self, description: TableDescription, options: Options, whole: Table, is_dated_by_name: bool
    ) -> None:
        self.description, self.whole, self.is_dated_by_name = description, whole, is_dated_by_name
        # The description has taken these two flags over.
        self.options = replace(options, signal=None, location=None)
        known = options.signals.get(description.signal or "")
        self._known_calendar = known.calendar if known else None
        self.calendar = description.calendar or self._known_calendar
        is_summed = description.covers or description.groups_add_up
        is_count = description.shape != "long" or description.denominator_column or is_summed
        known_kind = known.kind if known and known.kind != "rate" else None
        self.kind = description.kind or known_kind or ("count" if is_count else None)
        if is_summed and self.kind != "count":
            raise FluhouseError(
                f"{whole.file.name} holds a {self.kind}, and only counts add up. Take `covers` "
                "and `groups_add_up` out of its description."
            )

    def column(self, key: str) -> str | None:
        """Find the table's column for a key such as `date`, if the description gives one."""
        return find(getattr(self.description, f"{key}_column"), self.whole.names)

    @property
    def week_calendar(self) -> str:
        """The calendar of its weeks: the one that is given, or else that of its places."""
        if self.calendar in WEEKLY_CALENDARS:
            return self.calendar
        return "iso" if self.options.places == "country" else "mmwr"

    @property
    def covered(self) -> str:
        """The code of the place that the table's places make up."""
        return places.whole_code(self.description.covers or "")

    @property
    def is_daily(self) -> pl.Expr:
        """An expression for whether a row's signal is by day."""
        if "daily" in (self.calendar, self._known_calendar):
            return pl.lit(True)
        if self._known_calendar:
            return pl.lit(False)
        return pl.col("date").dt.weekday().n_unique().over("signal") > 1
