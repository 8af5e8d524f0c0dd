"""When a file's values count as released, if the file does not say (docs/time.md)."""

from datetime import date
from functools import cached_property

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.readers.format import Options, Parsed
from fluhouse.warehouse.store import Store

_SERIES = ["signal", "location"]


class ReleaseDays:
    """Dates the files of one load in turn, remembering how far each series has come."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._earlier_in_load: list[pl.DataFrame] = []

    def assign(self, name: str, parsed: Parsed, options: Options) -> date | None:
        """Add the release day or the assumed lag to the rows. Gives the day, if one was used."""
        as_of, is_report = None, parsed.table == "reports"
        if "released_on" in parsed.rows.columns:
            if options.as_of or options.assume_lag_days is not None:
                parsed.notes.append("It has its own release dates, so the flag does not apply.")
        elif options.assume_lag_days is not None:
            parsed.rows = parsed.rows.with_columns(assumed_lag_days=options.assume_lag_days)
        else:
            as_of = options.as_of or eastern_today()
            self._drop_unfinished(name, parsed, as_of)
            if options.as_of is None:
                if is_report:
                    self._refuse_if_old(name, parsed.rows)
                parsed.notes.append(
                    f"It has no release dates, so it counts as released on {as_of}, and backtests "
                    "before then cannot see it. --as-of or --assume-lag says otherwise."
                )
            parsed.rows = parsed.rows.with_columns(released_on=as_of)
        if is_report:
            self._earlier_in_load.append(_ends(parsed.rows.lazy()))
        return as_of

    def _drop_unfinished(self, name: str, parsed: Parsed, as_of: date) -> None:
        """Some files list the rest of the season with blanks. A value there is an error."""
        if parsed.table == "searches":
            is_running = (pl.col("date") - as_of).dt.total_days().is_between(1, 6) & (
                pl.col("period") == "week"
            )
            n_rows, parsed.rows = len(parsed.rows), parsed.rows.filter(~is_running)
            parsed.skipped(n_rows - len(parsed.rows), "a week that had not ended")
        is_later = pl.col("date") > as_of
        later = parsed.rows.filter(is_later)
        if len(too_early := later.drop_nulls("value") if "value" in later.columns else later):
            row = too_early.sort("line").row(0, named=True)
            what = f"the value for {row['date']}" if "value" in row else "the record"
            raise FluhouseError(
                f"{name}, line {row['line']}: {what} cannot have been "
                f"released on {as_of}. Correct the line, or give a later --as-of."
            )
        parsed.rows = parsed.rows.filter(~is_later)
        parsed.skipped(len(later), "blank, and after the release day")

    def _refuse_if_old(self, name: str, rows: pl.DataFrame) -> None:
        # By signal, because a location that has stopped reporting does not make a file old.
        loaded = pl.concat([self._stored_ends, *self._earlier_in_load])
        stale = (
            _ends(rows.lazy())
            .join(loaded, on=_SERIES, suffix="_loaded")
            .group_by("signal")
            .agg(pl.max("date", "date_loaded"))
            .filter(pl.col("date") < pl.col("date_loaded"))
            .sort("signal")
        )
        if len(stale):
            signal, ends, loaded_ends = stale.row(0)
            raise FluhouseError(
                f"{name} ends on {ends}, but {signal} is already loaded up to {loaded_ends}. As "
                "today's release it would overwrite newer values. Say when it came out with "
                "--as-of DAY, or use it as history with --assume-lag DAYS."
            )

    @cached_property
    def _stored_ends(self) -> pl.DataFrame:
        return _ends(self._store.scan("reports"))


def _ends(reports: pl.LazyFrame) -> pl.DataFrame:
    return reports.drop_nulls("value").group_by(_SERIES).agg(pl.max("date")).collect()
