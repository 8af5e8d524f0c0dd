"""A study's tables, to and from the one long layout in which the warehouse keeps them."""

import json
from collections.abc import Sequence
from typing import Self

import polars as pl

from fluhouse.warehouse import schemas
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import connect

_KEYS = ("data_set", "is_simulated", "protocol", "model", "season", "location", "horizon", "date")


def lengthened(table: pl.DataFrame, metrics: Sequence[str]) -> pl.DataFrame:
    """Unpivot a table to the long layout, with a row for each finite metric.

    Any column that is neither a metric nor a usual key becomes a factor, stored as JSON.
    """
    keys = [name for name in _KEYS if name in table.columns]
    factors = [name for name in table.columns if name not in (*keys, *metrics)]
    encoded = pl.struct(factors).struct.json_encode() if factors else pl.lit("{}")
    return (
        table.select(*keys, pl.col(metrics).cast(pl.Float64), factors=encoded)
        .unpivot(metrics, index=[*keys, "factors"], variable_name="metric")
        .filter(pl.col("value").is_finite())
    )


class Results:
    """One run of a study: its notes, and each experiment's table, looked up by name."""

    def __init__(self, rows: pl.DataFrame, notes: Sequence[str] = ()) -> None:
        self._rows, self.notes = rows, notes

    @classmethod
    def published(cls, home: Home, study: str) -> Self:
        """Read the results of the study's newest run from the published file."""
        with connect(home.path) as database:
            rows, run = (
                database.sql(f"from {relation} where is_newest and study = ?", params=[study]).pl()
                for relation in ("study_history", "study_runs")
            )
        return cls(
            schemas.conform("study_results", rows), run["notes"].explode().drop_nulls().to_list()
        )

    def __contains__(self, experiment: str) -> bool:
        return experiment in self._rows["experiment"]

    def __getitem__(self, experiment: str) -> pl.DataFrame:
        """Rebuild an experiment's table as recorded: a column for each key, factor and metric."""
        rows = self._rows.filter(experiment=experiment)
        keys = [name for name in _KEYS if rows[name].is_not_null().any()]
        wide = rows.pivot("metric", index=[*keys, "factors"], values="value")
        factors = pl.DataFrame(map(json.loads, wide["factors"]), infer_schema_length=None)
        return wide.drop("factors").with_columns(*factors).sort(*keys, *factors.columns)

    def by_data_set(self, experiment: str) -> list[pl.DataFrame]:
        """Split an experiment's table by data set and protocol, with simulated data kept apart.

        The list is empty if the experiment was left out.
        """
        if experiment not in self:
            return []
        return self[experiment].partition_by("is_simulated", "data_set", "protocol")


def label(table: pl.DataFrame) -> str:
    """Describe a table's data set and protocol in a few words, and say if the data is simulated."""
    row = table.row(0, named=True)
    simulated = "simulated " if row["is_simulated"] else ""
    protocol = "the paper's protocol" if row["protocol"] == "paper" else "as known at the time"
    return f"{simulated}{row['data_set']}, {protocol}"
