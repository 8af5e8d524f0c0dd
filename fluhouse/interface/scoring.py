"""`fluhouse.score`: the warehouse's scoring SQL, on tables that are in no home."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import jinja2
import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.interface import score_tables as tables
from fluhouse.warehouse.reference import DBT_PROJECT

_OUTPUT = ["output_type", "output_type_id", "value"]
_TRUTH_KEYS = ["target", "location", "target_end_date"]


def score(forecasts: Any, truth: Any, *, levels: Iterable[float] | None = None) -> pl.DataFrame:
    """Score forecasts in the hubverse's layout, as the relation `scores` does. It needs no home.

    Args:
        forecasts: A polars, pandas or Arrow table with `target`, `location`, `target_end_date`,
            `output_type`, `output_type_id` and `value`. Its other columns, such as `model_id`
            and `horizon`, tell the forecasts apart.
        truth: A table with `target`, `location`, `target_end_date` and `observation`. Any other
            column that the forecasts have too must also match. For a forecast of categories,
            `observation` is the category that came true.
        levels: The quantile levels that WIS is taken over. By default, for each target, those
            that most of its forecasts have.

    Returns:
        A row for each forecast, with its own columns and the scores of docs/scores.md. Those of a
        forecast without truth are null.

    Example:
        >>> task = {"target": "cases", "location": "MA", "target_end_date": "2025-01-04"}
        >>> quantiles = {"output_type_id": [0.25, 0.5, 0.75], "value": [6, 8, 10]}
        >>> forecasts = polars.DataFrame(task | quantiles | {"output_type": "quantile"})
        >>> truth = polars.DataFrame(task | {"observation": 7})
        >>> fluhouse.score(forecasts, truth).select("wis", "ae_median").row(0)
        (1.0, 1.0)
    """
    rows = tables.read("forecasts", forecasts, [*_TRUTH_KEYS, *_OUTPUT])
    observed = tables.read("truth", truth, [*_TRUTH_KEYS, "observation"])
    columns = [name for name in rows.columns if name not in (*_OUTPUT, "observation", tables.ROW)]
    tasks, task_numbers = tables.numbered_tasks(rows, columns)
    outputs = tables.outputs(rows, task_numbers)
    shared = [name for name in columns if name in observed.columns]
    truths = tables.truths(tasks, outputs, observed, shared)
    sets = tasks.select(forecast_id=tables.TASK, level_set=pl.col("target").rank("dense"))
    with duckdb.connect() as database:
        database.register("levels", tables.levels(outputs, sets, levels))
        database.register("outputs", outputs)
        database.register("truths", truths.join(sets, "forecast_id"))
        scores = database.sql(_scoring_sql()).pl().rename({"task_number": tables.TASK})
    if taken := sorted(set(columns) & set(scores.columns)):
        raise FluhouseError(f"forecasts has a column `{taken[0]}`, as the scores do. Rename it.")
    return tasks.join(scores, tables.TASK, "left", maintain_order="left").drop(tables.TASK)


@cache
def _scoring_sql() -> str:
    """Render the dbt project's macros, with each `ref` as the table of that name."""
    macros = sorted((DBT_PROJECT / "macros" / "sql").glob("score_*.sql"))
    files = [*macros, Path(__file__).with_name("score_inputs.sql")]
    text = "\n".join(path.read_text(encoding="utf-8") for path in files)
    return jinja2.Template(text, undefined=jinja2.StrictUndefined).render(ref=str)
