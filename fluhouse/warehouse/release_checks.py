"""The faults that `release_checks_as_of` finds, in words."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

from fluhouse.phrases import some
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query

_LISTED = 6


@dataclass(frozen=True)
class Fault:
    """One kind of problem in one signal's data, with a message for the user."""

    signal: str
    # stale, missing, jump or revision.
    kind: str
    message: str

    @property
    def stops_export(self) -> bool:
        """Whether the fault is bad enough to stop an export: the data is stale or partial."""
        return self.kind in ("stale", "missing")


def faults(
    home: Home, day: date, signals: Collection[str], locations: Collection[str] | None = None
) -> list[Fault]:
    """Find the faults in the signals' data on `day`, in all locations or only in `locations`."""
    given = {"signals": list(signals), "locations": None if locations is None else list(locations)}
    rows = query(home, "faults", day=day, **given)
    loaded = {row["signal"] for row in query(home, "signals")}
    absent = [Fault(s, "stale", f"{s} has no data at all.") for s in signals if s not in loaded]
    return absent + [
        Fault(signal, kind, _message(kind, list(own)))
        for (signal, kind), own in groupby(rows, lambda row: (row["signal"], row["fault"]))
    ]


def _message(kind: str, rows: list[dict[str, Any]]) -> str:
    signal, week = rows[0]["signal"], rows[0]["newest_week"]
    if kind == "stale":
        return f"{signal} is stale: its newest week ends on {week}, and {rows[0]['date']} is due."
    places = [
        row["location"]
        if kind == "missing"
        else f"{row['location']} {row['date']} ({row['earlier_value']:g} to {row['value']:g})"
        for row in rows
    ]
    if kind == "missing":
        return f"{signal} is partial: the week ending {week} lacks {some(places, _LISTED)}."
    return f"{signal} has an implausible {kind} in {some(places, _LISTED)}."
