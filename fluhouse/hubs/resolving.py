"""From a hub's files and its description, if it has one, to a `Hub`."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cache

from fluhouse.hubs import layout, weeks
from fluhouse.hubs.deadlines import UsualDays, assumed_deadline
from fluhouse.hubs.hub import Evidence, Hub, Task
from fluhouse.hubs.locations import locations_of, slug
from fluhouse.hubs.rules import Rules
from fluhouse.hubs.targets import TargetMapper
from fluhouse.hubs.tasks_json import Block, ModelTask
from fluhouse.warehouse.hub_descriptions import HubDescription, shipped_hubs
from fluhouse.warehouse.reference import WEEKLY_CALENDARS, KnownSignal, known_signals


def resolve(
    name: str,
    description: HubDescription,
    rules: Rules,
    files: layout.Files,
    evidence: Evidence,
    signals: Mapping[str, KnownSignal],
) -> Hub:
    """Map the hub. What cannot be mapped safely is among its `obstacles`, with the lines to add.

    `signals` are those that something other than this hub describes.
    """
    columns, obstacles = rules.columns, []
    days = description.horizon_0_ends_days
    if days is None:
        days, is_sure = weeks.horizon_0_ends_days(rules, evidence) if rules.blocks else (0, True)
        if not is_sure:
            obstacles.append(
                "Its files do not show which week a horizon is. Say how many days after a round's "
                f"date horizon 0 ends, which may be {days}, {days - 7} or {days - 14}:\n"
                f"[hubs.{name}]\nhorizon_0_ends_days = {days}"
            )
    first_horizon = description.first_horizon
    if first_horizon is None:
        horizons = map(int, rules.allowed(columns.horizon))
        first_horizon = min((horizon for horizon in horizons if horizon >= 0), default=0)
        if rules.blocks:
            first_horizon = min(
                first_horizon, weeks.first_unreported(description, rules, evidence, days)
            )
    end_day = ((weeks.weekday_of(rules.round_ids) or 0) + days) % 7
    shift = None if evidence.data_weekday is None else (end_day - evidence.data_weekday) % 7
    if rules.blocks and shift not in (None, description.data_shift_days):
        obstacles.append(
            "The dates of its target data fall on another weekday than the ends of the weeks that "
            "it asks for. If they lie within those weeks, such as at their starts, say so:\n"
            f"[hubs.{name}]\ndata_shift_days = {shift}"
        )
    calendar = WEEKLY_CALENDARS[end_day] if rules.blocks else None
    mapper = TargetMapper(name, description, rules, signals, calendar, evidence.data_columns)
    codes = rules.allowed(columns.location) if columns.location else [name]
    own_codes = {code: f"{name}:{slug(code)}" for code in evidence.own_places}
    with_own_codes = description.model_copy(update={"locations": own_codes | description.locations})
    locations = locations_of(name, with_own_codes, codes, files.get(layout.LOCATIONS, ""))
    hub = Hub(name, description, rules, locations, (), days, first_horizon, evidence=evidence)
    notes: list[str] = []
    tasks, first_horizons = [], {}
    for block in rules.blocks:
        for task in block.model_tasks:
            deadlines = _deadlines(hub, block, task, notes)
            for target in mapper.of(task):
                tasks.append(Task(target, task, deadlines))
                if (first := weeks.earlier_start(rules, block, task, target)) is not None:
                    first_horizons[target.signal] = first
    if rules.blocks and not tasks and not mapper.obstacles:
        obstacles.append(" ".join(["None of its targets is a weekly number.", *mapper.notes]))
    mapper.only_described()
    order = list(description.targets)
    targets = sorted(
        filter(None, mapper.targets.values()),
        key=lambda target: order.index(target.name) if target.name in order else len(order),
    )
    for target in targets:
        if (first := description.target_for(target.name, target.label).first_horizon) is not None:
            first_horizons[target.signal] = first
    return replace(
        hub,
        first_horizons=first_horizons,
        targets=targets,
        tasks=tasks,
        own_signals=mapper.own_signals,
        files=files,
        notes=[*dict.fromkeys(notes), *mapper.notes],
        obstacles=[*obstacles, *mapper.obstacles],
    )


def by_description(
    name: str, description: HubDescription, signals: Mapping[str, KnownSignal]
) -> Hub:
    """Map a hub without its configuration, which is enough to read its data and forecasts."""
    return resolve(name, description, Rules(name), {}, Evidence(), signals)


@cache
def shipped() -> tuple[Hub, ...]:
    """Map the hubs that fluhouse ships, from their descriptions alone."""
    return tuple(by_description(*named, known_signals()) for named in shipped_hubs().items())


def _deadlines(hub: Hub, block: Block, task: ModelTask, notes: list[str]) -> dict[date, date]:
    listed = sorted(map(date.fromisoformat, task.allowed(hub.rules.columns.round)))
    every = hub.rules.round_ids
    usual_day, found = weeks.weekday_of(every), {}
    usual = UsualDays(hub.description, hub.rules, hub.evidence, block)
    # A round that is not listed has the tasks of the nearest that is.
    unlisted = [
        day
        for day in set(hub.evidence.past_rounds).difference(every)
        if min(every, key=lambda each: abs(each - day)) in listed
    ]
    for round_id in sorted([*unlisted, *listed]):
        if round_id.weekday() != usual_day:
            notes.append(f"Left out the round of {round_id}: it is not on the usual weekday.")
            continue
        if (deadline := hub.evidence.extensions.get(round_id) or usual.deadline(round_id)) is None:
            deadline = assumed_deadline(round_id, hub.horizon_0_ends_days)
            notes.append(
                f"Its `submissions_due` gives some rounds no true deadline, so a {deadline:%A} is "
                f"assumed. Correct that with `deadline_days` under [hubs.{hub.name}], which is now "
                f"{(deadline - round_id).days}."
            )
        found[round_id] = deadline
    return found
