"""The checks on the feeds and on each model's forecasts. They only read the published file."""

from collections.abc import Mapping

from fluhouse.hubs.registry import Hubs
from fluhouse.pipeline import keys
from fluhouse.pipeline.journal import Checked
from fluhouse.pipeline.week_plan import WeekPlan
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query
from fluhouse.warehouse.release_checks import faults

FRESHNESS = "feeds_are_fresh"
# Each check's description, and the kinds of fault that fail it.
OF_FEEDS: Mapping[str, tuple[str, tuple[str, ...]]] = {
    FRESHNESS: ("The week that the last round expects is there.", ("stale",)),
    "no_location_is_missing": (
        "Each location that reported in either of the two weeks before is in the newest week.",
        ("missing",),
    ),
    "values_are_plausible": ("No value has leapt, or been revised, too far.", ("jump", "revision")),
}
OF_FORECASTS: Mapping[str, tuple[str, tuple[str, ...]]] = {
    "no_location_failed": ("In no round's newest run did the model fail on a place.", ("failed",)),
    "quantiles_are_sound": ("Quantiles rise with their level, within the bounds.", ("unsound",)),
}


def check_feeds(plan: WeekPlan, *, only_loaded: bool = False) -> list[Checked]:
    """Check the feeds that the week depends on, or only those of them that the home has."""
    home, hubs = plan.home, Hubs(plan.home)
    loaded = {row["signal"] for row in query(home, "signals")}
    watched = [s for s in plan.watched_signals(loaded) if s in loaded or not only_loaded]
    chosen = [hubs.for_single_file(each.name) for each in plan.hubs if each.is_chosen]
    of_hubs = {signal for hub in chosen for signal in hub.signals}
    # A missing place matters only to a hub that takes it, and that expects all places on time.
    found = [
        fault
        for fault in faults(home, plan.day, watched)
        if fault.kind != "missing" or fault.signal not in of_hubs
    ]
    for hub in (hub for hub in chosen if hub.description.is_strict):
        own = faults(home, plan.day, {*hub.signals} & {*watched}, {*hub.locations.codes.values()})
        found += [fault for fault in own if fault.kind == "missing" and fault not in found]
    return [
        Checked(
            key=keys.PUBLISHED,
            name=name,
            faults=[fault.message for fault in found if fault.kind in kinds],
            is_error=any(fault.stops_export for fault in found if fault.kind in kinds),
        )
        for name, (_, kinds) in OF_FEEDS.items()
    ]


def check_forecasts(home: Home, key: keys.Key) -> list[Checked]:
    """Check all the forecasts of one signal by one model."""
    rows = query(home, "forecast_faults", signal=key[1], model_id=key[2])
    return [
        Checked(key=key, name=name, faults=[r["message"] for r in rows if r["fault"] in kinds])
        for name, (_, kinds) in OF_FORECASTS.items()
    ]
