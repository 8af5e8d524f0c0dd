"""When a hub's weeks end and its rounds close."""

from collections import Counter
from datetime import date, timedelta

from fluhouse.hubs.hub import Evidence
from fluhouse.hubs.rules import Rules
from fluhouse.hubs.tasks_json import Block
from fluhouse.warehouse.hub_descriptions import HubDescription

# A window that ends further from its round is left open for late files, and is no deadline.
_FURTHEST_DEADLINE = timedelta(days=7)
_SATURDAY_TO_WEDNESDAY = timedelta(days=-3)
_DAYS_TO_REPORT = 4


def weekday_of(days: list[date]) -> int | None:
    """The commonest weekday, from Monday, which is 0."""
    return Counter(day.weekday() for day in days).most_common(1)[0][0] if days else None


def horizon_0_ends_days(rules: Rules, evidence: Evidence) -> tuple[int, bool]:
    """Days from a round's id to the end of its horizon 0, and whether that is more than a guess."""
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


def described_deadline(description: HubDescription, round_id: date) -> date | None:
    days = description.deadline_days
    if isinstance(days, dict):
        days = days[max((first for first in days if first <= round_id), default=min(days))]
    return None if days is None else round_id + timedelta(days=days)


def stated_deadline(block: Block, round_id: date) -> date | None:
    end = block.submissions_due.window(round_id)[1] if block.submissions_due else None
    return end if end and abs(end - round_id) <= _FURTHEST_DEADLINE else None


def assumed_deadline(round_id: date, horizon_0_ends_days: int) -> date:
    """A round that is named after a week's end closes as FluSight's does, and others on the day."""
    return round_id + (_SATURDAY_TO_WEDNESDAY if horizon_0_ends_days % 7 == 0 else timedelta())


def first_unreported(description: HubDescription, rules: Rules, horizon_0_ends_days: int) -> int:
    """The first horizon whose week ends too late to be reported by the deadline."""
    round_id = rules.round_ids[-1]
    deadline = described_deadline(description, round_id)
    deadline = deadline or stated_deadline(rules.of_round(round_id), round_id)
    deadline = deadline or assumed_deadline(round_id, horizon_0_ends_days)
    days_to_spare = (deadline - round_id).days - horizon_0_ends_days - _DAYS_TO_REPORT
    return max(days_to_spare // 7 + 1, 0)
