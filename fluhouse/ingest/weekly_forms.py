"""Notes which of a file's signals are by day, so that SQL makes a weekly signal of each."""

from collections.abc import Mapping

import polars as pl

from fluhouse.ingest.known_values import KnownValues
from fluhouse.ingest.readers.format import Parsed
from fluhouse.warehouse import schemas
from fluhouse.warehouse.groups import signal_name, weekly_name
from fluhouse.warehouse.reference import WEEKLY_CALENDARS, KnownSignal


def add_weekly_forms(
    parsed: Parsed, signals: Mapping[str, KnownSignal], known: KnownValues
) -> None:
    """Describe a weekly signal for each signal by day among the rows, and for its groups."""
    if parsed.table != "reports" or parsed.rows.is_empty():
        return
    described = schemas.conform("signal_descriptions", parsed.signals).drop_nulls("signal")
    groups = described.drop_nulls("parent_signal")
    calendars = dict(described.drop_nulls("calendar")["signal", "calendar"].rows())
    whole = pl.col("signal").replace(groups["signal"], groups["parent_signal"])
    families = parsed.rows.group_by(whole, maintain_order=True).agg(
        weekdays=pl.col("date").dt.weekday().unique(),
        has_countries=pl.col("location").str.starts_with("country:").any(),
    )
    forms: list[dict[str, object]] = []
    for signal, weekdays, has_countries in families.rows():
        calendar = (signal in signals and signals[signal].calendar) or calendars.get(signal)
        if not (calendar == "daily" if calendar else len({*weekdays, *known.weekdays(signal)}) > 1):
            continue
        asked = parsed.description and parsed.description.calendar
        weeks = asked if asked in WEEKLY_CALENDARS else "iso" if has_countries else "mmwr"
        name = weekly_name(signal)
        forms.append({"signal": name, "daily_signal": signal, "calendar": weeks})
        forms += (
            group
            | {
                "signal": signal_name(name, group["stratifier"], group["stratum"]),
                "parent_signal": name,
                "daily_signal": group["signal"],
            }
            for group in groups.filter(parent_signal=signal).iter_rows(named=True)
        )
        is_count = "count" in (
            signal in signals and signals[signal].kind,
            *described.filter(signal=signal)["kind"],
        )
        how = (
            "sums" if is_count else f'means. For sums, set kind = "count" under [signals.{signal}]'
        )
        parsed.notes.append(f"{signal} is by day, and {name} has its finished weeks, as {how}.")
    if forms:
        added = pl.DataFrame(forms, schemas.TABLES["signal_descriptions"])
        parsed.signals = pl.concat([described, added])
