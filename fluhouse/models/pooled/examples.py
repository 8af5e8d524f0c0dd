"""The samples of the training rows that the pooled models learn from, and are tested on."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.training_rows import TrainingRows, design

N_FOLDS = 3
_BLOCK_WEEKS = 6
_N_TEST_ROWS = 2000
_TEST_HALF_LIFE_WEEKS = 78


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
        """Stack the rows of several signals."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @property
    def has_several_seasons(self) -> bool:
        """Whether its rows fall into more than one fold."""
        return len(np.unique(self.fold)) > 1


def examples(rows: TrainingRows, weight: Vector, features: Sequence[str], source: int) -> Examples:
    """Gather those of a signal's rows that have any weight."""
    chosen, calendar = np.flatnonzero(weight), rows.panel.calendar
    return Examples(
        design(rows.panel, features, rows.location[chosen], week := rows.week[chosen]),
        rows.changes(chosen),
        weight[chosen],
        np.full(len(week), source),
        calendar.season_start_year[week] % N_FOLDS,
        calendar.season_week[week] // _BLOCK_WEEKS % N_FOLDS,
    )


def held_out_examples(rows: TrainingRows, features: Sequence[str]) -> Examples:
    """Choose the rows on which models are compared: the same for all, and mostly recent."""
    weight = rows.weights() * 0.5 ** ((rows.week.max() - rows.week) / _TEST_HALF_LIFE_WEEKS)
    evenly = (np.arange(_N_TEST_ROWS) + 0.5) / _N_TEST_ROWS * weight.sum()
    counts = np.bincount(weight.cumsum().searchsorted(evenly), minlength=len(rows))
    return examples(rows, counts.astype(float), features, 0)


def draw(
    sources: Sequence[TrainingRows],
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
        [examples(sources[n], own, features, n) for n, own in enumerate(by_source)]
    )
