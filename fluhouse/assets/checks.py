"""Asset checks on the feeds that the weekly job depends on."""

from collections.abc import Iterator, Mapping

import dagster as dg

from fluhouse.assets.days import parse_day
from fluhouse.assets.publishing import PUBLISHED
from fluhouse.hubs.targets import SIGNALS
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query
from fluhouse.warehouse.release_checks import faults
from fluhouse.warehouse.settings import read_settings

# Each with the kinds of fault that fail it.
_CHECKS: Mapping[str, tuple[str, tuple[str, ...]]] = {
    "feeds_are_fresh": ("The week that the last round expects is there.", ("stale",)),
    "no_location_is_missing": (
        "The newest week has the locations of the two before.",
        ("missing",),
    ),
    "values_are_plausible": ("No value has leapt, or been revised, too far.", ("jump", "revision")),
}


class CheckConfig(dg.Config):
    as_of: str | None = None


def weekly_signals(home: Home) -> list[str]:
    """Those in the settings, or else the hub's admissions, and its visits if they are loaded."""
    if chosen := read_settings(home).weekly.signals:
        return list(chosen)
    main, *others = SIGNALS.values()
    loaded = {row["signal"] for row in query(home, "signals")}
    return [main, *(signal for signal in others if signal in loaded)]


def watched_signals(home: Home) -> list[str]:
    has_fluview = "fluview" in read_settings(home).weekly.sources
    return list(dict.fromkeys([*weekly_signals(home), *(["wili"] * has_fluview)]))


def release_checks(home: Home) -> dg.AssetsDefinition:
    specs = [
        dg.AssetCheckSpec(name, asset=PUBLISHED, description=description)
        for name, (description, _) in _CHECKS.items()
    ]

    @dg.multi_asset_check(specs=specs, name="release_checks", can_subset=True)
    def check(
        context: dg.AssetCheckExecutionContext, config: CheckConfig
    ) -> Iterator[dg.AssetCheckResult]:
        day = parse_day(config.as_of) or eastern_today()
        found = faults(home, day, watched_signals(home))
        for key in context.selected_asset_check_keys:
            own = [fault for fault in found if fault.kind in _CHECKS[key.name][1]]
            yield dg.AssetCheckResult(
                check_name=key.name,
                passed=not own,
                severity=dg.AssetCheckSeverity.ERROR
                if any(fault.stops_export for fault in own)
                else dg.AssetCheckSeverity.WARN,
                description="\n".join(fault.message for fault in own) or None,
                metadata={"as_of": day.isoformat()},
            )

    return check
