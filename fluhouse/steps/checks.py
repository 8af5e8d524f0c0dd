"""The checks on the feeds that the weekly job depends on."""

from collections.abc import Mapping, Sequence
from datetime import date

from fluhouse.forecasting.weekly import watched_signals
from fluhouse.hubs.registry import Hubs
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.release_checks import Fault, faults

# Each with the kinds of fault that fail it.
CHECKS: Mapping[str, tuple[str, tuple[str, ...]]] = {
    "feeds_are_fresh": ("The week that the last round expects is there.", ("stale",)),
    "no_location_is_missing": (
        "Each location that reported in either of the two weeks before is in the newest week.",
        ("missing",),
    ),
    "values_are_plausible": ("No value has leapt, or been revised, too far.", ("jump", "revision")),
}


def run_checks(home: Home, day: date, hubs: Sequence[str]) -> dict[str, list[Fault]]:
    """For each check, the faults that fail it."""
    watched, known = watched_signals(home, hubs), Hubs(home)
    served = [known.for_single_file(name) for name in hubs]
    of_hubs = {signal for hub in served for signal in hub.signals}
    # A missing place matters only to a hub that takes it, and that expects all places on time.
    found = [
        fault
        for fault in faults(home, day, watched)
        if fault.kind != "missing" or fault.signal not in of_hubs
    ]
    for hub in (hub for hub in served if hub.description.is_strict):
        own = faults(home, day, {*hub.signals} & {*watched}, {*hub.locations.codes.values()})
        found += [fault for fault in own if fault.kind == "missing" and fault not in found]
    return {name: [f for f in found if f.kind in kinds] for name, (_, kinds) in CHECKS.items()}
