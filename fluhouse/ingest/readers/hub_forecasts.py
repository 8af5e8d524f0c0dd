"""Other teams' forecasts, in the hubverse layout and in the older FluSight hub's."""

import re
from collections.abc import Sequence
from datetime import date
from functools import partial

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.columns import OUTPUT
from fluhouse.hubs.hub import Hub
from fluhouse.ingest.readers import faults, hub_terms
from fluhouse.ingest.readers.dates import parse_date
from fluhouse.ingest.readers.forecasts import WEEK, as_forecasts, without_blanks
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.headers import normalised
from fluhouse.ingest.readers.table import LINE, Table
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.models.targets import RATE_CHANGES

_HUBVERSE_KEY = "model_id reference_date target location horizon output_type"
_KEY_BY_WEEK = _HUBVERSE_KEY.replace("horizon", "target_end_date")
_LEGACY_KEY = "model_id forecast_date target location type"
# With room for stray spaces, and for Parquet's kind of compression.
_NAME = re.compile(r"\s*(\d{4}-\d\d?-\d\d?)\s*[-_]\s*(.+?)(\.(gz|gzip|snappy|zstd|brotli|lz4))?\s*")
_NUMBERS = ("quantile", "mean", "median")
_OUTPUT_TYPES = {
    "incidence": (*_NUMBERS, "sample"),
    "peak_height": _NUMBERS,
    "peak_week": ("pmf",),
    "rate_change": ("pmf",),
}
_KNOWN_OUTPUTS = [f"{kind} of {name}" for name, kinds in _OUTPUT_TYPES.items() for kind in kinds]


def read_hubverse(table: Table, options: Options, key: str = _HUBVERSE_KEY) -> Parsed:
    """Read forecasts in the hubverse layout. The columns in `key` tell forecasts apart."""
    every = hub_terms.matched(table, options)
    outputs = table.keyword("output_type") + " of "
    quantities = every.each(lambda _, target: target.quantity, pl.String)
    is_known = (outputs + quantities).is_in(_KNOWN_OUTPUTS).fill_null(False)
    filled, blanks = without_blanks(table.where(is_known), key)
    known = every.where(table.cells[LINE].is_in(filled.cells[LINE].implode()))
    parsed = as_forecasts(known.table, _rows(known, options))
    parsed.factors, parsed.left_out = known.factors, [*parsed.left_out, *blanks]
    unknown = table.where(~is_known)
    others = outputs.filter(~is_known) + hub_terms.labels(unknown, options)
    if options.is_from_others:
        by_output = unknown.rows(output=others).group_by("output", maintain_order=True)
        for output, line, n_rows in by_output.agg(pl.first("line"), pl.len()).rows():
            fault = "fluhouse does not know its target and output type"
            parsed.left_out.append(faults.left_out(fault, line=line, n_rows=n_rows, item=output))
        return parsed
    return parsed.skipped(len(others), ", ".join(others.unique().sort().head(3)))


def _rows(known: hub_terms.Matched, options: Options) -> pl.DataFrame:
    """Convert the forecasts to our signals, codes, units and weeks."""
    table = known.table
    targets, kinds = known.each(lambda _, t: t.quantity, pl.String), table.keyword("output_type")
    rows = table.rows(
        model_id=_model_ids(table, options),
        hub=known.each(lambda hub, _: hub.name, pl.String),
        signal=known.each(lambda _, target: target.signal, pl.String),
        round_id=table.day("reference_date"),
        location=known.locations(),
        target=targets,
        output_type=kinds,
        value=table.number("value", required=True) / known.each(lambda _, t: t.factor, pl.Float64),
    )
    days = known.each(lambda hub, t: hub.round_to_reference(t.signal).days, pl.Int32)
    rows = rows.with_columns(
        reference_date=pl.col("round_id") + pl.duration(days=pl.lit(days)), made_on=_made_on(table)
    )
    weeks = _weeks(known.where(targets.is_in(["incidence", "rate_change"])))
    rows = rows.join(weeks, "line", "left", maintain_order="left")
    return rows.join(_output_type_ids(table, targets, kinds), "line", "left", maintain_order="left")


def _weeks(weekly: hub_terms.Matched) -> pl.DataFrame:
    """Work out our horizon and its last day, from the hub's horizon, that day, or both."""
    table, horizon, end = weekly.table, pl.col("horizon"), pl.col("target_end_date")
    rows = table.rows(
        round_id=table.day("reference_date"),
        days=weekly.each(lambda hub, _: hub.horizon_0_ends_days, pl.Int32),
        first=weekly.each(lambda hub, t: hub.first_horizon_of(t.signal), pl.Int32),
    )
    start = pl.col("round_id") + pl.duration(days="days")
    if "target_end_date" in table:
        rows = rows.with_columns(target_end_date=table.day("target_end_date"))
    given = table.integer("horizon") if "horizon" in table else (end - start).dt.total_days() // 7
    rows = rows.with_columns(horizon=given)
    table.refuse(rows["horizon"].abs() > 1000, "there is no horizon {}.", rows["horizon"])
    if "target_end_date" not in table:
        rows = rows.with_columns(target_end_date=start + WEEK * horizon)
    table.refuse_rows(
        rows.filter(end != start + WEEK * horizon),
        "horizon {horizon} of {round_id} does not end on {target_end_date}. Correct it.",
    )
    return rows.select("line", (horizon - pl.col("first")).cast(pl.Int32), end)


def _output_type_ids(table: Table, targets: pl.Series, kinds: pl.Series) -> pl.DataFrame:
    column = "output_type_id"
    parts = [pl.DataFrame(schema={"line": pl.Int64, column: pl.String})]
    if len(quantiles := table.where(kinds == "quantile")):
        parts.append(quantiles.rows(output_type_id=_levels(quantiles, column)))
    if len(samples := table.where(kinds == "sample")):
        # Beside quantile levels, a Parquet file holds whole numbers as floats.
        ids = samples.text(column).str.replace(r"^(\d+)\.0$", "$1")
        parts.append(samples.rows(output_type_id=ids))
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
    """Find the day on which a forecast was made, from `forecast_date` or the file's name.

    A hubverse file is named after its round, so only another day counts.
    """
    if "forecast_date" in table:
        made_on = pl.lit(table.day("forecast_date", required=False))
    else:
        made_on = pl.lit(_day_in_name(table), pl.Date)
    return pl.when(made_on != pl.col("round_id")).then(made_on)


def read_legacy(table: Table, options: Options) -> Parsed:
    """Read weekly quantiles of admissions in the older FluSight hub's layout."""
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
    """Return the model in a file name like `2024-01-06-team-model.csv`, or None."""
    named = _NAME.fullmatch(file.stem)
    return named[2] if named else None


def _levels(table: Table, column: str) -> pl.Series:
    """Read quantile levels as text, without the noise of floats such as 0.15000000000000002."""
    levels = table.number(column, required=True).round(6)
    table.refuse((levels <= 0) | (levels >= 1), "the level {} is not between 0 and 1.", levels)
    return levels.cast(pl.String)


def format_of(hub: Hub) -> Format:
    """Make the format of a hub's submissions, under its own names for the task columns."""
    columns = hub.rules.columns
    theirs = {
        "reference_date": columns.round,
        "horizon": columns.horizon,
        "target_end_date": columns.end_date,
        "location": columns.location,
    }
    aliases = {ours: normalised(name) for ours, name in theirs.items() if name}
    ours = {name: ours for ours, name in aliases.items()}
    of_blocks = [
        {
            ours.get(name, name)
            for task in block.model_tasks
            for name in map(normalised, task.task_ids)
        }
        for block in hub.rules.blocks
    ] or [{*aliases, *map(normalised, columns.keys)}]
    # Either of the two tells the week.
    needed = [each - {"target_end_date"} if "horizon" in each else each for each in of_blocks]

    def matches(names: Sequence[str]) -> bool:
        """Tell whether the columns suffice for any of the hub's blocks of rounds."""
        return any({*each, *OUTPUT} <= set(names) for each in needed)

    week = "horizon" if all("horizon" in each for each in of_blocks) else "target_end_date"
    task = [name for name in aliases if name in (week, "reference_date", "location")]
    key = " ".join(["model_id", *task, *map(normalised, columns.keys), "output_type"])
    return Format("hub forecasts", matches, partial(read_hubverse, key=key), aliases, key)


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
        "hub forecasts",
        "reference_date target target_end_date location output_type output_type_id value",
        partial(read_hubverse, key=_KEY_BY_WEEK),
        aliases={"reference_date": "origin_date", "target_end_date": "target_date"},
        forecast_key=_KEY_BY_WEEK,
    ),
    Format(
        "older hub forecasts",
        "forecast_date target target_end_date location type quantile value",
        read_legacy,
        forecast_key=_LEGACY_KEY,
    ),
)
