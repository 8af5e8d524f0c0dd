"""The checks that every file of forecasts passes, whatever its format."""

import polars as pl

from fluhouse.warehouse.readers.format import Parsed
from fluhouse.warehouse.readers.reports import check_calendar, refuse_rows, without_repeats
from fluhouse.warehouse.readers.table import Table

WEEK = pl.duration(days=7)
_KEY = ["model_id", "signal", "reference_date", "location", "target", "horizon"]


def as_forecasts(table: Table, rows: pl.DataFrame) -> Parsed:
    check_calendar(table, rows.rename({"reference_date": "date"}))
    refuse_rows(
        table,
        rows.filter(
            pl.col("target_end_date") != pl.col("reference_date") + WEEK * pl.col("horizon")
        ),
        "horizon {horizon} of {reference_date} does not end on {target_end_date}. Correct it.",
    )
    refuse_rows(table, rows.filter(pl.col("value") < 0), "{value} is negative. Correct it.")
    parsed = without_repeats(table, "forecasts", rows, [*_KEY, "output_type", "output_type_id"])
    quantiles = parsed.rows.filter(output_type="quantile").sort(
        pl.col("output_type_id").cast(pl.Float64)
    )
    refuse_rows(
        table,
        quantiles.filter(pl.col("value").diff().over(_KEY) < -1e-6),
        "the {output_type_id} quantile is below a lower one. Sort the forecast's values.",
    )
    # The ILI challenge's own tolerance. Scoring rescales what lies within it.
    totals = parsed.rows.filter(output_type="pmf").with_columns(total=pl.sum("value").over(_KEY))
    refuse_rows(
        table,
        totals.filter(~pl.col("total").is_between(0.9, 1.1)),
        "the probabilities for {location}'s {target} add up to {total:.3g}. They must add up to 1.",
    )
    return parsed
