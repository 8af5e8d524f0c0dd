"""A hub as rows of the store, from which SQL knows its tasks."""

import json
import math
from collections.abc import Mapping, Sequence

import polars as pl

from fluhouse.hubs.hub import Hub, Task
from fluhouse.warehouse.groups import group_columns, signal_name, stratifier_of, stratum_of
from fluhouse.warehouse.schemas import TABLES

# A stored sample's id is its location and `-000`, and a later signal's has `-2` after that.
_ID_SUFFIX = len("-000-2")


def store_rows(hub: Hub) -> dict[str, pl.DataFrame]:
    """Convert a hub to rows for each of the store's tables that describe hubs."""
    record = {
        "hub": hub.name,
        "title": hub.title,
        "baseline": hub.description.baseline,
        "files": json.dumps(hub.files),
        "evidence": hub.evidence.model_dump_json(),
        "description": hub.description.model_dump_json(),
        "reading": hub.description_digest,
    }
    tables: dict[str, Sequence[Mapping[str, object]]] = {
        "hubs": [record],
        "hub_signals": [_signal(hub, name) for name in hub.own_signals],
        "signal_descriptions": _groups(hub),
        "hub_extensions": _extensions(hub),
        "places": hub.locations.places,
    }
    frames = {name: pl.DataFrame(list(rows), TABLES[name]) for name, rows in tables.items()}
    return frames | {"hub_tasks": task_rows(hub)}


def task_rows(hub: Hub) -> pl.DataFrame:
    """Give the hub's rows of `stg_hub_tasks`."""
    rows = [_task(hub, task) | {"task": number} for number, task in enumerate(hub.tasks)]
    return pl.DataFrame(rows, TABLES["hub_tasks"])


def _task(hub: Hub, task: Task) -> dict[str, object]:
    target, rules, columns = task.target, task.rules, hub.rules.columns
    required = [int(horizon) for horizon in rules.needed(columns.horizon)]
    codes, shift = hub.codes(task), hub.round_to_reference(target.signal)
    locations = [hub.locations.ours(code) or code for code in codes]
    return {
        "hub": hub.name,
        "target": target.name,
        "stratum": target.stratum,
        "signal": target.signal,
        "signal_number": hub.signals.index(target.signal) + 1,
        "quantity": target.quantity,
        "factor": target.factor,
        "first_horizon": hub.first_horizon_of(target.signal),
        "horizons": hub.horizons(task),
        "required_horizons": required,
        "last_week": hub.last_week(task),
        "levels": _levels(rules.levels.allowed),
        "scored_levels": _levels(rules.levels.needed or rules.levels.allowed),
        "whole_types": [n for n, each in rules.output_type.items() if each.value.type == "integer"],
        "output_types": list(rules.output_type),
        **_samples(hub, task, locations),
        "round_ids": list(task.deadlines),
        "reference_dates": [day + shift for day in task.deadlines],
        "deadlines": list(task.deadlines.values()),
        "codes": codes,
        "locations": locations,
    }


def _groups(hub: Hub) -> list[dict[str, object]]:
    """Tie each signal of a stratum to the signal that the same target has for everyone."""
    split = {}
    for target in (each for each in hub.targets if each.stratum and each.quantity == "incidence"):
        keys = {c: v for c, v in target.keys.items() if f"{c}={v}" in (target.stratum or "")}
        read = {stratifier_of(c): stratum_of(stratifier_of(c), v) for c, v in keys.items()}
        split[target.name, target.signal] = {name: each for name, each in read.items() if each}
    wholes = {name: signal for (name, signal), strata in split.items() if not strata}
    rows: dict[str, dict[str, object]] = {}
    for (name, signal), strata in split.items():
        if strata and signal in hub.own_signals:
            parent = wholes.get(name) or signal_name(hub.name, name)
            rows[signal] = {"signal": signal, "parent_signal": parent, **group_columns(strata)}
            if name not in wholes:
                # The hub does not ask for everyone, so nothing else describes that signal.
                rows[parent] = _signal(hub, signal) | {"signal": parent, "title": name}
    return list(rows.values())


def _extensions(hub: Hub) -> list[dict[str, object]]:
    return [
        {
            "hub": hub.name,
            "signal": signal,
            "reference_date": round_id + hub.round_to_reference(signal),
            "deadline": deadline,
        }
        for round_id, deadline in hub.evidence.extensions.items()
        for signal in dict.fromkeys(task.target.signal for task in hub.tasks_in(round_id))
    ]


def _levels(given: list[str]) -> list[float]:
    return sorted({round(level, 6) for level in map(float, given) if 0 < level < 1})


def _samples(hub: Hub, task: Task, locations: list[str]) -> dict[str, object]:
    """Work out how many samples the task takes, and how they are named."""
    types = task.rules.output_type
    if (samples := task.rules.samples) is None:
        return {}
    place, compound = hub.rules.columns.location, samples.compound_taskid_set
    spans_places = bool(place and compound is not None and place not in compound)
    longest = max(map(len, [*locations, "all"])) + _ID_SUFFIX
    can_be_named = samples.type != "integer" and longest <= (samples.max_length or longest)
    return {
        "n_samples": min(max(100, samples.min_samples_per_task), samples.max_samples_per_task),
        "requires_samples": bool(types["sample"].is_required) or len(types) == 1,
        "sample_ids": "joint" if spans_places else "named" if can_be_named else "numbered",
    }


def _signal(hub: Hub, name: str) -> dict[str, object]:
    own = hub.own_signals[name]
    tasks = (task for task in hub.tasks if task.target.signal == name)
    deadlines = {round_id: day for task in tasks for round_id, day in task.deadlines.items()}
    last = max(deadlines.keys() - hub.evidence.extensions.keys() or deadlines, default=None)
    return {
        "hub": hub.name,
        "signal": name,
        "title": own.title,
        "disease": own.disease,
        "unit": own.unit,
        "kind": own.known.kind,
        "calendar": own.known.calendar,
        "cutoff_offset_days": last and (deadlines[last] - last - hub.round_to_reference(name)).days,
        "minimum": own.known.minimum if math.isfinite(own.known.minimum) else None,
        "maximum": own.known.maximum if math.isfinite(own.known.maximum) else None,
    }
