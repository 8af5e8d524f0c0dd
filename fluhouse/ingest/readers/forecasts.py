"""The checks that every file of forecasts passes, whatever its format."""

import polars as pl

from fluhouse.ingest.readers import faults
from fluhouse.ingest.readers.format import Parsed
from fluhouse.ingest.readers.numbers import without_noise
from fluhouse.ingest.readers.reports import check_calendar, within_bounds, without_repeats
from fluhouse.ingest.readers.table import LINE, Table

WEEK = pl.duration(days=7)
_KEY = ["model_id", "signal", "reference_date", "location", "target", "horizon"]
_VALUE, _IS_PMF = pl.col("value"), pl.col("output_type") == "pmf"


def without_blanks(table: Table, key: str) -> tuple[Table, list[pl.DataFrame]]:
    """Drop the forecasts whose every value is missing, which is how teams pass one over."""
    is_missing = table.number("value").is_null()
    if not is_missing.any():
        return table, []
    columns = pl.col(name for name in key.split() if name in table).cast(pl.String)
    rows = table.cells.select(
        line=LINE, item=pl.concat_str(columns, separator=", ", ignore_nulls=True)
    ).with_columns(is_blank=pl.lit(is_missing))
    rows = rows.with_columns(pl.col("is_blank").all().over("item"))
    cause = pl.lit("every value is missing")
    records = (
        rows.filter("is_blank")
        .group_by("item", maintain_order=True)
        .agg(pl.first("line"), n_rows=pl.len(), fault=cause, reason=cause)
        .select(*faults.LEFT_OUT)
    )
    return table.where(~rows["is_blank"]), [records.cast(pl.Schema(faults.LEFT_OUT))]


def as_forecasts(table: Table, rows: pl.DataFrame) -> Parsed:
    """Check `rows`, which have the store's columns, and `made_on` if the file says when."""
    check_calendar(table, rows.rename({"reference_date": "date"}))
    table.refuse_rows(
        rows.filter(
            pl.col("target_end_date") != pl.col("reference_date") + WEEK * pl.col("horizon")
        ),
        "horizon {horizon} of {reference_date} does not end on {target_end_date}. Correct it.",
    )
    rows = within_bounds(table, rows, ~_IS_PMF)
    if rows.select((_IS_PMF & ~_VALUE.is_between(0, 1)).any()).item():
        rows = rows.with_columns(
            pl.when(_IS_PMF).then(without_noise(_VALUE, 0, 1)).otherwise(_VALUE)
        )
        table.refuse_rows(rows.filter(_VALUE < 0, _IS_PMF), "{value} is negative. Correct it.")
    parsed = without_repeats(table, "forecasts", rows, [*_KEY, "output_type", "output_type_id"])
    keyed = parsed.rows.with_columns(forecast=pl.struct(_KEY).hash())
    quantiles = keyed.filter(output_type="quantile").sort(
        "forecast", pl.col("output_type_id").cast(pl.Float64)
    )
    table.refuse_rows(
        quantiles.filter(_VALUE.diff() < -1e-6, pl.col("forecast") == pl.col("forecast").shift()),
        "the {output_type_id} quantile is below a lower one. Sort the forecast's values.",
    )
    # The ILI challenge's own tolerance. Scoring rescales what lies within it.
    totals = keyed.filter(_IS_PMF).with_columns(total=_VALUE.sum().over("forecast"))
    table.refuse_rows(
        totals.filter(~pl.col("total").is_between(0.9, 1.1)),
        "the probabilities for {location}'s {target} add up to {total:.3g}. They must add up to 1.",
    )
    return parsed
