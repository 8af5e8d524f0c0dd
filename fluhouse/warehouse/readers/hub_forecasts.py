"""Other teams' forecasts, in the hubverse layout and in the older FluSight hub's."""

import re

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.hub.targets import OUTPUT_TYPES, RATE_CHANGES, TARGETS
from fluhouse.warehouse.readers.forecasts import WEEK, as_forecasts
from fluhouse.warehouse.readers.format import Format, Options, Parsed
from fluhouse.warehouse.readers.table import Table


def read_hubverse(table: Table, options: Options) -> Parsed:
    names, output_types = table.keyword("target"), table.keyword("output_type")
    parts = [
        _rows(table.where((names == name) & (output_types == kind)), options, signal, target, kind)
        for name, (signal, target) in TARGETS.items()
        for kind in OUTPUT_TYPES[target]
    ]
    rows = pl.concat(parts, how="diagonal").sort("line")
    others = table.where(~table.rows()["line"].is_in(rows["line"].implode()))
    found = (others.keyword("output_type") + " of " + others.keyword("target")).unique().sort()
    return as_forecasts(table, rows).skipped(len(others), ", ".join(found.head(3)))


def _rows(table: Table, options: Options, signal: str, target: str, kind: str) -> pl.DataFrame:
    columns = {
        "model_id": _model_ids(table, options),
        "reference_date": table.day("reference_date"),
        "location": table.location("location"),
        "value": table.number("value", required=True),
    }
    if target in ("incidence", "rate_change"):
        columns["horizon"] = table.integer("horizon")
        columns["target_end_date"] = table.day("target_end_date")
    if kind != "mean":
        columns["output_type_id"] = _output_type_ids(table, target, kind)
    return table.rows(signal=signal, target=target, output_type=kind, **columns)


def _output_type_ids(table: Table, target: str, kind: str) -> pl.Series:
    if kind == "quantile":
        return _levels(table, "output_type_id")
    if kind == "sample":
        return table.text("output_type_id")
    if target == "peak_week":
        days = table.day("output_type_id")
        table.refuse(days.dt.weekday() != 6, "the peak week {} is no Saturday. Correct it.", days)
        return days.cast(pl.String)
    categories = table.keyword("output_type_id")
    table.refuse(
        ~categories.is_in(RATE_CHANGES),
        f"'{{}}' is no rate change. Use one of {', '.join(RATE_CHANGES)}.",
        categories,
    )
    return categories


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
    ).with_columns(reference_date=pl.col("target_end_date") - WEEK * pl.col("horizon"))
    return as_forecasts(kept, rows).skipped(len(table) - len(kept), "not weekly quantiles")


def _model_ids(table: Table, options: Options) -> pl.Series:
    if options.model:
        names = pl.repeat(options.model, len(table), dtype=pl.String, eager=True)
    elif "model_id" in table:
        names = table.text("model_id")
    elif named := re.fullmatch(r"\d{4}-\d\d-\d\d-(.+)", table.file.stem):
        names = pl.repeat(named[1], len(table), dtype=pl.String, eager=True)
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
