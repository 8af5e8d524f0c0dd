"""From a request in a hub's terms to ours: one for each target, over the hub's own rounds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby

from fluhouse.errors import FluhouseError
from fluhouse.forecasting.request import (
    MAX_HORIZON,
    Basis,
    NothingKnown,
    Request,
    locations_by_round,
)
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.inputs import HubRound, Inputs
from fluhouse.warehouse.reference import location_code


class NoOpenRound(FluhouseError):
    """The hub's season is over, or its next has not been announced."""


@dataclass(frozen=True)
class HubRequest:
    """Dates are the hub's round ids, and horizons and locations are as it gives them."""

    hub: str
    # Without them, the first round that is open on `as_of`.
    span: tuple[date, date] | None = None
    # Without any, all of its targets that have data.
    signals: Sequence[str] = ()
    locations: Sequence[str] | None = None
    horizons: Sequence[int] | None = None
    basis: Basis = "vintage"
    as_of: date | None = None
    recompute: bool = False
    # Where a round takes them, forecast paths to the season's end.
    is_long_term: bool = False


@dataclass
class Requests:
    requests: list[Request] = field(default_factory=list)
    # For each target that cannot be forecast, why.
    without_data: dict[str, str] = field(default_factory=dict)


def requests_of(inputs: Inputs, asked: HubRequest) -> Requests:
    rounds, found = _chosen_rounds(inputs.hub_rounds(asked.hub), asked), Requests()
    locations = _our_locations(rounds, asked)
    # A hub may change its horizons between seasons.
    for (signal, horizons), group in groupby(rounds, lambda r: (r.signal, _horizons(r, asked))):
        own = list(group)
        if signal not in inputs.signals:
            found.without_data[signal] = f"No {signal} is loaded."
            continue
        where = locations and sorted(locations & set(inputs.first_releases(signal)["location"]))
        if not horizons or where == []:
            found.without_data[signal] = (
                "It lacks the horizons or the locations that were asked for."
            )
            continue
        span = own[0].reference_date, own[-1].reference_date
        request = Request(
            signal,
            *span,
            where or None,
            horizons,
            asked.basis,
            asked.as_of,
            asked.recompute,
            asked.hub,
        )
        try:
            locations_by_round(inputs, request)
            found.requests.append(request)
        except NothingKnown as error:
            found.without_data[signal] = str(error)
    for request in found.requests:
        found.without_data.pop(request.signal, None)
    if not found.requests:
        causes = " ".join(dict.fromkeys(found.without_data.values()))
        raise FluhouseError(f"None of the targets of {asked.hub} can be forecast. {causes}")
    return found


def open_round_id(rounds: Sequence[HubRound], hub: str, day: date) -> date:
    """The first round whose deadline has not passed on `day`."""
    if not (coming := [each.round_id for each in rounds if each.cutoff >= day]):
        raise NoOpenRound(
            f"{hub} has no round that is open on {day}: its last is "
            f"{max(each.round_id for each in rounds)}. Pull or fetch the hub's newest version."
        )
    return min(coming)


def _chosen_rounds(every: list[HubRound], asked: HubRequest) -> list[HubRound]:
    signals = list(dict.fromkeys(each.signal for each in every))
    if unknown := [signal for signal in asked.signals if signal not in signals]:
        raise FluhouseError(
            f"{asked.hub} has no target of {unknown[0]}, only {', '.join(signals)}."
        )
    every = [each for each in every if each.signal in (asked.signals or signals)]
    today = eastern_today()
    first, last = asked.span or [open_round_id(every, asked.hub, asked.as_of or today)] * 2
    if first > last:
        raise FluhouseError(f"--from {first} is after --to {last}. Swap them.")
    if not (within := [each for each in every if first <= each.round_id <= last]):
        nearest = min((each.round_id for each in every), key=lambda day: abs(day - first))
        span = f"on {first}" if first == last else f"from {first} to {last}"
        raise FluhouseError(f"{asked.hub} has no round {span}. The nearest is {nearest}.")
    if asked.as_of:
        return within
    if not (closed := [each for each in within if each.cutoff <= today]):
        raise FluhouseError(
            f"The round of {within[0].round_id} is open until {within[0].cutoff}, so it cannot be "
            "backtested yet. `fluhouse forecast` runs it on what is known today."
        )
    return closed


def _horizons(round_: HubRound, asked: HubRequest) -> list[int]:
    horizons = round_.horizons
    if round_.season_horizon and (asked.is_long_term or asked.horizons):
        # The same in every round, so that the rounds share their fits. The export cuts them off.
        horizons = list(range(min(horizons), min(round_.season_horizon, MAX_HORIZON) + 1))
    if asked.horizons is None:
        return horizons
    return [h for h in horizons if h + round_.first_horizon in asked.horizons]


def _our_locations(rounds: Sequence[HubRound], asked: HubRequest) -> set[str] | None:
    if asked.locations is None:
        return None
    pairs = {pair for each in rounds for pair in each.locations.items()}
    known = {ours.casefold(): ours for _, ours in pairs}
    known |= {code.casefold(): ours for code, ours in pairs}
    found = set()
    for name in asked.locations:
        if not (
            ours := known.get(name.casefold()) or known.get((location_code(name) or "").casefold())
        ):
            codes = ", ".join(sorted({code for code, _ in pairs}))
            raise FluhouseError(
                f"{asked.hub} has no location '{name}' in these rounds, only {codes}."
            )
        found.add(ours)
    return found
