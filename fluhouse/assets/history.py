"""Takes what the commands have recorded into Dagster's history."""

import uuid
from contextlib import suppress
from datetime import UTC, datetime

import dagster as dg

from fluhouse.assets.events import Events
from fluhouse.assets.resources import Lineage
from fluhouse.errors import FluhouseError
from fluhouse.pipeline import graph, journal, keys
from fluhouse.warehouse.home import Home

# A tag's value may be no longer.
_LONGEST_TAG = 250


def catch_up(home: Home, instance: dg.DagsterInstance, lineage: Lineage) -> int:
    """Add a run for each command, and the events of what it made. Returns the number of runs."""
    records, events = list(journal.take(home)), Events(home, instance, lineage)
    for record in records:
        _add_run(instance, record)
    # Settings that cannot be read are named by the next step, and must not hold up the history.
    with suppress(FluhouseError):
        for event in events.of(records):
            instance.report_runless_asset_event(event)
        settings = journal.Made(key=keys.SETTINGS, version=graph.settings_version(home))
        for event in events.of([journal.Record(made=[settings])]):
            instance.report_runless_asset_event(event)
    return len(records)


def _add_run(instance: dg.DagsterInstance, record: journal.Record) -> None:
    name, command = f"run_{record.step}", str(record.command)
    run = dg.DagsterRun(name, str(uuid.uuid4()), tags={"command": command[:_LONGEST_TAG]})
    instance.run_storage.add_historical_run(run, datetime.fromtimestamp(record.started_at, UTC))
    failure = record.failure if record.ended_at else "The command was killed."
    kinds = dg.DagsterEventType
    for kind, message, at in (
        (kinds.RUN_START, command, record.started_at),
        (kinds.RUN_FAILURE if failure else kinds.RUN_SUCCESS, failure, record.ended_at),
    ):
        event = dg.DagsterEvent(kind.value, name, message=message)
        instance.report_dagster_event(event, run.run_id, timestamp=at or record.started_at)
