"""What the pooled models learn from: one row for each series and week, with what came next."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.scaling import to_root, trainable
from fluhouse.models.snapshot import Panel, Snapshot

N_FOLDS = 3
# Features that are no columns of `features_as_of`.
ADDED = ("root", "log_population", "season_week")
_BLOCK_WEEKS = 6
_N_TEST_ROWS = 2000
_TEST_HALF_LIFE_WEEKS = 78
_OFF_SEASON_TEST_WEIGHT = 0.3


@dataclass(frozen=True)
class Examples:
    """Rows of one or more signals. The target is source 0."""

    # Rows x features.
    x: Matrix
    # Rows x steps: the change in the root over the square root of the step, or NaN.
    y: Matrix
    weight: Vector
    source: Indices
    # The fold of the row's season, and that of its block of weeks.
    fold: Indices
    block: Indices

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @property
    def has_several_seasons(self) -> bool:
        return len(np.unique(self.fold)) > 1

    def folded_by_blocks(self) -> Self:
        """For a single season, of which no season can be left out."""
        return replace(self, fold=self.block)


class Source:
    """The weeks of one signal that can be learned from."""

    def __init__(
        self, panel: Panel, snapshot: Snapshot, steps: Indices, rows: Indices | None = None
    ) -> None:
        """With `rows`, only those of the panel's locations."""
        self.panel, self._steps, self._values = panel, steps, trainable(panel, snapshot)
        if rows is not None:
            is_used = np.isin(np.arange(len(panel.locations)), rows)
            self._values = np.where(is_used[:, None], self._values, np.nan)
        is_known = np.isfinite(self._values)
        location, week = np.nonzero(is_known & np.isfinite(panel.features["change_1"]))
        has_future = is_known[location[:, None], self._ahead(week)].any(axis=1)
        self._location, self._week = location[has_future], week[has_future]
        # A season is one experiment however many locations saw it, so the weeks count equally.
        self._share = 1 / is_known.sum(axis=0)[self._week]

    def __len__(self) -> int:
        return len(self._week)

    def weights(self, off_season: float) -> Vector:
        return np.where(self.panel.calendar.in_season[self._week], 1, off_season) * self._share

    def examples(self, weight: Vector, features: Sequence[str], number: int) -> Examples:
        """The rows that have any weight."""
        location, week = self._location[weight > 0], self._week[weight > 0]
        scale = self.panel.features["scale"][location, week, None]
        later = to_root(self._values[location[:, None], self._ahead(week)], scale)
        now = to_root(self._values[location, week, None], scale)
        return Examples(
            design(self.panel, features, location, week),
            (later - now) / np.sqrt(self._steps),
            weight[weight > 0],
            np.full(len(week), number),
            self.panel.calendar.season_start_year[week] % N_FOLDS,
            self.panel.calendar.season_week[week] // _BLOCK_WEEKS % N_FOLDS,
        )

    def test_examples(self, features: Sequence[str]) -> Examples:
        """The rows on which models are compared: the same for all, and mostly recent."""
        age = self._week.max() - self._week
        weight = self.weights(_OFF_SEASON_TEST_WEIGHT) * 0.5 ** (age / _TEST_HALF_LIFE_WEEKS)
        evenly = (np.arange(_N_TEST_ROWS) + 0.5) / _N_TEST_ROWS * weight.sum()
        counts = np.bincount(weight.cumsum().searchsorted(evenly), minlength=len(self))
        return self.examples(counts.astype(float), features, 0)

    def _ahead(self, week: Indices) -> Indices:
        return np.minimum(week[:, None] + self._steps, self._values.shape[1] - 1)


def draw(
    sources: Sequence[Source],
    features: Sequence[str],
    count: int,
    off_season: float,
    rng: np.random.Generator,
) -> Examples:
    """Draw rows with replacement. Each is listed once, with how often it was drawn."""
    weights = np.concatenate([source.weights(off_season) for source in sources])
    drawn = rng.multinomial(count, weights / weights.sum()).astype(float)
    by_source = np.split(drawn, np.cumsum([len(source) for source in sources])[:-1])
    return Examples.joined(
        [sources[n].examples(own, features, n) for n, own in enumerate(by_source)]
    )


def design(panel: Panel, features: Sequence[str], location: Indices, week: Indices) -> Matrix:
    """Rows x features."""
    added = {
        "root": to_root(panel.values[location, week], panel.features["scale"][location, week]),
        "log_population": np.log(panel.populations[location]),
        "season_week": panel.calendar.season_week[week],
    }
    return np.column_stack(
        [
            added[name] if name in ADDED else panel.features[name][location, week]
            for name in features
        ]
    )
