"""From a request in a hub's terms to ours: one for each target, over the hub's own rounds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import groupby

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.request import (
    MAX_HORIZON,
    NothingKnown,
    Request,
    locations_by_round,
)
from fluhouse.options.forecasting import Predict
from fluhouse.options.values import names
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.reference import location_code
from fluhouse.warehouse.rounds import HubRound


class NoOpenRound(FluhouseError):
    """The hub's season is over, or its next has not been announced."""


@dataclass
class Requests:
    """The requests for a hub's targets."""

    requests: list[Request] = field(default_factory=list)
    # For each target that cannot be forecast, why.
    without_data: dict[str, str] = field(default_factory=dict)


def requests_of(inputs: Inputs, asked: Predict, *, is_long_term: bool = False) -> Requests:
    """Make a request for each of the hub's targets that is asked for and has data.

    With `is_long_term`, a round that takes paths to the season's end gets those horizons.
    """
    rounds, found = _chosen_rounds(inputs.hub_rounds(str(asked.hub)), asked), Requests()
    locations = _our_locations(rounds, asked)
    # A hub may change its horizons between seasons.
    alike = groupby(rounds, lambda r: (r.signal, _horizons(r, asked, is_long_term)))
    for (signal, horizons), group in alike:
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
    """Find the first round whose deadline has not passed on `day`."""
    if not (coming := [each.round_id for each in rounds if each.cutoff >= day]):
        raise NoOpenRound(
            f"{hub} has no round that is open on {day}: its last is "
            f"{max(each.round_id for each in rounds)}. Pull or fetch the hub's newest version."
        )
    return min(coming)


def _chosen_rounds(every: list[HubRound], asked: Predict) -> list[HubRound]:
    signals = list(dict.fromkeys(each.signal for each in every))
    wanted = names(asked.signal) if asked.signal else signals
    if unknown := [signal for signal in wanted if signal not in signals]:
        raise FluhouseError(
            f"{asked.hub} has no target of {unknown[0]}, only {', '.join(signals)}."
        )
    every = [each for each in every if each.signal in wanted]
    if asked.is_in_our_terms:
        every = [replace(each, round_id=each.reference_date, first_horizon=0) for each in every]
    today = eastern_today()
    first, last = asked.span or [open_round_id(every, str(asked.hub), asked.as_of or today)] * 2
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


def _horizons(round_: HubRound, asked: Predict, is_long_term: bool) -> list[int]:
    horizons = round_.horizons
    if round_.season_horizon and (is_long_term or asked.horizons):
        # The same in every round, so that the rounds share their fits. The export cuts them off.
        horizons = list(range(min(horizons), min(round_.season_horizon, MAX_HORIZON) + 1))
    if asked.horizons is None:
        return horizons
    return [h for h in horizons if h + round_.first_horizon in asked.horizons]


def _our_locations(rounds: Sequence[HubRound], asked: Predict) -> set[str] | None:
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
