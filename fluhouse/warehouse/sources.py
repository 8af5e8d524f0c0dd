"""dbt's sources: views of the store, and the settings as tables, in the build database."""

import glob
from collections.abc import Mapping
from typing import Any

import duckdb
import polars as pl

from fluhouse.digests import digest
from fluhouse.warehouse import schemas
from fluhouse.warehouse.batches import Batch
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import Section
from fluhouse.warehouse.merged_files import fewer_paths
from fluhouse.warehouse.schemas import Day, Float, Int, Text, Texts
from fluhouse.warehouse.settings import described_hubs, read_settings
from fluhouse.warehouse.store import UNLOADABLE, Store

_LOADED = [
    table for table, columns in schemas.TABLES.items() if "load_id" in columns and table != "runs"
] + ["amendments"]


class Sources:
    """The store and the settings, as they are when this is made."""

    def __init__(self, home: Home) -> None:
        self._home, store = home, Store(home)
        self.files, self._unloaded = store.files(), sorted(store.unloaded())
        self._runs_set_aside = sorted(store.runs_set_aside())
        every = (file for files in self.files.values() for file in files)
        # Oldest first, so that the list of a store that has only grown begins with the old list.
        self.stored = sorted(
            f"{Batch(file.path.parent).number:09d} {file.sha256}" for file in every
        )
        settings = read_settings(home)
        self._settings = {
            "record_settings": pl.DataFrame([settings.records.model_dump()]),
            "signal_settings": _frame(
                settings.signals,
                signal=Text,
                title=Text,
                description=Text,
                disease=Text,
                calendar=Text,
                histories=Texts,
                companions=Texts,
                atypical_periods=pl.List(pl.Struct({"first_date": Day, "last_date": Day})),
                unit=Text,
                kind=Text,
                cutoff_offset_days=Int,
                minimum=Float,
                maximum=Float,
                settles_weeks=Int,
                sum_of=Texts,
                is_year_round=pl.Boolean(),
                levels_from=Day,
                generation_days=Float,
                generation_sd_days=Float,
                inpatients=Text,
                stay_days=Float,
            ),
            "outlook_settings": pl.DataFrame({"models": [list(settings.weekly.models)]}),
            "threshold_settings": _frame(
                settings.thresholds,
                name=Text,
                signal=Text,
                places=Texts,
                value=Float,
                in_beds=pl.Boolean(),
                alert_chance=Float,
            ),
            "evaluation_settings": _frame(
                settings.evaluation_sets,
                evaluation_set=Text,
                signal=Text,
                first_date=Day,
                last_date=Day,
                locations=Texts,
                excluded_locations=Texts,
                horizons=pl.List(Int),
                truth_as_of=Day,
                truth_age_weeks=Int,
                reference_model=Text,
                hub=Text,
            ),
            "hub_settings": _described_targets(home),
        }
        # For each source, a text that changes whenever its rows do.
        self.digests = {
            table: digest([file.sha256 for file in files], self._left_out(table))
            for table, files in self.files.items()
        } | {table: digest(frame.write_json()) for table, frame in self._settings.items()}
        self.loads_version = digest([self.digests[table] for table in _LOADED])
        self.settings_version = digest([self.digests[table] for table in self._settings])

    def register(self, database: duckdb.DuckDBPyConnection) -> None:
        """Make the schema `store` anew, with a view or a table for each source."""
        database.execute("drop schema if exists store cascade; create schema store; use store")
        for table, files in self.files.items():
            if files:
                paths = [glob.escape(str(path)) for path in fewer_paths(self._home, table, files)]
                # By name, DuckDB opens every file at once, which only a widened table needs.
                is_widened = table in schemas.WIDENED
                rows = database.read_parquet(
                    paths, hive_partitioning=False, union_by_name=is_widened
                )
                types = database.from_arrow(schemas.empty(table).to_arrow())
                for name, kind in zip(types.columns, types.types, strict=True):
                    if name not in rows.columns:
                        rows = rows.project(f"*, cast(null as {kind}) as {name}")
                for name, ids in self._left_out(table).items():
                    column = duckdb.ColumnExpression(name)
                    is_kept = column.isnotin(*map(duckdb.ConstantExpression, ids))
                    rows = rows.filter(column.isnull() | is_kept)
                rows.create_view(table)
            else:
                database.from_arrow(schemas.empty(table).to_arrow()).create(table)
        for table, frame in self._settings.items():
            database.from_arrow(frame.to_arrow()).create(table)
        database.execute("use main")

    def _left_out(self, table: str) -> dict[str, list[Any]]:
        """Return, by column, the ids of the loads and runs that are set aside from a table."""
        ids: dict[str, list[Any]] = {
            "load_id": self._unloaded if table in UNLOADABLE and self.files[table] else [],
            "run_id": self._runs_set_aside if table == "runs" else [],
        }
        return {name: own for name, own in ids.items() if own}


def _described_targets(home: Home) -> pl.DataFrame:
    """Make a row for each target to which a hub's description gives a signal."""
    rows = [
        (name, number, hub.title, hub.baseline, target, given.signal, given.quantity, given.unit)
        for number, (name, hub) in enumerate(described_hubs(home).items())
        for target, given in hub.targets.items()
        if given.signal and not given.ignore
    ]
    texts = dict.fromkeys(["title", "baseline", "target", "signal", "quantity", "unit"], Text)
    return pl.DataFrame(rows, {"hub": Text, "position": Int, **texts}, orient="row")


def _frame(sections: Mapping[str, Section], /, **schema: pl.DataType) -> pl.DataFrame:
    """Make a row for each section, with its name in the first column."""
    key = next(iter(schema))
    rows = [{key: name, **section.model_dump()} for name, section in sections.items()]
    return pl.DataFrame(rows, schema=schema)
