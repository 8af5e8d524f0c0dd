"""What the store keeps of a parsed file besides its rows: its digest, and other teams' runs."""

import hashlib
from datetime import datetime

import polars as pl

from fluhouse.ingest.readers.format import Options, Parsed
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse import schemas
from fluhouse.warehouse.reference import KnownSignal, known_signals_in
from fluhouse.warehouse.store import Store

# For some of the store's tables.
Rows = dict[str, pl.DataFrame]


def external_runs(forecasts: pl.DataFrame, prefix: str, now: datetime) -> Rows:
    """Group other teams' forecasts into one run for each model, signal and round.

    A run's cutoff is the day on which it was made, if that is known.
    """
    key = ["model_id", "signal", "reference_date"]
    runs = (
        forecasts.group_by(key, maintain_order=True)
        .agg(cutoff=pl.max("made_on"), hub=pl.first("hub") if "hub" in forecasts else None)
        .with_columns(run_id=pl.format(f"{prefix}-{{}}", pl.int_range(pl.len())))
    )
    forecasts = forecasts.join(runs.drop("hub"), on=key, maintain_order="left")
    locations = forecasts.select("run_id", "location").unique(maintain_order=True)
    external = pl.lit("external")
    return {
        "runs": runs.with_columns(mode=external, created_at=now, assumed_inputs=[], notes=[]),
        "run_locations": locations.with_columns(status=pl.lit("forecast"), basis=external),
        "forecasts": forecasts,
    }


def signals_of_tables(store: Store) -> dict[str, KnownSignal]:
    """Return the signals that loaded tables have described, as their newest load did."""
    is_own = pl.col("parent_signal").is_null() & pl.col("daily_signal").is_null()
    return known_signals_in(store.scan("signal_descriptions").filter(is_own).collect().to_dicts())


def signals_in(parsed: Parsed) -> frozenset[str]:
    """Return the signals of which a parsed file reports any value."""
    is_report = parsed.table == "reports" and len(parsed.rows) > 0
    return frozenset(parsed.rows.drop_nulls("value")["signal"].unique() if is_report else ())


def lacks_release_days(parsed: Parsed) -> bool:
    """Tell whether the rows need a release day that their file does not give."""
    has_releases = "released_on" in schemas.TABLES[parsed.table] and len(parsed.rows) > 0
    return has_releases and "released_on" not in parsed.rows.columns


def digest_of(file: InputFile, parsed: Parsed, options: Options) -> str:
    """Digest a file's content and the flags that affected how it was read.

    Two loads that mean the same get the same digest.
    """
    named_by = ("signal", "location", "model_id", "season", "reference_date", "kind")
    names = [sorted(parsed.rows[c].unique()) for c in named_by if c in parsed.rows.columns]
    dating = (str(options.as_of), options.assume_lag_days) if lacks_release_days(parsed) else None
    digest = hashlib.sha256(file.content)
    reading = options.date_order, options.decimal, options.encoding
    digest.update(repr((names, dating, reading)).encode())
    if options.hub and options.hub.evidence.generation:
        digest.update(repr(options.hub.evidence.generation).encode())
    if parsed.description:
        digest.update(parsed.description.model_dump_json(exclude={"files", "url"}).encode())
    if parsed.factors:
        digest.update(repr(parsed.factors).encode())
    if not names and parsed.left_out:
        # Several teams can send the same unusable file.
        digest.update(file.name.encode())
    return digest.hexdigest()
