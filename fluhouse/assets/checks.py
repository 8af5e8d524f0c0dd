"""Asset checks on the feeds that the weekly job depends on."""

from collections.abc import Iterator, Mapping

import dagster as dg

from fluhouse.assets.days import parse_day
from fluhouse.assets.publishing import PUBLISHED
from fluhouse.assets.resources import HomeResource
from fluhouse.forecasting.weekly import chosen_hubs, watched_signals
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.release_checks import faults

# Each with the kinds of fault that fail it.
_CHECKS: Mapping[str, tuple[str, tuple[str, ...]]] = {
    "feeds_are_fresh": ("The week that the last round expects is there.", ("stale",)),
    "no_location_is_missing": (
        "Each location that reported in either of the two weeks before is in the newest week.",
        ("missing",),
    ),
    "values_are_plausible": ("No value has leapt, or been revised, too far.", ("jump", "revision")),
}


class CheckConfig(dg.Config):
    as_of: str | None = None
    # By default those under [weekly] in the settings.
    hubs: list[str] | None = None


@dg.multi_asset_check(
    specs=[
        dg.AssetCheckSpec(name, asset=PUBLISHED, description=description)
        for name, (description, _) in _CHECKS.items()
    ],
    can_subset=True,
)
def release_checks(
    context: dg.AssetCheckExecutionContext, config: CheckConfig, fluhouse_home: HomeResource
) -> Iterator[dg.AssetCheckResult]:
    day = parse_day(config.as_of) or eastern_today()
    home = fluhouse_home.home
    found = faults(home, day, watched_signals(home, chosen_hubs(home, config.hubs)))
    for key in context.selected_asset_check_keys:
        own = [fault for fault in found if fault.kind in _CHECKS[key.name][1]]
        stops = any(fault.stops_export for fault in own)
        yield dg.AssetCheckResult(
            check_name=key.name,
            passed=not own,
            severity=dg.AssetCheckSeverity.ERROR if stops else dg.AssetCheckSeverity.WARN,
            description="\n".join(fault.message for fault in own) or None,
            metadata={"as_of": day.isoformat()},
        )
