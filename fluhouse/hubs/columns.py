"""What each of a hub's task columns stands for, whatever the hub calls it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fluhouse.hubs.tasks_json import Block

OUTPUT = ("output_type", "output_type_id", "value")

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_HORIZON = re.compile(r"(?i)horizon|ahead|^steps?$|^lead")
_PLACE = re.compile(
    r"(?i)locat|^loc$|geo|region|state|jurisdiction|countr|provinc|county|district|area|city|place"
    r"|zone|canton|municip|fips|site"
)
_NO_PLACE = re.compile(
    r"(?i)age|sex|gender|race|group|scenario|variant|type|pathogen|virus|disease"
)


@dataclass(frozen=True)
class Columns:
    """A hub's names for its columns of round, target, horizon, end date and location."""

    round: str = "reference_date"
    # Those that tell one series of a place from another: the target, and any such as age.
    keys: tuple[str, ...] = ("target",)
    horizon: str | None = "horizon"
    end_date: str | None = "target_end_date"
    location: str | None = "location"

    @property
    def task(self) -> list[str]:
        """The names of all the task columns that the hub has."""
        names = (self.round, *self.keys, self.horizon, self.end_date, self.location)
        return [name for name in names if name]


def columns_of(blocks: Sequence[Block], location: str | None) -> Columns | None:
    """Identify the task columns by their values and names.

    Return None if no column holds the rounds' dates.
    """
    tasks = [task for block in blocks for task in block.model_tasks]
    names = dict.fromkeys(name for task in tasks for name in task.task_ids)
    values = {name: {value for task in tasks for value in task.allowed(name)} for name in names}
    of_targets = {"target"}.union(
        *(each.target_keys or () for task in tasks for each in task.target_metadata)
    )
    dated = [name for name, own in values.items() if own and all(map(_DAY.fullmatch, own))]
    round_id = blocks[0].round_id if blocks else ""
    rounds = [name for name in dated if round_id in (name, *values[name])]
    if not rounds:
        return None
    ends = [name for name in dated if name != rounds[0]]
    end_date = next((name for name in ends if re.search("(?i)target|end", name)), [*ends, None][0])
    end_date = end_date or ("target_end_date" if "target_end_date" in names else None)
    rest = [name for name in names if name not in (rounds[0], end_date, location, *of_targets)]
    horizon = next(filter(_HORIZON.search, rest), None)
    rest = [name for name in rest if name != horizon]
    if location not in names:
        # One whose name says so, or else the one with most values that could be a place.
        could_be = [name for name in rest if _PLACE.search(name) or not _NO_PLACE.search(name)]
        location = max(
            could_be,
            key=lambda name: (name == "location", bool(_PLACE.search(name)), len(values[name])),
            default=None,
        )
    keys = tuple(name for name in names if name not in (rounds[0], end_date, horizon, location))
    return Columns(rounds[0], keys, horizon, end_date, location)
