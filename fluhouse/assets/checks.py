"""Asset checks on the feeds that the weekly job depends on."""

from collections.abc import Iterator

import dagster as dg

from fluhouse.assets.publishing import PUBLISHED
from fluhouse.assets.resources import HomeResource
from fluhouse.forecasting.weekly import chosen_hubs
from fluhouse.steps.checks import CHECKS, run_checks
from fluhouse.steps.days import parse_day
from fluhouse.warehouse.clock import eastern_today


class CheckConfig(dg.Config):
    as_of: str | None = None


@dg.multi_asset_check(
    specs=[
        dg.AssetCheckSpec(name, asset=PUBLISHED, description=description)
        for name, (description, _) in CHECKS.items()
    ],
    can_subset=True,
)
def release_checks(
    context: dg.AssetCheckExecutionContext, config: CheckConfig, fluhouse_home: HomeResource
) -> Iterator[dg.AssetCheckResult]:
    day = parse_day(config.as_of) or eastern_today()
    home = fluhouse_home.home
    found = run_checks(home, day, chosen_hubs(home))
    for key in context.selected_asset_check_keys:
        own = found[key.name]
        stops = any(fault.stops_export for fault in own)
        yield dg.AssetCheckResult(
            check_name=key.name,
            passed=not own,
            severity=dg.AssetCheckSeverity.ERROR if stops else dg.AssetCheckSeverity.WARN,
            description="\n".join(fault.message for fault in own) or None,
            metadata={"as_of": day.isoformat()},
        )
