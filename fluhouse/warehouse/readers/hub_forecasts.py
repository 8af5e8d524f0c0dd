"""Other teams' forecasts, in the hubverse layout and in the older FluSight hub's."""

import re

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.readers.admissions import HUB_SIGNALS
from fluhouse.warehouse.readers.format import Format, Options, Parsed
from fluhouse.warehouse.readers.reports import check_calendar, refuse_rows, without_repeats
from fluhouse.warehouse.readers.table import Table

FORECAST_KEY = ["model_id", "signal", "reference_date", "location", "target", "horizon"]
_WEEK = pl.duration(days=7)


def read_hubverse(table: Table, options: Options) -> Parsed:
    is_known = table.keyword("target").is_in(list(HUB_SIGNALS))
    kept = table.where(is_known & (table.keyword("output_type") == "quantile"))
    rows = kept.rows(
        model_id=_model_ids(kept, options),
        signal=kept.keyword("target").replace(HUB_SIGNALS),
        reference_date=kept.day("reference_date"),
        location=kept.location("location"),
        target="incidence",
        horizon=kept.integer("horizon"),
        target_end_date=kept.day("target_end_date"),
        output_type="quantile",
        output_type_id=_levels(kept, "output_type_id"),
        value=kept.number("value", required=True),
    )
    return _checked(kept, rows).skipped(len(table) - len(kept), "not weekly quantiles")


def read_legacy(table: Table, options: Options) -> Parsed:
    pattern = r"^(\d{1,2}) wk ahead inc flu hosp$"
    is_known = table.keyword("target").str.contains(pattern)
    kept = table.where(is_known & (table.keyword("type") == "quantile"))
    rows = kept.rows(
        model_id=_model_ids(kept, options),
        signal="flu_admissions",
        location=kept.location("location"),
        target="incidence",
        horizon=kept.keyword("target").str.extract(pattern).cast(pl.Int32) - 1,
        target_end_date=kept.day("target_end_date"),
        output_type="quantile",
        output_type_id=_levels(kept, "quantile"),
        value=kept.number("value", required=True),
    ).with_columns(reference_date=pl.col("target_end_date") - _WEEK * pl.col("horizon"))
    return _checked(kept, rows).skipped(len(table) - len(kept), "not weekly quantiles")


def _model_ids(table: Table, options: Options) -> pl.Series:
    if options.model:
        names = pl.repeat(options.model, len(table), eager=True)
    elif "model_id" in table:
        names = table.text("model_id")
    elif named := re.fullmatch(r"\d{4}-\d\d-\d\d-(.+)", table.file.stem):
        names = pl.repeat(named[1], len(table), eager=True)
    else:
        raise FluhouseError(
            f"{table.file.name} does not say whose forecast it is. Name it like "
            "2024-01-06-team-model.csv, add a `model_id` column, or give --model."
        )
    # The older hub spells its own models differently.
    return names.str.replace(r"(?i)^flusight-", "FluSight-")


def _levels(table: Table, column: str) -> pl.Series:
    """Levels as text, without the noise of floats such as 0.15000000000000002."""
    levels = table.number(column, required=True).round(6)
    table.refuse((levels <= 0) | (levels >= 1), "the level {} is not between 0 and 1.", levels)
    return levels.cast(pl.String)


def _checked(table: Table, rows: pl.DataFrame) -> Parsed:
    check_calendar(table, rows.rename({"reference_date": "date"}))
    refuse_rows(
        table,
        rows.filter(
            pl.col("target_end_date") != pl.col("reference_date") + _WEEK * pl.col("horizon")
        ),
        "horizon {horizon} of {reference_date} does not end on {target_end_date}. Correct it.",
    )
    refuse_rows(table, rows.filter(pl.col("value") < 0), "{value} is negative. Correct it.")
    parsed = without_repeats(
        table, "forecasts", rows, [*FORECAST_KEY, "output_type", "output_type_id"]
    )
    quantiles = parsed.rows.filter(output_type="quantile").sort(
        pl.col("output_type_id").cast(pl.Float64)
    )
    refuse_rows(
        table,
        quantiles.filter(pl.col("value").diff().over(FORECAST_KEY) < -1e-6),
        "the {output_type_id} quantile is below a lower one. Sort the forecast's values.",
    )
    return parsed


FORMATS = (
    Format(
        "hub forecasts",
        "reference_date target horizon target_end_date location output_type output_type_id value",
        read_hubverse,
    ),
    Format(
        "older hub forecasts",
        "forecast_date target target_end_date location type quantile value",
        read_legacy,
    ),
)
