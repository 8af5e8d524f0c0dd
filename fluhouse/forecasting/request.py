"""What a backtest or a forecast is asked for, and the rounds that this comes to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.groups import weekly_name
from fluhouse.warehouse.inputs import Inputs, Signal
from fluhouse.warehouse.reference import location_code
from fluhouse.warehouse.rounds import Round

MAX_HORIZON = 52
_LISTED = 70
# `rewound` is the papers' protocol, for studies alone: today's values, each known at once.
Basis = Literal["vintage", "final", "rewound"]


class NothingKnown(FluhouseError):
    """None of the rounds had any data by its cutoff."""


@dataclass(frozen=True)
class Request:
    """The signal, dates, locations and horizons that a backtest or a forecast is asked for."""

    signal: str
    first_date: date
    last_date: date
    # None for every location that was known on a round's cutoff.
    locations: Sequence[str] | None = None
    horizons: Sequence[int] = (0, 1, 2, 3)
    basis: Basis = "vintage"
    # The last day whose data may be seen, even by a round whose cutoff comes later.
    as_of: date | None = None
    # Reuse no stored forecast, fit or member's forecast.
    recompute: bool = False
    # Keep to this hub's rounds, cutoffs and locations. Dates and horizons are still ours.
    hub: str | None = None
    # With a hub, also forecast the places that it does not take.
    everywhere: bool = False

    @property
    def keeps_to_hubs_places(self) -> bool:
        """Whether only the locations that the hub takes are to be forecast."""
        return bool(self.hub) and not self.everywhere

    def __post_init__(self) -> None:
        least = -MAX_HORIZON
        if not self.horizons or not all(least <= h <= MAX_HORIZON for h in self.horizons):
            raise FluhouseError(f"Horizons run from {least} to {MAX_HORIZON}. Correct --horizons.")
        if self.first_date > self.last_date:
            raise FluhouseError(
                f"--from {self.first_date} is after --to {self.last_date}. Swap them."
            )
        object.__setattr__(self, "horizons", tuple(sorted(set(self.horizons))))


def weekly_signal(inputs: Inputs, name: str) -> Signal:
    """Look up a loaded signal, and raise if it is not loaded or is daily."""
    if name not in inputs.signals:
        if groups := inputs.groups(name):
            raise FluhouseError(
                f"Only groups of {name} are loaded, such as {next(iter(groups))}. Name one, or "
                f"forecast them all with --by {next(iter(groups.values()))}."
            )
        if parts := inputs.sums.get(name):
            missing = ", ".join(part for part in parts if part not in inputs.signals)
            cause = f"{missing} is not loaded" if missing else "they share no place and week"
            raise FluhouseError(f"{name} is the sum of {', '.join(parts)}, and {cause}.")
        wholes = (each.parent_signal or each.signal for each in inputs.signals.values())
        loaded = ", ".join(dict.fromkeys(wholes)) or "none"
        raise FluhouseError(
            f"No '{name}' is loaded. Loaded signals: {loaded}. `fluhouse load` adds more."
        )
    if inputs.signals[name].calendar == "daily":
        weeks = weekly_name(inputs.signals[name].parent_signal or name)
        way_out = (
            f"Forecast {weeks}, which has its finished weeks"
            if weeks in inputs.signals or inputs.groups(weeks)
            else f"Its finished weeks will be {weeks}, from the next load that has any"
        )
        raise FluhouseError(
            f"{name} is daily, since its dates fall on several weekdays, and rounds are weekly. "
            f"{way_out}."
        )
    return inputs.signals[name]


def next_round(inputs: Inputs, signal: str, day: date) -> Round:
    """Find the first round that is not cancelled and whose cutoff has not passed on `day`."""
    weekly_signal(inputs, signal)
    return next(r for r in inputs.rounds(signal) if r.cutoff >= day and not r.is_cancelled)


def reference_dates(inputs: Inputs, signal: str) -> list[date]:
    """List the signal's reference dates, from its first week to the open round."""
    first, last = inputs.signals[signal].first_date, eastern_today() + timedelta(weeks=2)
    return [r.reference_date for r in inputs.rounds(signal) if first <= r.reference_date <= last]


def locations_by_round(inputs: Inputs, request: Request) -> dict[Round, list[str]]:
    """Map each requested round that had data by its cutoff to the locations to forecast."""
    weekly_signal(inputs, request.signal)
    releases = inputs.first_releases(request.signal)
    asked = _asked_locations(request, releases["location"].to_list())
    if set(asked) & set(releases["location"]):
        releases = releases.filter(pl.col("location").is_in(asked))
    rounds = _rounds(inputs, request)
    known = {r: releases.filter(pl.col("known_from") <= r.cutoff)["location"] for r in rounds}
    found = {r: asked or sorted(locations) for r, locations in known.items() if len(locations)}
    if not found:
        raise _nothing_known(request.signal, rounds[-1].cutoff, releases)
    if request.keeps_to_hubs_places:
        found = _of_the_hub(inputs, request, found)
    return found


def _of_the_hub(
    inputs: Inputs, request: Request, known: dict[Round, list[str]]
) -> dict[Round, list[str]]:
    wanted = {
        each.reference_date: set(each.locations.values())
        for each in inputs.hub_rounds(request.hub or "")
        if each.signal == request.signal
    }
    kept = {r: sorted(wanted[r.reference_date].intersection(known[r])) for r in known}
    if not any(kept.values()):
        raise NothingKnown(
            f"No {request.signal} was known on {max(r.cutoff for r in known)} for a location "
            f"that {request.hub} takes. Load the hub's target data, or choose later dates."
        )
    return {round_: locations for round_, locations in kept.items() if locations}


def _rounds(inputs: Inputs, request: Request) -> list[Round]:
    first, last, today = request.first_date, request.last_date, eastern_today()
    every = inputs.rounds(request.signal, request.hub)
    within = [r for r in every if first <= r.reference_date <= last]
    if not within:
        nearest = min(every, key=lambda r: abs(r.reference_date - first)).reference_date
        span = f"on {first}" if first == last else f"from {first} to {last}"
        raise FluhouseError(
            f"{request.signal} has no reference date {span}. The nearest is {nearest}."
        )
    held = [r for r in within if not r.is_cancelled]
    if not held:
        raise FluhouseError(
            f"The round of {within[0].reference_date} is cancelled in a loaded rounds file. "
            "To run it, load one that gives it a cutoff."
        )
    if request.as_of:
        return [replace(r, cutoff=min(r.cutoff, request.as_of)) for r in held]
    if held[0].cutoff > today:
        day, of_hub = held[0].reference_date, inputs.hub_rounds(request.hub) if request.hub else []
        # Suggest the hub's id for the round, since that is what the flag takes with --hub.
        round_id = next((each.round_id for each in of_hub if each.reference_date == day), day)
        raise FluhouseError(
            f"The round of {day} is open until {held[0].cutoff}, so it cannot be backtested yet. "
            f"`fluhouse forecast --reference-date {round_id}` runs it on what is known today."
        )
    return [r for r in held if r.cutoff <= today]


def _asked_locations(request: Request, loaded: list[str]) -> list[str]:
    by_spelling = {name.casefold(): name for name in loaded}
    asked = set()
    for name in request.locations or ():
        code = name if name in loaded else location_code(name) or by_spelling.get(name.casefold())
        # `fusion` can work out a census division from its states.
        if code is None or not (code in loaded or code.startswith("CEN")):
            raise FluhouseError(
                f"No {request.signal} is loaded for '{name}'. It has "
                f"{', '.join(sorted(loaded)[:_LISTED])}{' and more' * (len(loaded) > _LISTED)}."
            )
        asked.add(code)
    return sorted(asked)


def _nothing_known(signal: str, cutoff: date, releases: pl.DataFrame) -> FluhouseError:
    first = releases.row(0, named=True)
    if first["is_undated"]:
        cause = (
            f"{first['file_name']} has no release dates, so it counts as released on "
            f"{first['known_from']}. Load real vintages, or load it again with --assume-lag 6."
        )
    else:
        cause = (
            f"its first release is of {first['known_from']}, in {first['file_name']}. Choose later "
            "dates, or load another file, of older weeks and without release dates, with "
            "--assume-lag 6."
        )
    return NothingKnown(f"No {signal} was known on {cutoff}: {cause}")
