"""The table that the trees learn from: one row for each series, week and step ahead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.scaling import to_root
from fluhouse.models.snapshot import Panel

# In a feature's name, this stands for the weeks ahead. The warehouse has five of each.
STEP = "{step}"
_NAMED_STEPS = range(1, 6)
ADDED = ("log_population", "season_week", "target_from_christmas", "source", "step")


def warehouse_names(features: Sequence[str]) -> tuple[str, ...]:
    names = (name.replace(STEP, str(step)) for name in features for step in _NAMED_STEPS)
    return tuple(dict.fromkeys(names))


@dataclass(frozen=True)
class Rows:
    """Positions in one panel."""

    panel: Panel
    source: int
    location: Indices
    week: Indices
    step: Indices

    def take(self, chosen: np.ndarray) -> "Rows":
        positions = (self.location[chosen], self.week[chosen], self.step[chosen])
        return Rows(self.panel, self.source, *positions)

    def feature(self, name: str) -> Vector:
        if STEP not in name:
            return self.panel.features[name][self.location, self.week]
        by_step = [self.feature(each) for each in warehouse_names([name])]
        return np.choose(np.minimum(self.step, len(by_step)) - 1, by_step)

    def design(self, features: Sequence[str]) -> Matrix:
        """Rows x `features`, then `ADDED`."""
        return np.column_stack(
            [
                *map(self.feature, features),
                np.log(self.panel.populations[self.location]),
                self.panel.calendar.season_week[self.week],
                self.feature("weeks_from_christmas") + self.step,
                np.full(len(self.step), self.source),
                self.step,
            ]
        )

    def root(self, weeks_on: Indices | int = 0) -> Vector:
        values = self.panel.values[self.location, self.week + weeks_on]
        return to_root(values, self.feature("scale"))

    def outcome(self) -> Vector:
        """The change in the root. Divided so that every step has about the same spread."""
        return (self.root(self.step) - self.root()) / np.sqrt(self.step)


def training_rows(panel: Panel, values: Matrix, source: int, steps: Indices) -> tuple[Rows, Vector]:
    """Every row whose two ends are in `values`, and its weight."""
    is_known = np.isfinite(values)
    location, week = np.nonzero(is_known & np.isfinite(panel.features["change_1"]))
    is_pair = is_known[location[:, None], np.minimum(week[:, None] + steps, values.shape[1] - 1)]
    row, step = np.nonzero(is_pair)
    rows = Rows(panel, source, location[row], week[row], steps[step])
    # A season is one experiment however many locations saw it, so the weeks count equally.
    weight = np.where(panel.calendar.in_season, 1, 0.3) / np.maximum(is_known.sum(axis=0), 1)
    return rows, weight[rows.week]
