"""When a hub's weeks end, and which of them are unreported when a round closes."""

from collections import Counter
from datetime import date

from fluhouse.hubs.deadlines import UsualDays, assumed_deadline
from fluhouse.hubs.hub import Evidence, Target
from fluhouse.hubs.rules import Rules
from fluhouse.hubs.tasks_json import Block, ModelTask
from fluhouse.warehouse.hub_descriptions import HubDescription

_DAYS_TO_REPORT = 4


def weekday_of(days: list[date]) -> int | None:
    """Return the commonest weekday of the dates, where Monday is 0."""
    return Counter(day.weekday() for day in days).most_common(1)[0][0] if days else None


def horizon_0_ends_days(rules: Rules, evidence: Evidence) -> tuple[int, bool]:
    """Work out the days from a round's id to the end of its horizon 0.

    Also return whether that is more than a guess.
    """
    if evidence.horizon_0_ends_days is not None:
        return evidence.horizon_0_ends_days, True
    rounds, columns = rules.round_ids, rules.columns
    ends = sorted(map(date.fromisoformat, rules.allowed(columns.end_date)))
    horizons = sorted(map(int, rules.allowed(columns.horizon)))
    if ends and horizons:
        # Many hubs pad or cut their list of weeks, so both of its ends must agree.
        first, last = ((ends[n] - rounds[n]).days - 7 * horizons[n] for n in (0, -1))
        if first == last:
            return first, True
        if first < 0 and last != 0:
            # The usual reading would never reach the first weeks that it lists.
            return first, False
    end_day = weekday_of(ends) if ends else evidence.data_weekday
    days = 0 if end_day is None else (end_day - (weekday_of(rounds) or 0)) % 7
    # The hubverse's convention is that horizon 0 ends on the round's own date.
    return days, days == 0 or not horizons


def first_unreported(
    description: HubDescription, rules: Rules, evidence: Evidence, horizon_0_ends_days: int
) -> int:
    """Find the first horizon whose week ends too late to be reported by the deadline."""
    round_id = rules.round_ids[-1]
    usual = UsualDays(description, rules, evidence, rules.block_of(round_id) or rules.blocks[-1])
    deadline = usual.deadline(round_id) or assumed_deadline(round_id, horizon_0_ends_days)
    days_to_spare = (deadline - round_id).days - horizon_0_ends_days - _DAYS_TO_REPORT
    return max(days_to_spare // 7 + 1, 0)


def earlier_start(rules: Rules, block: Block, task: ModelTask, target: Target) -> int | None:
    """Find the first horizon of a target that is reported later than the others of its block.

    Without a horizon column, a hub shows it in its own checks, or lists an earlier first week.
    """
    columns, checked = rules.columns, rules.own_checks().exact_weeks
    if task.allowed(columns.horizon) or not task.allowed(columns.end_date):
        return None
    if checked:
        return checked.first_horizons.get(target.name)

    def days_to_first_week(each: ModelTask) -> int:
        """Count the days from a task's first round to the first week that it lists."""
        first_round, first_week = (
            date.fromisoformat(min(each.allowed(name)))
            for name in (columns.round, columns.end_date)
        )
        return (first_week - first_round).days

    weekly = [
        t for t in block.model_tasks if t.allowed(columns.end_date) and t.allowed(columns.round)
    ]
    latest = max(map(days_to_first_week, weekly), default=0)
    return -1 if task in weekly and days_to_first_week(task) == latest - 7 else None
