"""Other teams' forecasts, in the hubverse layout and in the older FluSight hub's."""

import re
from datetime import date

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.targets import OUTPUT_TYPES, RATE_CHANGES, TARGETS
from fluhouse.ingest.readers import faults
from fluhouse.ingest.readers.dates import parse_date
from fluhouse.ingest.readers.forecasts import WEEK, as_forecasts, without_blanks
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.table import Table
from fluhouse.ingest.readers.unpacking import InputFile

_HUBVERSE_KEY = "model_id reference_date target location horizon output_type"
_LEGACY_KEY = "model_id forecast_date target location type"
# With room for stray spaces, and for Parquet's kind of compression.
_NAME = re.compile(r"\s*(\d{4}-\d\d?-\d\d?)\s*[-_]\s*(.+?)(\.(gz|gzip|snappy|zstd|brotli|lz4))?\s*")
_KNOWN_OUTPUTS = [
    f"{kind} of {name}" for name, (_, target) in TARGETS.items() for kind in OUTPUT_TYPES[target]
]


def read_hubverse(table: Table, options: Options) -> Parsed:
    outputs = table.keyword("output_type") + " of " + table.keyword("target")
    is_known = outputs.is_in(_KNOWN_OUTPUTS)
    known, blanks = without_blanks(table.where(is_known), _HUBVERSE_KEY)
    names, kinds = known.keyword("target"), known.keyword("output_type")
    targets = names.replace({name: target for name, (_, target) in TARGETS.items()})
    rows = known.rows(
        model_id=_model_ids(known, options),
        signal=names.replace({name: signal for name, (signal, _) in TARGETS.items()}),
        reference_date=known.day("reference_date"),
        location=known.location("location"),
        target=targets,
        output_type=kinds,
        value=known.number("value", required=True),
    )
    weekly = known.where(targets.is_in(["incidence", "rate_change"]))
    rows = rows.join(_weeks(weekly), "line", "left", maintain_order="left")
    rows = rows.join(_output_type_ids(known, targets, kinds), "line", "left", maintain_order="left")
    parsed = as_forecasts(known, rows.with_columns(made_on=_made_on(known)))
    parsed.left_out += blanks
    others = outputs.filter(~is_known)
    if options.is_from_others:
        unknown = table.where(~is_known).rows(output=others).group_by("output", maintain_order=True)
        for output, line, n_rows in unknown.agg(pl.first("line"), pl.len()).rows():
            fault = "fluhouse does not know its target and output type"
            parsed.left_out.append(faults.left_out(fault, line=line, n_rows=n_rows, item=output))
        return parsed
    return parsed.skipped(len(others), ", ".join(others.unique().sort().head(3)))


def _weeks(weekly: Table) -> pl.DataFrame:
    rows = weekly.rows(horizon=weekly.integer("horizon"))
    if "target_end_date" in weekly:
        return rows.with_columns(target_end_date=weekly.day("target_end_date"))
    weekly.refuse(rows["horizon"].abs() > 1000, "there is no horizon {}.", rows["horizon"])
    start = pl.lit(weekly.day("reference_date"))
    return rows.with_columns(target_end_date=start + WEEK * pl.col("horizon"))


def _output_type_ids(table: Table, targets: pl.Series, kinds: pl.Series) -> pl.DataFrame:
    column = "output_type_id"
    parts = [pl.DataFrame(schema={"line": pl.Int64, column: pl.String})]
    if len(quantiles := table.where(kinds == "quantile")):
        parts.append(quantiles.rows(output_type_id=_levels(quantiles, column)))
    if len(samples := table.where(kinds == "sample")):
        parts.append(samples.rows(output_type_id=samples.text(column)))
    if len(peaks := table.where(targets == "peak_week")):
        days = peaks.day(column)
        peaks.refuse(days.dt.weekday() != 6, "the peak week {} is no Saturday. Correct it.", days)
        parts.append(peaks.rows(output_type_id=days.cast(pl.String)))
    if len(changes := table.where(targets == "rate_change")):
        categories = changes.keyword(column)
        changes.refuse(
            ~categories.is_in(RATE_CHANGES),
            f"'{{}}' is no rate change. Use one of {', '.join(RATE_CHANGES)}.",
            categories,
        )
        parts.append(changes.rows(output_type_id=categories))
    return pl.concat(parts)


def _made_on(table: Table) -> pl.Expr:
    """A hubverse file is named after its round. Any other day in its name is when it was made."""
    if "forecast_date" in table:
        made_on = pl.lit(table.day("forecast_date", required=False))
    else:
        made_on = pl.lit(_day_in_name(table), pl.Date)
    return pl.when(made_on != pl.col("reference_date")).then(made_on)


def read_legacy(table: Table, options: Options) -> Parsed:
    pattern = r"^(\d{1,2}) wk ahead inc flu hosp$"
    is_known = table.keyword("target").str.contains(pattern) & (table.keyword("type") == "quantile")
    kept, blanks = without_blanks(table.where(is_known), _LEGACY_KEY)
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
        made_on=kept.day("forecast_date"),
    ).with_columns(
        reference_date=pl.col("target_end_date") - WEEK * pl.col("horizon"),
        made_on=pl.max_horizontal("made_on", pl.lit(_day_in_name(table), pl.Date)),
    )
    parsed = as_forecasts(kept, rows)
    parsed.left_out += blanks
    return parsed.skipped(int((~is_known).sum()), "not weekly quantiles")


def _day_in_name(table: Table) -> date | None:
    named = _NAME.fullmatch(table.file.stem)
    return parse_date(named[1], None) if named else None


def _model_ids(table: Table, options: Options) -> pl.Series:
    if not options.model and "model_id" in table:
        names = table.text("model_id")
    elif name := options.model or model_in_name(table.file):
        names = pl.repeat(name, len(table), dtype=pl.String, eager=True)
    else:
        raise FluhouseError(
            f"{table.file.name} does not say whose forecast it is. Name it like "
            "2024-01-06-team-model.csv, add a `model_id` column, or give --model."
        )
    # The older hub spells its own models differently.
    return names.replace({n: re.sub(r"(?i)^flusight-", "FluSight-", n) for n in names.unique()})


def model_in_name(file: InputFile) -> str | None:
    named = _NAME.fullmatch(file.stem)
    return named[2] if named else None


def _levels(table: Table, column: str) -> pl.Series:
    """Levels as text, without the noise of floats such as 0.15000000000000002."""
    levels = table.number(column, required=True).round(6)
    table.refuse((levels <= 0) | (levels >= 1), "the level {} is not between 0 and 1.", levels)
    return levels.cast(pl.String)


FORMATS = (
    Format(
        "hub forecasts",
        "reference_date target horizon location output_type output_type_id value",
        read_hubverse,
        aliases={
            "reference_date": "origin_date",
            "target_end_date": "target_date date",
        },
        forecast_key=_HUBVERSE_KEY,
    ),
    Format(
        "older hub forecasts",
        "forecast_date target target_end_date location type quantile value",
        read_legacy,
        forecast_key=_LEGACY_KEY,
    ),
)
