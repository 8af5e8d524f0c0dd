"""Takes what the commands have recorded into Dagster's history."""

import uuid
from datetime import UTC, datetime

import dagster as dg

from fluhouse.steps import journal
from fluhouse.warehouse.home import Home


def catch_up(home: Home, instance: dg.DagsterInstance) -> int:
    """Add a run for each step, and the newest event of each asset. Returns the number of steps."""
    entries = list(journal.take(home))
    assets: dict[object, tuple[journal.Materialized, dict[str, str]]] = {}
    checks: dict[object, journal.Checked] = {}
    for at, entry in entries:
        tags = {"ran_at": datetime.fromtimestamp(at, UTC).isoformat(timespec="seconds")}
        instance.add_run(
            dg.DagsterRun(
                f"run_{entry.step}",
                str(uuid.uuid4()),
                status=dg.DagsterRunStatus.SUCCESS,
                tags=tags,
            )
        )
        assets |= {(each.key, each.partition): (each, tags) for each in entry.assets}
        checks |= {(each.key, each.name): each for each in entry.checks}
    for made, tags in assets.values():
        instance.report_runless_asset_event(
            dg.AssetMaterialization(made.key, None, made.metadata | tags, made.partition)
        )
    for check in checks.values():
        instance.report_runless_asset_event(
            dg.AssetCheckEvaluation(
                dg.AssetKey(check.key),
                check.name,
                passed=not check.faults,
                severity=dg.AssetCheckSeverity["ERROR" if check.is_error else "WARN"],
                description="\n".join(check.faults) or None,
            )
        )
    return len(entries)
