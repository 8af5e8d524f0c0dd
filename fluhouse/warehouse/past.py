"""The warehouse that a home would have if it ended on an earlier day."""

import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.warehouse import dbt, failures, precompiled
from fluhouse.warehouse.build import Build
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import close_kept, connect, hide_progress_bar, query_text
from fluhouse.warehouse.sources import Sources


@dataclass(frozen=True)
class _PastHome(Home):
    """A folder for the past's warehouse, with the store and the settings of the `present` home."""

    present: Home

    @property
    def store(self) -> Path:
        return self.present.store

    @property
    def settings_file(self) -> Path:
        return self.present.settings_file


class _PastSources(Sources):
    """The store without what came after a day. `later` has the keys of some of those rows."""

    def __init__(self, home: Home, day: date, later: dict[str, pl.DataFrame]) -> None:
        super().__init__(home)
        self._later = later | {"last_day": pl.DataFrame({"day": [day]})}
        self.digests = {table: digest(own, str(day)) for table, own in self.digests.items()}

    def register(self, database: duckdb.DuckDBPyConnection) -> None:
        super().register(database)
        database.execute("use store")
        for name, frame in self._later.items():
            database.from_arrow(frame.to_arrow()).create(name)
        for table, condition in _KEPT.items():
            kind = "view" if self.files[table] else "table"
            database.execute(f"alter {kind} {table} rename to all_{table}")
            database.table(f"store.all_{table}").filter(condition).create_view(table)
        database.execute("use main")


_DAY = "(select day from store.last_day)"
_IS_RELEASED = "coalesce(released_on, {} + assumed_lag_days) <= " + _DAY
_IS_KEPT_RUN = "run_id not in (select run_id from store.later_runs)"
# For each table that has dated rows, those that the past had.
_KEPT = {
    "reports": _IS_RELEASED.format("date")
    + " and (released_on is not null or (signal, location, date) not in "
    "(select (signal, location, date) from store.later_values))",
    "lab_tests": _IS_RELEASED.format("date"),
    "thermometer_readings": _IS_RELEASED.format("cast(time as date)"),
    "release_days": f"released_on <= {_DAY}",
    "amendments": f"valid_from <= {_DAY}",
    **dict.fromkeys(("runs", "run_locations", "run_marks", "forecasts"), _IS_KEPT_RUN),
}


@contextmanager
def ending_on(home: Home, day: date, relations: Collection[str]) -> Iterator[Home]:
    """Yield a home whose published file holds nothing after `day`. Call it after publishing.

    That is `home` itself if it has nothing later. Otherwise the dbt models that `relations` names
    are built again, from a part of the rows that have passed the data tests.
    """
    with connect(home.path) as database:
        hide_progress_bar(database)
        values, runs = (
            database.sql(query_text(name), params={"day": day}).pl()
            for name in ("later_values", "later_runs")
        )
    if values.is_empty() and not runs["is_later"].any():
        yield home
        return
    past = _PastHome(home.scratch() / "past", home)
    shutil.rmtree(past.path, ignore_errors=True)
    past.work.mkdir(parents=True)
    try:
        later = {"later_values": values.drop_nulls(), "later_runs": runs}
        manifest = precompiled.manifest(past)
        build = Build(past, manifest, _PastSources(past, day, later))
        named = (node for node in build.in_order if manifest["nodes"][node]["name"] in relations)
        nodes = build.stale() & build.with_ancestors(named)
        if failed := dbt.failed(build.refresh(nodes, with_tests=False)):
            raise FluhouseError(failures.explained(past, failed))
        past.build_database.rename(past.published)
        yield past
    finally:
        close_kept()
        shutil.rmtree(past.path, ignore_errors=True)
