"""A ridge regression with few terms, which is safe on a history too short for other members."""

from typing import ClassVar

import numpy as np
import scipy

from fluhouse.models import roots
from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.contract import Fit
from fluhouse.models.pooled.examples import N_FOLDS, Examples
from fluhouse.models.pooled.model import PooledModel
from fluhouse.models.snapshot import Snapshot
from fluhouse.models.traits import Traits

_TRENDS = ("change_1", "change_2", "change_4", "peer_change_1", "peer_change_2", "level", "anomaly")
_USUAL = tuple(f"usual_change_{step}" for step in range(1, 6))
# Many places of one week are not many lessons, so the rows count as at most this many.
_MOST_WEEKS = 300
# The belief that each slope is 0 counts as much as this many weeks.
_RIDGE_WEEKS = 30
# Errors follow Student's t with five degrees of freedom, whose mean size is 0.95.
_DEGREES, _MEAN_SIZE = 5, 0.95
_HOLIDAY_WEEKS = (0, 1)


class Linear(PooledModel):
    """A ridge regression on the recent trend, the level and the same weeks of earlier years."""

    _FEATURES: ClassVar[tuple[str, ...]] = (*_TRENDS, *_USUAL, "weeks_from_christmas", "noisiness")
    _OFF_SEASON: ClassVar[float] = 1

    @property
    def _n_draws(self) -> int:
        return 20_000

    def _usual_histories(self, traits: Traits) -> tuple[str, ...]:
        return ()

    def _notes(self, snapshot: Snapshot) -> list[str]:
        return []

    def _learn(self, examples: Examples, steps: Indices, rng: np.random.Generator) -> Fit:
        weight = examples.weight / examples.weight.sum() * min(len(examples.x), _MOST_WEEKS)
        noisiness = examples.x[:, self._columns.index("noisiness")]
        usual = np.array(max(np.median(np.nan_to_num(noisiness)), 1e-3))
        slopes, sizes = [], []
        for step, changes in zip(steps.tolist(), examples.y.T, strict=True):
            x, y = self._design(examples.x, step), np.nan_to_num(changes)
            own = weight * np.isfinite(changes) + 1e-12
            slopes.append([_ridge(x, y, own * (examples.fold != n)) for n in range(N_FOLDS)])
            errors = y - (x * np.array(slopes[-1])[examples.fold]).sum(axis=1)
            sizes.append(np.average(abs(errors) / roots.spread(noisiness, usual), weights=own))
        return {"slopes": np.array(slopes), "sizes": np.array(sizes), "usual_noisiness": usual}

    def _changes(self, fit: Fit, x: Matrix) -> Matrix:
        by_step = zip(fit["steps"].tolist(), fit["slopes"], strict=True)
        centres = np.stack([slopes @ self._design(x, step).T for step, slopes in by_step], axis=-1)
        spreads = roots.spread(x[:, self._columns.index("noisiness")], fit["usual_noisiness"])
        shape = scipy.special.stdtrit(_DEGREES, roots.FITTED_LEVELS) / _MEAN_SIZE
        return centres[..., None] + np.outer(spreads, fit["sizes"])[..., None] * shape

    def _design(self, x: Matrix, step: int) -> Matrix:
        """Select the terms for one step ahead. A missing feature is 0, which moves nothing."""
        column = dict(zip(self._columns, np.nan_to_num(x).T, strict=True))
        weeks = column["weeks_from_christmas"]
        names = (*_TRENDS, *self.extra_features, _USUAL[min(step, len(_USUAL)) - 1])
        into_holidays = np.isin(weeks + step, _HOLIDAY_WEEKS) * 1.0 - np.isin(weeks, _HOLIDAY_WEEKS)
        waves = np.sin(2 * np.pi / 52 * weeks), np.cos(2 * np.pi / 52 * weeks)
        return np.column_stack([*(column[name] for name in names), *waves, into_holidays])


def _ridge(x: Matrix, y: Vector, weight: Vector) -> Vector:
    """Regress without an intercept, with each term scaled to a mean square of 1."""
    size = np.sqrt(np.average(x**2, axis=0, weights=weight + 1e-12)) + 1e-9
    weighted = (x / size).T * weight
    gram = weighted @ (x / size) + _RIDGE_WEEKS * np.eye(len(size))
    return np.linalg.solve(gram, weighted @ y) / size
