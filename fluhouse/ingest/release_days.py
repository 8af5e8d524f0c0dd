"""When a file's values count as released, and how far a hub's word can be taken."""

from datetime import date
from functools import cached_property

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import faults
from fluhouse.ingest.readers.format import Options, Parsed, how_to_change
from fluhouse.warehouse import schemas
from fluhouse.warehouse.store import Store

_DATING_FLAGS = "--as-of or --assume-lag"
_SERIES = ["signal", "location"]
_RELEASE = ["signal", "released_on"]


class ReleaseDays:
    """Dates the files of one load in turn, remembering how far each series has come."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._earlier_in_load: list[pl.DataFrame] = []

    def assign(self, name: str, parsed: Parsed, options: Options) -> date | None:
        """Add the release day or the assumed lag to the rows. Return the day, if one is used."""
        as_of, is_report = None, parsed.table == "reports"
        if parsed.rows.is_empty() or "released_on" not in schemas.TABLES[parsed.table]:
            return None
        if "released_on" in parsed.rows.columns:
            if options.is_dated:
                parsed.notes.append("It has its own release dates, so the flag does not apply.")
        elif options.assume_lag_days is not None:
            parsed.rows = parsed.rows.with_columns(assumed_lag_days=options.assume_lag_days)
        else:
            as_of = options.as_of or eastern_today()
            self._drop_unfinished(name, parsed, as_of, options)
            if options.as_of is None:
                if is_report:
                    self._refuse_if_old(name, parsed.rows)
                parsed.notes.append(
                    f"It has no release dates, so it counts as released on {as_of}, and backtests "
                    "before then cannot see it."
                    + ("" if options.is_from_others else f" {how_to_change(_DATING_FLAGS)}")
                )
            parsed.rows = parsed.rows.with_columns(released_on=as_of)
        if is_report:
            self._earlier_in_load.append(_ends(parsed.rows.lazy()))
        return as_of

    def datings(self, parsed: Parsed, options: Options) -> pl.DataFrame:
        """List the releases whose day is nominal or a commit's, as rows for `release_days`."""
        if "is_nominal" in parsed.rows.columns:
            return _releases(parsed.rows.filter("is_nominal"), is_nominal=True)
        if options.is_from_history and "released_on" in parsed.rows.columns:
            return _releases(parsed.rows, is_nominal=False)
        return pl.DataFrame()

    def recorded(self, parsed: Parsed, datings: pl.DataFrame) -> pl.DataFrame:
        """Keep the `datings` that still have rows, and note the days that stay nominal."""
        if datings.is_empty():
            return datings
        datings = datings.join(parsed.rows, _RELEASE, "semi")
        self._true_weeks.update(datings.remove("is_nominal")["signal", "newest_week"].rows())
        unproven = {
            day
            for signal, day, week in datings["signal", "released_on", "newest_week"].rows()
            if (signal, week) not in self._true_weeks
        }
        if unproven:
            span = f"{min(unproven)} to {max(unproven)}" if len(unproven) > 1 else min(unproven)
            parsed.notes.insert(
                0,
                f"Release days are only nominal for {span}: the hub gives a Wednesday even if the "
                "data came later, so a backtest may see it early. Load a full git clone of the "
                "hub, whose history gives the true days.",
            )
        return datings

    def of_commit(self, parsed: Parsed, options: Options) -> pl.DataFrame:
        """Date the releases in a commit's file that was loaded before, unless on record."""
        dated = _releases(parsed.rows.with_columns(released_on=options.as_of), is_nominal=False)
        weeks = set(dated["signal", "newest_week"].rows()) - self._true_weeks
        self._true_weeks.update(weeks)
        return dated if weeks else dated.clear()

    @cached_property
    def _true_weeks(self) -> set[tuple[str, date]]:
        """Each signal and newest week whose release a hub's history has dated."""
        dated = self._store.scan("release_days").remove("is_nominal")
        return set(dated.select("signal", "newest_week").collect().rows())

    def _drop_unfinished(self, name: str, parsed: Parsed, as_of: date, options: Options) -> None:
        """Drop the rows that are dated after the release day.

        Some files list the rest of the season with blanks. A value there is an error.
        """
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
            cause = f"{what} cannot have been released on {as_of}"
            if not options.is_from_others:
                can_be_later = (too_early["date"] <= eastern_today()).all()
                way_out = ", or give a later --as-of" if can_be_later else ", or remove it"
                raise FluhouseError(
                    f"{name}, line {row['line']}: {cause}. Correct the line{way_out}."
                )
            fault = "it is dated after its release"
            parsed.left_out.append(
                faults.left_out(fault, cause, line=row["line"], n_rows=len(too_early))
            )
        parsed.rows = parsed.rows.filter(~is_later)
        parsed.skipped(len(later) - len(too_early), "blank, and after the release day")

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


def keep_first_release(parsed: Parsed) -> None:
    """Keep only each signal's first release, as rows without a release day."""
    if "released_on" in parsed.rows.columns:
        is_first = pl.col("released_on") == pl.min("released_on").over("signal")
        parsed.rows = parsed.rows.filter(is_first).drop("released_on", "is_nominal", strict=False)
    # The load of the releases themselves tells these.
    parsed.notes, parsed.left_out, parsed.n_skipped = [], [], 0


def _ends(reports: pl.LazyFrame) -> pl.DataFrame:
    return reports.drop_nulls("value").group_by(_SERIES).agg(pl.max("date")).collect()


def _releases(reports: pl.DataFrame, *, is_nominal: bool) -> pl.DataFrame:
    newest = reports.drop_nulls("value").group_by(_RELEASE).agg(newest_week=pl.max("date"))
    return newest.sort(_RELEASE).with_columns(is_nominal=is_nominal)
