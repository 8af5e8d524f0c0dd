"""Turns the record of what steps made into Dagster's events.

Dagster calls an asset stale by its tags: its code's version, and those that its parents had.
"""

import uuid
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import Any

import dagster as dg

from fluhouse.assets.resources import Lineage
from fluhouse.options.forecasting import Weekly
from fluhouse.pipeline import checks, graph, keys
from fluhouse.pipeline.journal import Checked, Made, Record
from fluhouse.pipeline.week_plan import WeekPlan
from fluhouse.warehouse.home import Home

Event = dg.AssetMaterialization | dg.AssetObservation | dg.AssetCheckEvaluation

VERSION, _CODE_VERSION = "dagster/data_version", "dagster/code_version"
_PARENT_VERSION, _PARENT_EVENT = "dagster/input_data_version/", "dagster/input_event_pointer/"
_OURS = {"dagster/data_version_is_user_provided": "true"}


class Events:
    """Makes events for an instance. Store each before the next, which may refer to it."""

    def __init__(self, home: Home, instance: dg.DagsterInstance, lineage: Lineage) -> None:
        self._home, self._instance, self._lineage = home, instance, lineage
        self._order = {key: number for number, key in enumerate(lineage)}
        # Of the assets whose events a later record supersedes, and which are therefore left out.
        self._versions: dict[keys.Key, str] = {}
        # Each asset's last event, once looked up and until the asset gets another.
        self._last_events: dict[dg.AssetKey, Any] = {}

    def of(self, records: Sequence[Record], asked: Collection[keys.Key] = ()) -> Iterator[Event]:
        """Yield the events of some records, and then the results of their assets' checks.

        An asset that is just as Dagster knows it gets no event, unless it was `asked` for.
        """
        every = [made for record in records for made in sorted(record.made, key=self._place)]
        newest = {(made.key, made.partition): made for made in every}
        self._last_events = {}
        self._latest([dg.AssetKey(made.key) for made in every])
        for made in every:
            if made.key[0] == "inputs":
                yield from self._observed(made.key, made.version or "", made.partition)
            elif newest[made.key, made.partition] is made:
                yield from self._materialized(made, is_asked=made.key in asked)
            self._versions[made.key] = made.version or "superseded"
        checked = {(each.key, each.name): each for record in records for each in record.checked}
        if (keys.PUBLISHED, None) in newest and self._home.published.exists():
            yield from self._observed_inputs()
            checked |= {(each.key, each.name): each for each in self._evaluated(records)}
        for each in checked.values():
            yield dg.AssetCheckEvaluation(
                dg.AssetKey(each.key),
                each.name,
                passed=not each.faults,
                severity=dg.AssetCheckSeverity["ERROR" if each.is_error else "WARN"],
                description="\n".join(each.faults) or None,
            )

    def _observed(self, key: keys.Key, version: str, partition: str | None) -> list[Event]:
        """Observe the version of what a round knew of some data, unless Dagster has it."""
        latest = self._instance.get_latest_data_version_record(dg.AssetKey(key), True, partition)
        is_known = latest and _tags_of(latest).get(VERSION) == version
        if is_known:
            return []
        self._last_events.pop(dg.AssetKey(key), None)
        return [dg.AssetObservation(key, partition=partition, tags={VERSION: version, **_OURS})]

    def _place(self, made: Made) -> int:
        """Order assets after their parents, also those that the graph will have after a reload."""
        return -1 if made.key[0] == "inputs" else self._order.get(made.key, len(self._order))

    def _materialized(self, made: Made, *, is_asked: bool) -> list[Event]:
        key, spec = dg.AssetKey(made.key), self._lineage.get(made.key, dg.AssetSpec(made.key))
        parents = made.parents or [tuple(each.asset_key.path) for each in spec.deps]
        code_version = made.code_version or spec.code_version or "none"
        tags = {VERSION: made.version or uuid.uuid4().hex, _CODE_VERSION: code_version, **_OURS}
        pointers = {}
        for parent, record in self._latest([key, *map(dg.AssetKey, parents)]).items():
            if parent != key:
                version = _tags_of(record).get(VERSION, "INITIAL") if record else "INITIAL"
                name = parent.to_user_string()
                tags[_PARENT_VERSION + name] = self._versions.get(tuple(parent.path), version)
                pointers[_PARENT_EVENT + name] = str(record.storage_id) if record else "NULL"
            else:
                known = _tags_of(record) if record else {}
        if not (is_asked or made.partition) and tags.items() <= known.items():
            return []
        del self._last_events[key]
        return [dg.AssetMaterialization(key, None, made.metadata, made.partition, tags | pointers)]

    def _latest(self, assets: list[dg.AssetKey]) -> dict[dg.AssetKey, Any]:
        """Find each asset's last materialization, or else its last observation, if it has any."""
        if unknown := dict.fromkeys(key for key in assets if key not in self._last_events):
            entries = (each.asset_entry for each in self._instance.get_asset_records([*unknown]))
            self._last_events |= unknown | {
                entry.asset_key: entry.last_materialization_record
                or self._instance.get_latest_data_version_record(entry.asset_key, True)
                for entry in entries
            }
        return {key: self._last_events[key] for key in assets}

    def _observed_inputs(self) -> Iterator[Event]:
        """Observe what the rounds that were forecast know now, so that changed ones turn stale."""
        storage, kind = self._instance.event_log_storage, dg.DagsterEventType.ASSET_OBSERVATION
        for key, spec in self._lineage.items():
            if key[0] == "inputs" and (
                seen := storage.get_latest_tags_by_partition(spec.key, kind, [VERSION])
            ):
                days = set(map(date.fromisoformat, seen))
                now = graph.input_versions(self._home, key[1], spec.metadata["data"], days)
                for (_, day), version in now.items():
                    if seen[str(day)][VERSION] != version:
                        yield from self._observed(key, version, str(day))

    def _evaluated(self, records: Sequence[Record]) -> Iterator[Checked]:
        """Check the forecasts that were tried, and the feeds unless the last step has done so."""
        for key in dict.fromkeys(key for record in records for key in record.tried):
            yield from checks.check_forecasts(self._home, key)
        if all(each.key != keys.PUBLISHED for each in records[-1].checked):
            yield from checks.check_feeds(WeekPlan(self._home, Weekly()), only_loaded=True)


def _tags_of(record: dg.EventLogRecord) -> dict[str, str]:
    entry = record.event_log_entry
    event = entry.asset_materialization or entry.asset_observation
    return dict(event.tags or {}) if event else {}
