"""Checks the tables that `fluhouse.score` is given, and matches forecasts with their truth."""

import re
import warnings
from collections.abc import Iterable
from typing import Any

import duckdb
import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.models.distributions import LEVELS

# Names that no column of a user's will have.
ROW, TASK = "number of the row", "number of the task"

_ID = "forecast_id"
_KINDS = ["quantile", "pmf", "sample", "mean", "median", "cdf"]
# What pandas, R and polars call a saved index when they read it back.
_SAVED_INDEX = re.compile(r"Unnamed: \d+|\.\.\.1|X|C0|")


def read(name: str, given: Any, needed: list[str]) -> pl.DataFrame:
    """Convert a user's table to polars, and check that it has the `needed` columns.

    Its rows are numbered from 0, and `target_end_date` becomes a date.
    """
    table = _as_polars(name, given)
    if missing := [column for column in needed if column not in table.columns]:
        raise FluhouseError(f"{name} lacks {', '.join(missing)}. It needs {', '.join(needed)}.")
    for column, kind in table.schema.items():
        if kind.is_nested() or (column in needed and getattr(kind, "time_zone", None)):
            raise FluhouseError(f"{name} has {kind} in `{column}`. Give text, numbers or dates.")
    text = _text("target_end_date")
    day = text.str.head(10).str.to_date("%Y-%m-%d", strict=False)
    table = table.drop(
        name for name in table.columns if _SAVED_INDEX.fullmatch(name)
    ).with_row_index(ROW)
    days = _for_each_distinct(table["target_end_date"], day=day, is_given=text.is_not_null())
    is_unreadable = pl.col("is_given") & pl.col("day").is_null()
    _refuse(name, days.with_row_index(ROW), is_unreadable, "write its day like 2024-01-06")
    return table.with_columns(target_end_date=days["day"])


def _as_polars(name: str, given: Any) -> pl.DataFrame:
    if isinstance(given, pl.DataFrame) and pl.Object not in given.dtypes:
        return given
    if any(getattr(getattr(given, "index", None), "names", ())):
        given = given.reset_index()
    try:
        # DuckDB also reads a pandas column that mixes numbers and text.
        with duckdb.connect() as database:
            return database.register("given", given).sql("from given").pl()
    except (duckdb.Error, TypeError):
        raise FluhouseError(f"{name} must be a polars, pandas or Arrow table.") from None


def numbered_tasks(rows: pl.DataFrame, columns: list[str]) -> tuple[pl.DataFrame, pl.Series]:
    """Return the distinct tasks in the order of their first rows, and each row's task number."""
    # A task's rows mostly follow one another, so only the first of each stretch is looked up.
    is_new = pl.any_horizontal(pl.col(columns).ne_missing(pl.col(columns).shift()))
    starts = rows.select(is_new | (pl.int_range(pl.len()) == 0)).to_series()
    firsts = rows.select(columns).filter(starts)
    tasks = firsts.unique(maintain_order=True).with_row_index(TASK)
    numbers = firsts.join(tasks, columns, nulls_equal=True, maintain_order="left")[TASK]
    return tasks, numbers.gather(starts.cum_sum() - 1)


def outputs(given: pl.DataFrame, task_numbers: pl.Series) -> pl.DataFrame:
    """Select the forecasts' values, each with its forecast's number. Raise if any is impossible."""
    text, kind, value = _text("output_type_id"), pl.col("output_type"), pl.col("value")
    # Round the id of a level or a bin, which may be written like 0.30000000000000004.
    number = text.cast(pl.Float64, strict=False).round(6)
    rounded = pl.coalesce(number.cast(pl.String).str.strip_suffix(".0"), text)
    ids = _for_each_distinct(
        given["output_type_id"],
        text=text.cast(pl.Categorical),
        rounded=rounded.cast(pl.Categorical),
        number=number,
    )
    known_kind = _text("output_type").cast(pl.Enum(_KINDS), strict=False)
    kinds = _for_each_distinct(given["output_type"], output_type=known_kind)
    is_quantile, is_pmf, level = kind == "quantile", kind == "pmf", pl.col("level")
    is_plain = given["value"].dtype in (pl.Float64, pl.Int64, pl.Int32)
    rows = (
        given.select(ROW, "value")
        .hstack(ids)
        .hstack(kinds)
        .select(
            ROW,
            kind,
            (value if is_plain else _text("value")).cast(pl.Float64, strict=False),
            task_numbers.alias(_ID),
            output_type_id=pl.when(kind == "sample").then("text").otherwise("rounded"),
            level=pl.when(is_quantile).then("number"),
        )
    )
    _refuse("forecasts", rows, kind.is_null(), f"`output_type` must be one of {', '.join(_KINDS)}")
    _refuse(
        "forecasts", rows, ~value.is_finite().fill_null(False), "`value` must be a finite number"
    )
    is_outside = is_quantile & ~level.is_between(0, 1).fill_null(False)
    _refuse("forecasts", rows, is_outside, "a level must be between 0 and 1")
    _refuse_unsound(rows.filter(is_quantile), rows.remove(is_quantile))
    # The sum may be off by 0.1, which is the ILI challenge's tolerance.
    is_no_pmf = (value < -1e-9) | ((value.sum().over(_ID) - 1).abs() > 0.1)
    way_out = "probabilities must not be negative, and must add up to 1"
    _refuse("forecasts", rows.filter(is_pmf), is_no_pmf, way_out)
    return rows


def _refuse_unsound(quantiles: pl.DataFrame, others: pl.DataFrame) -> None:
    """Raise if an output is given twice, or if a forecast's quantiles fall."""
    level, is_same_forecast = pl.col("level"), pl.col(_ID) == pl.col(_ID).shift()
    # Levels lie within 0 and 1, so this one number orders by forecast and then by level.
    order = quantiles.select(2.0 * pl.col(_ID) + level).to_series()
    if not order.is_sorted():
        quantiles = quantiles.sort(order, maintain_order=True)
    way_out = "it repeats a row. Add the column that tells the forecasts apart, such as model_id"
    _refuse("forecasts", quantiles, is_same_forecast & (level == level.shift()), way_out)
    is_repeated = ~pl.struct(_ID, "output_type", "output_type_id").is_first_distinct()
    _refuse("forecasts", others, is_repeated, way_out)
    falls = is_same_forecast & (pl.col("value").diff() < -1e-9)
    _refuse("forecasts", quantiles, falls, "quantiles must not fall as their level rises")


def _for_each_distinct(column: pl.Series, **conversions: pl.Expr) -> pl.DataFrame:
    """Convert a column that has few distinct values, by converting each of those once."""
    distinct = column.unique().to_frame()
    converted = distinct.select(pl.all().alias(ROW), **conversions)
    rows = column.to_frame(ROW)
    return rows.join(converted, ROW, "left", nulls_equal=True, maintain_order="left").drop(ROW)


def levels(values: pl.DataFrame, sets: pl.DataFrame, given: Iterable[float] | None) -> pl.DataFrame:
    """Choose the quantile levels to score for each `level_set`.

    They are the given levels, or else the usual 23 if any forecast has them. Otherwise they are
    those that most forecasts have, if they make central intervals.
    """
    quantiles, level = values.filter(output_type="quantile").select(_ID, "level"), pl.col("level")
    # Forecasts with the same levels have the same sum of hashes, and one stands for them all.
    each = quantiles.with_columns(level.hash() // 2**16).group_by(_ID).sum().join(sets, _ID)
    kinds = each.group_by("level_set", "level").agg(pl.len(), pl.col(_ID).min()).drop("level")
    counts = kinds.join(quantiles.join(kinds, _ID, "semi").group_by(_ID).agg(level.sort()), _ID)
    usual = LEVELS.round(6).tolist()
    chosen = None if given is None else sorted({round(float(each), 6) for each in given})
    if chosen is not None and not _are_intervals(chosen):
        raise FluhouseError("levels must come in pairs around 0.5, like [0.05, 0.5, 0.95].")
    rows = []
    for (number,), own in counts.group_by("level_set"):
        found = own.sort("len", pl.col("level").list.len(), descending=True)["level"].to_list()
        has_usual = any(set(usual) <= set(each) for each in found)
        wanted = chosen or next((s for s in found if not has_usual and _are_intervals(s)), usual)
        rows += [(number, each) for each in wanted]
    return pl.DataFrame(rows, {"level_set": pl.UInt32, "level": pl.Float64}, orient="row")


def _are_intervals(levels: list[float]) -> bool:
    mirrored = [round(1 - level, 6) for level in reversed(levels)]
    return len(levels) > 1 and levels[0] > 0 and mirrored == levels


def truths(
    tasks: pl.DataFrame, values: pl.DataFrame, given: pl.DataFrame, keys: list[str]
) -> pl.DataFrame:
    """Match forecasts with their truth: a number in `observed`, or a category in `outcomes`.

    A forecast without truth gets no row.
    """
    truth = given.select(ROW, *_keys(keys), _text("observation"))
    truth = truth.drop_nulls("observation").unique([*keys, "observation"], maintain_order=True)
    is_repeated = ~pl.struct(keys).is_first_distinct()
    _refuse("truth", truth, is_repeated, "an earlier row gives another observation. Keep one")
    texts = zip(keys, _keys(keys), strict=True)
    as_text = (_for_each_distinct(tasks[key], **{key: text}) for key, text in texts)
    asked = pl.concat([tasks.select(TASK), *as_text], how="horizontal")
    for key in ("target", "location"):
        if unknown := set(asked[key].drop_nulls().unique()) - set(truth[key]):
            warnings.warn(f"truth has no {key} {min(unknown)}, so it is unscored.", stacklevel=3)
    found = asked.join(truth, keys, nulls_equal=True).select(ROW, "observation", forecast_id=TASK)
    found = found.join(_categories(values), _ID, "left")
    text, is_category = pl.col("observation"), pl.col("categories").is_not_null()
    number = text.cast(pl.Float64, strict=False)
    _refuse("truth", found, ~is_category & number.is_null(), "`observation` must be a number")
    # Accept any date as a category, since a forecast of a week may omit weeks that it rules out.
    is_named = pl.col("categories").list.contains(text) | text.str.contains(r"^\d{4}-\d\d-\d\d$")
    way_out = "`observation` must be one of its forecast's categories, unless they are bins of 0.1"
    _refuse("truth", found.filter(is_category), ~is_named, way_out)
    return found.select(
        _ID,
        observed=pl.when(~is_category).then(number),
        outcomes=pl.when(is_category).then(pl.concat_list(text)),
    )


def _categories(values: pl.DataFrame) -> pl.DataFrame:
    """List the ids of each pmf over categories.

    A pmf over bins of 0.1 is left out, since it is scored against a number.
    """
    start = pl.col("output_type_id").cast(pl.Float64, strict=False)
    are_bins = start.is_not_null().all() & (start.sort().diff().min().round(6) == 0.1)
    pmfs = values.filter(output_type="pmf").cast({"output_type_id": pl.String}).group_by(_ID)
    found = pmfs.agg(categories="output_type_id", are_bins=are_bins.fill_null(False))
    return found.remove("are_bins").select(_ID, "categories")


def _keys(names: list[str]) -> list[pl.Expr]:
    """Select the columns as text, and strip a location's leading zeros, as a CSV reader may."""
    texts = {name: _text(name) for name in names}
    texts["location"] = texts["location"].str.replace(r"^0+(\d+)$", "$1")
    return list(texts.values())


def _text(name: str) -> pl.Expr:
    """Select a column as text that is the same whatever its type, with null for a missing value."""
    text = pl.col(name).cast(pl.String).str.replace(r" 00:00:00(\.0+)?$", "")
    text = text.replace({"True": "true", "False": "false", "TRUE": "true", "FALSE": "false"})
    text = text.str.replace(r"^(-?\d+)\.0$", "$1")
    return pl.when(~text.is_in(["", "NA", "NaN"])).then(text).alias(name)


def _refuse(name: str, table: pl.DataFrame, is_faulty: pl.Expr, way_out: str) -> None:
    if len(faulty := table.filter(is_faulty)):
        raise FluhouseError(f"{name}, row {faulty[ROW].min()!s} (counting from 0): {way_out}.")
