"""When a hub's rounds close, and the extensions that it has granted.

A hub extends a round by editing the window of all rounds, and puts it back afterwards. So a window
that ends later than usual is true only of the round that is open, and is noted while it is there.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from fluhouse.hubs.hub import Evidence, Hub
from fluhouse.hubs.rules import Rules
from fluhouse.hubs.tasks_json import Block
from fluhouse.warehouse.hub_descriptions import DaysByRound, HubDescription

# A window that ends further from its round is left open for late files, and is no deadline.
_FURTHEST_DEADLINE = timedelta(days=7)
_SATURDAY_TO_WEDNESDAY = timedelta(days=-3)


@dataclass(frozen=True)
class UsualDays:
    """The days on which the rounds of one block close when none is extended."""

    description: HubDescription
    rules: Rules
    evidence: Evidence
    block: Block

    def deadline(self, round_id: date) -> date | None:
        """Return the round's described deadline, or else the end of its submission window.

        Return None if the window has no end within a week of the round.
        """
        described = _day_of(self.description.deadline_days, round_id)
        return described or _if_near(self.window_end(round_id), round_id)

    def window_end(self, round_id: date) -> date | None:
        """Return the day on which the round's submission window usually ends, if known."""
        if described := _day_of(self.description.window_days, round_id):
            return described
        if (due := self.block.submissions_due) is None:
            return None
        if isinstance(due.end, int) and self._earliest_seen is not None:
            due = due.model_copy(update={"end": min(due.end, self._earliest_seen)})
        return due.window(round_id)[1]

    @cached_property
    def _earliest_seen(self) -> int | None:
        return self.evidence.usual_windows.get(self.rules.first_round_of(self.block) or date.min)


def assumed_deadline(round_id: date, horizon_0_ends_days: int) -> date:
    """Guess the deadline of a round for which the hub states none.

    A round that is named after a week's end closes as FluSight's does, and others on their own day.
    """
    return round_id + (_SATURDAY_TO_WEDNESDAY if horizon_0_ends_days % 7 == 0 else timedelta())


def with_windows(evidence: Evidence, versions: Iterable[Rules]) -> Evidence:
    """Add the earliest end that each block's window has had in these versions of the rules."""
    windows = dict(evidence.usual_windows)
    for rules in versions:
        for block in rules.blocks:
            due, first = block.submissions_due, rules.first_round_of(block)
            if first and due and isinstance(due.end, int):
                windows[first] = min(due.end, windows.get(first, due.end))
    return evidence.model_copy(update={"usual_windows": windows})


def extension_on(hub: Hub, day: date, sent: Collection[date] = ()) -> dict[date, date]:
    """Map the round that is open on `day` to its extended deadline, if it has an extension.

    A longer window also reopens the round before, if the hub announces it early. So a round that
    was `sent` by its usual deadline gives way to the next.
    """
    rules, open_rounds = hub.rules, []
    for round_id in (each for each in rules.round_ids if abs(each - day) <= 2 * _FURTHEST_DEADLINE):
        if (block := rules.block_of(round_id)) and block.submissions_due:
            start, end = block.submissions_due.window(round_id)
            usual = UsualDays(hub.description, rules, hub.evidence, block)
            deadline = usual.deadline(round_id) or end
            is_extended = end > max(deadline, usual.window_end(round_id) or end)
            is_done = (
                round_id in sent and round_id not in hub.evidence.extensions and day > deadline
            )
            if start <= day <= end and _if_near(end, round_id):
                open_rounds.append((is_done, round_id, {round_id: end} if is_extended else {}))
    return min(open_rounds)[2] if open_rounds else {}


def _if_near(end: date | None, round_id: date) -> date | None:
    return end if end and abs(end - round_id) <= _FURTHEST_DEADLINE else None


def _day_of(days: DaysByRound | None, round_id: date) -> date | None:
    if isinstance(days, dict):
        days = days[max((first for first in days if first <= round_id), default=min(days))]
    return None if days is None else round_id + timedelta(days=days)
