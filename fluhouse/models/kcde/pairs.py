"""The pairs of lags and target that a series holds for one horizon."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr, softmax

from fluhouse.models.arrays import Days, Indices, Matrix, Vector
from fluhouse.models.kcde.estimation import Problem
from fluhouse.models.kcde.kernel import Bandwidth, Nodes, finest_bandwidth
from fluhouse.models.mixture import Mixture

_YEAR_DAYS = 365.2425
_LEFT_OUT_WEEKS = 52
_FINEST = 0.01


@dataclass(frozen=True)
class Pairs:
    """One horizon's training rows: the lagged values at a week, and the value that followed."""

    # The week from which each row looks ahead, and that week's time of year.
    weeks: Indices
    angles: Vector
    # Rows x (lags, then the target), all known.
    values: Matrix
    is_count: bool

    @classmethod
    def of(cls, history: Vector, dates: Days, lags: Indices, step: int, is_count: bool) -> Self:
        """Collect every week of `history` whose lags and value `step` weeks later are known."""
        weeks = np.arange(lags.max(), len(history) - step)
        values = history[weeks[:, None] + np.append(-lags, step)]
        is_complete = np.isfinite(values).all(axis=1)
        return cls(
            weeks[is_complete], angle_of(dates[weeks[is_complete]]), values[is_complete], is_count
        )

    @property
    def centres(self) -> Matrix:
        """The kernels' centres: the logs of the values, with a count at the middle of its cell."""
        return np.log(self.values + 0.5 * self.is_count)

    @property
    def finest(self) -> float:
        """The smallest bandwidth that is allowed for these values."""
        return finest_bandwidth(self.values[:, 0]) if self.is_count else _FINEST

    @property
    def is_far(self) -> np.ndarray:
        """Rows x rows: whether two rows lie over a year apart, so that one may predict the other.

        Nearer rows are left out of a row's cross-validation.
        """
        return abs(self.weeks[:, None] - self.weeks) > _LEFT_OUT_WEEKS

    def cross_validation(self) -> Problem:
        """Set up the problem of predicting each row from the rows over a year away."""
        is_query = (is_far := self.is_far).any(axis=1)
        # Zeros all became one value, on which the best bandwidth would shrink to nothing.
        is_floor = self.values[:, -1] == self.values[:, -1].min()
        if not self.is_count and is_floor.sum() > 2 and (is_query & ~is_floor).any():
            is_query &= ~is_floor
        queries, finest = self.values[is_query], self.finest
        return Problem(
            self.centres,
            self._nodes(queries, finest),
            self._nodes(queries[:, :-1], finest),
            np.where(is_far[is_query], 0, -np.inf),
            np.full(len(queries), 1 / len(queries)),
            (self.angles[is_query], self.angles),
        )

    def mixture(self, lags: Vector, angle: float, bandwidth: Bandwidth) -> Mixture:
        """Predict the target's distribution given `lags` and the time of year (equations 7, 8)."""
        # The kernel's narrowest direction, but not so fine that a cell takes hundreds of nodes.
        finest = max(np.sqrt(np.linalg.eigvalsh(bandwidth.matrix)[0]), self.finest / 2)
        query = self._nodes(lags[None], finest)
        whitener = bandwidth.whitener(np.arange(len(lags) + 1))
        means, sd = self.centres + bandwidth.shift, 1 / whitener[-1, -1]
        # Nodes x centres x (the lags' residuals, then their pull on the target).
        whitened = (query.points[:, None] - means[:, :-1]) @ whitener[:, :-1].T
        distance = np.vecdot(whitened[..., :-1], whitened[..., :-1])
        closeness = bandwidth.concentration * np.cos(angle - self.angles) - distance / 2
        weights = softmax(closeness + query.log_weight[:, None])
        return Mixture(weights.ravel(), (means[:, -1] - sd * whitened[..., -1]).ravel(), sd)

    def pseudo_observations(self, bandwidth: Bandwidth) -> Vector:
        """Find the quantile level at which each target fell in its cross-validated forecast.

        A count is taken at the middle of its cell.
        """
        whitener = bandwidth.whitener(np.arange(self.values.shape[1]))
        queries, means = self.centres @ whitener.T, (self.centres + bandwidth.shift) @ whitener.T
        closeness = bandwidth.concentration * np.cos(self.angles[:, None] - self.angles)
        closeness -= cdist(queries[:, :-1], means[:, :-1], "sqeuclidean") / 2
        weights = softmax(np.where(is_far := self.is_far, closeness, -1e30), axis=1)
        levels = np.vecdot(weights, ndtr(queries[:, -1:] - means[:, -1]))
        return np.where(is_far.any(axis=1), levels, np.nan)

    def _nodes(self, values: Matrix, finest: float) -> Nodes:
        return Nodes.of_counts(values, finest) if self.is_count else Nodes.of_values(values)


def angle_of(dates: Days) -> Vector:
    """Convert dates to angles, in radians, that go round once a year."""
    return 2 * np.pi * dates.astype(float) / _YEAR_DAYS
