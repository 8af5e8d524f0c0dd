"""The checks on the feeds that the weekly job depends on."""

from collections.abc import Mapping, Sequence
from datetime import date

from fluhouse.forecasting.weekly import watched_signals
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
    found = faults(home, day, watched_signals(home, hubs))
    return {name: [f for f in found if f.kind in kinds] for name, (_, kinds) in CHECKS.items()}
