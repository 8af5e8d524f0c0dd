"""What the boosted and the pooled models learn from: each series' weeks, with what came next."""

from collections.abc import Callable, Sequence

import numpy as np

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.scaling import to_root, trainable
from fluhouse.models.snapshot import Panel, Snapshot

# Features that are no columns of `features_as_of`.
DERIVED = ("root", "log_population", "season_week")
OFF_SEASON_WEIGHT = 0.3
# The last step is only for a week whose report is late.
SPARE_STEP_WEIGHT = 0.3


class TrainingRows:
    """One signal's rows: each location and week that has a known value at some step ahead.

    With `locations`, only those rows of the panel count.
    """

    def __init__(
        self, panel: Panel, snapshot: Snapshot, steps: Indices, locations: Indices | None = None
    ) -> None:
        values = trainable(panel, snapshot)
        if locations is not None:
            is_used = np.isin(np.arange(len(panel.locations)), locations)
            values = np.where(is_used[:, None], values, np.nan)
        is_known = np.isfinite(values)
        location, week = np.nonzero(is_known & np.isfinite(panel.features["change_1"]))
        later = values[location[:, None], np.minimum(week[:, None] + steps, values.shape[1] - 1)]
        has_future = np.isfinite(later).any(axis=1)
        self.panel, self._steps = panel, steps
        self.location, self.week = location[has_future], week[has_future]
        # Rows x steps, with NaN where a value is unknown.
        self.later = later[has_future]
        # How many locations saw each row's week.
        self.n_seen = is_known.sum(axis=0)[self.week]

    def __len__(self) -> int:
        return len(self.week)

    def weights(self, off_season: float = OFF_SEASON_WEIGHT) -> Vector:
        """Weigh the weeks equally, since a season is one experiment however many places saw it."""
        return np.where(self.panel.calendar.in_season[self.week], 1, off_season) * (1 / self.n_seen)

    def changes(self, rows: Indices) -> Matrix:
        """Compute rows x steps: the change in the root, over the square root of the step."""
        at = self.location[rows], self.week[rows]
        scale = self.panel.features["scale"][at][:, None]
        now = to_root(self.panel.values[at][:, None], scale)
        return (to_root(self.later[rows], scale) - now) / np.sqrt(self._steps)


def design(panel: Panel, features: Sequence[str], location: Indices, week: Indices) -> Matrix:
    """Gather rows x features, for these positions in a panel."""
    at = location, week
    derived: dict[str, Callable[[], np.ndarray]] = {
        "root": lambda: to_root(panel.values[at], panel.features["scale"][at]),
        "log_population": lambda: np.log(panel.populations[location]),
        "season_week": lambda: panel.calendar.season_week[week],
    }
    return np.column_stack(
        [derived[n]() if n in DERIVED else panel.features[n][at] for n in features]
    )


def sampling_keys(weights: Vector, rng: np.random.Generator) -> Vector:
    """Draw keys whose smallest are a weighted sample without replacement.

    This is the method of Efraimidis and Spirakis (2006).
    """
    return rng.exponential(size=len(weights)) / weights
