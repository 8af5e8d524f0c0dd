"""`fluhouse.score`: the warehouse's scoring SQL, on tables that are in no home."""

from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import jinja2
import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.reference import DBT_PROJECT

_OUTPUT = ["output_type", "output_type_id", "value"]
_TRUTH_KEYS = ["target", "location", "target_end_date"]
_ID = "forecast_id"
# Names that no column of a user's will have.
_ROW, _TASK = "number of the row", "number of the task"


def score(forecasts: Any, truth: Any) -> pl.DataFrame:
    """Score forecasts in the hubverse's layout, as the relation `scores` does. It needs no home.

    Args:
        forecasts: A polars, pandas or Arrow table with `target`, `location`, `target_end_date`,
            `output_type`, `output_type_id` and `value`. Its other columns, such as `model_id`
            and `horizon`, tell the forecasts apart.
        truth: A table with `target`, `location`, `target_end_date` and `observation`. Any other
            column that the forecasts have too must also match. For a forecast of categories,
            `observation` is the category that came true.

    Returns:
        A row for each forecast, with its own columns and the scores of docs/scores.md. Those of a
        forecast without truth are null.

    Example:
        >>> fluhouse.score(forecasts, truth).group_by("model_id").agg(polars.mean("wis"))
    """
    rows = _table("forecasts", forecasts, [*_TRUTH_KEYS, *_OUTPUT])
    observed = _table("truth", truth, [*_TRUTH_KEYS, "observation"])
    columns = [name for name in rows.columns if name not in (*_OUTPUT, "observation", _ROW)]
    tasks = rows.select(columns).unique(maintain_order=True)
    numbered = tasks.with_row_index(_ROW)
    outputs = _checked_outputs(
        rows.join(numbered.rename({_ROW: _TASK}), columns, nulls_equal=True)
        .select(_ROW, *_OUTPUT, pl.col(_TASK).alias(_ID))
        .sort(_ROW)
    )
    truths = _truths(numbered, observed, [name for name in columns if name in observed.columns])
    with duckdb.connect() as database:
        database.register("outputs", outputs)
        database.register("truths", truths)
        scores = database.sql(_scoring_sql()).pl().rename({"task_number": _ROW})
    if shared := sorted(set(columns) & set(scores.columns)):
        raise FluhouseError(f"forecasts has a column `{shared[0]}`, as the scores do. Rename it.")
    return numbered.join(scores, _ROW, "left", maintain_order="left").drop(_ROW)


def _table(name: str, given: Any, needed: list[str]) -> pl.DataFrame:
    """As polars, with its rows numbered from 0 and its days as dates."""
    try:
        with duckdb.connect() as database:
            table = database.register("given", given).sql("from given").pl()
    except duckdb.Error:
        raise FluhouseError(f"{name} must be a polars, pandas or Arrow table.") from None
    if missing := [column for column in needed if column not in table.columns]:
        raise FluhouseError(f"{name} lacks {', '.join(missing)}. It needs {', '.join(needed)}.")
    text = _text("target_end_date", table)
    day = text.str.head(10).str.to_date("%Y-%m-%d", strict=False)
    table = table.with_row_index(_ROW)
    _refuse(name, table, text.is_not_null() & day.is_null(), "write its day like 2024-01-06")
    return table.with_columns(day)


def _checked_outputs(given: pl.DataFrame) -> pl.DataFrame:
    outputs = given.with_columns(
        _text("output_type", given),
        _text("output_type_id", given),
        _text("value", given).cast(pl.Float64, strict=False),
    )
    kind, value = pl.col("output_type"), pl.col("value")
    level = pl.col("output_type_id").cast(pl.Float64, strict=False).round(9)
    is_quantile, is_pmf, each = kind == "quantile", kind == "pmf", (_ID, "output_type")
    identity = pl.when(is_quantile).then(level.cast(pl.String)).otherwise("output_type_id")
    kinds = ["quantile", "pmf", "sample", "mean", "median", "cdf"]
    faults = {
        f"`output_type` must be one of {', '.join(kinds)}": ~kind.is_in(kinds).fill_null(False),
        "`value` must be a finite number": ~value.is_finite().fill_null(False),
        "a level must be between 0 and 1": is_quantile & ~level.is_between(0, 1).fill_null(False),
        "it repeats a row. Add the column that tells the forecasts apart, such as model_id": (
            ~pl.struct(*each, identity.alias("identity")).is_first_distinct()
        ),
        "quantiles must not fall as their level rises": (
            is_quantile & (value.diff().over(each, order_by=level) < -1e-9)
        ),
        # The ILI challenge's tolerance.
        "probabilities must not be negative, and must add up to 1": (
            is_pmf & ((value < -1e-9) | ((value.sum().over(each) - 1).abs() > 0.1))
        ),
    }
    for way_out, is_faulty in faults.items():
        _refuse("forecasts", outputs, is_faulty, way_out)
    return outputs


def _truths(tasks: pl.DataFrame, given: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Each forecast's observation. Keys are compared as text, since tables differ in types."""
    truth = given.select(_ROW, *(_text(name, given) for name in (*keys, "observation")))
    truth = truth.drop_nulls("observation").unique([*keys, "observation"], maintain_order=True)
    is_repeated = ~pl.struct(keys).is_first_distinct()
    _refuse("truth", truth, is_repeated, "an earlier row gives another observation. Keep one")
    asked = tasks.select(pl.col(_ROW).alias(_TASK), *(_text(name, tasks) for name in keys))
    found = asked.join(truth, keys, nulls_equal=True)
    if len(tasks) and found.is_empty():
        example = asked.select(keys).row(0, named=True)
        raise FluhouseError(
            f"No forecast has a row in truth. The first needs {example}. Both must use the same "
            "codes: a location such as 01 must be read as text."
        )
    return found.select(pl.col(_TASK).alias(_ID), "observation")


def _text(name: str, table: pl.DataFrame) -> pl.Expr:
    """The column as text, with R's and pandas' marks for a missing value as null."""
    text = pl.col(name).cast(pl.String)
    if table.schema[name].is_float():
        text = text.str.strip_suffix(".0")
    return pl.when(~text.is_in(["", "NA", "NaN"])).then(text).alias(name)


def _refuse(name: str, table: pl.DataFrame, is_faulty: pl.Expr, way_out: str) -> None:
    if len(faulty := table.filter(is_faulty)):
        raise FluhouseError(f"{name}, row {faulty[_ROW][0]} (counting from 0): {way_out}.")


@cache
def _scoring_sql() -> str:
    """Render the dbt project's macros, with each `ref` as the table of that name."""
    macros = sorted((DBT_PROJECT / "macros" / "sql").glob("score_*.sql"))
    files = [*macros, Path(__file__).with_name("score_inputs.sql")]
    text = "\n".join(path.read_text(encoding="utf-8") for path in files)
    return jinja2.Template(text, undefined=jinja2.StrictUndefined).render(ref=str)
