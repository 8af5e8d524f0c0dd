"""The forms that one location's forecast can take. Each form has an entry for each horizon."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fluhouse.models.arrays import Indices, Matrix, Vector

# FluSight's 23 quantile levels.
LEVELS = np.array([0.01, 0.025, *(np.arange(1, 20) / 20), 0.975, 0.99])
# The positions of the median and the quartiles in `LEVELS`.
MEDIAN, QUARTILES = len(LEVELS) // 2, LEVELS.searchsorted([0.25, 0.75])
# The variance of a report around its random walk, in units of a weekly step's variance.
# This value reproduces the correlations of real forecast errors.
NOISE_VARIANCE = 0.5


def even_levels(count: int) -> Vector:
    """Return `count` evenly spaced quantile levels: the midpoints of equal parts of 0 to 1."""
    return (np.arange(count) + 0.5) / count


class Distribution(ABC):
    """One location's forecast. A model returns one of its subclasses, such as `Normal`."""

    # Draws x every week after the newest known week, from a model that has whole paths.
    paths: Matrix | None = None
    # Samples x horizons. The same row in every location belongs to the same joint future.
    joint_samples: Matrix | None = None
    # Whether the model forecasts the revisions of a reported week itself. That forecast is kept.
    allows_for_revisions: bool = False
    # The model's own point forecast, which is then stored as the mean.
    point: Vector | None = None
    # What the forecast was made from, by name, for `prediction_components`.
    components: Mapping[str, Vector] = MappingProxyType({})

    @abstractmethod
    def quantiles(self, levels: Vector) -> Matrix:
        """Return the forecast's quantiles, as horizons x levels."""

    def draws(self, count: int, steps: Indices, rng: np.random.Generator) -> Matrix:
        """Draw `count` trajectories, as draws x horizons.

        Each horizon's values are evenly spaced quantiles, ranked as in a random walk. `steps` gives
        the weeks from the newest known week to each horizon.
        """
        # Drawn week by week, so that a further horizon changes no nearer one.
        changes, noise = rng.standard_normal((steps.max(), 2, count)).transpose(1, 2, 0)
        walks = changes.cumsum(axis=1) + np.sqrt(NOISE_VARIANCE) * noise
        ranks = walks[:, steps - 1].argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(self.quantiles(even_levels(count)).T, ranks, axis=0)


class Point(Distribution):
    """A forecast with no uncertainty. Its WIS is its absolute error.

    Args:
        values: One for each horizon.

    Example:
        >>> Point([120, 135]).quantiles(np.array([0.1, 0.9])).tolist()
        [[120.0, 120.0], [135.0, 135.0]]
    """

    def __init__(self, values: ArrayLike) -> None:
        self.values = np.asarray(values, dtype=float)

    def quantiles(self, levels: Vector) -> Matrix:
        """Repeat each horizon's value at every level, as horizons x levels."""
        return np.repeat(self.values[:, None], len(levels), axis=1)


class Normal(Distribution):
    """A normal distribution for each horizon.

    Args:
        mean: One for each horizon.
        sd: The standard deviation: one for each horizon, or one for all.

    Example:
        >>> Normal([120, 135], [10, 14]).quantiles(np.array([0.5, 0.975])).round(1).tolist()
        [[120.0, 139.6], [135.0, 162.4]]
    """

    def __init__(self, mean: ArrayLike, sd: ArrayLike) -> None:
        self.mean, self.sd = np.broadcast_arrays(np.asarray(mean, float), np.asarray(sd, float))
        if (self.sd < 0).any():
            raise ValueError("a standard deviation is negative")

    def quantiles(self, levels: Vector) -> Matrix:
        """Compute the exact normal quantiles, as horizons x levels."""
        return self.mean[:, None] + self.sd[:, None] * scipy.special.ndtri(levels)


class Quantiles(Distribution):
    """A forecast given by some of its quantiles.

    Other levels lie on straight lines over the probit scale, which is exact for a normal.

    Args:
        levels: Two or more, ascending, between 0 and 1.
        values: Horizons x levels.

    Example:
        >>> forecast = Quantiles([0.1, 0.5, 0.9], [[100, 120, 145], [105, 135, 170]])
        >>> forecast.quantiles(np.array([0.5, 0.75])).round(1).tolist()
        [[120.0, 133.2], [135.0, 153.4]]
    """

    def __init__(self, levels: ArrayLike, values: ArrayLike) -> None:
        self.levels = np.asarray(levels, dtype=float)
        if len(self.levels) < 2 or (np.diff([0, *self.levels, 1]) <= 0).any():
            raise ValueError("levels must be two or more, ascending, and between 0 and 1")
        # Levels that were fitted one by one may cross, and sorting never makes them worse.
        self.values = np.sort(np.asarray(values, dtype=float), axis=1)
        if self.values.shape[1] != len(self.levels):
            raise ValueError("values must have one column for each level")

    def quantiles(self, levels: Vector) -> Matrix:
        """Interpolate or extrapolate the given quantiles to `levels`, as horizons x levels."""
        knots, wanted = scipy.special.ndtri(self.levels), scipy.special.ndtri(levels)
        below = np.clip(knots.searchsorted(wanted) - 1, 0, len(knots) - 2)
        share = (wanted - knots[below]) / (knots[below + 1] - knots[below])
        lower, upper = self.values[:, below], self.values[:, below + 1]
        return lower + share * (upper - lower)


class Trajectories(Distribution):
    """A forecast given by simulated futures.

    Args:
        samples: Draws x horizons, each row one possible future.
        marginals: The horizons' quantiles, where they are known without sampling noise.

    Example:
        >>> forecast = Trajectories([[110, 100], [120, 135], [130, 160]])
        >>> forecast.quantiles(np.array([0.5])).tolist()
        [[120.0], [135.0]]
    """

    def __init__(self, samples: ArrayLike, marginals: Distribution | None = None) -> None:
        self.samples, self._marginals = np.asarray(samples, dtype=float), marginals

    def quantiles(self, levels: Vector) -> Matrix:
        """Return the samples' quantiles, or the exact marginals' if given, as horizons x levels."""
        if self._marginals:
            return self._marginals.quantiles(levels)
        return np.quantile(self.samples, levels, axis=0, method="hazen").T

    def draws(self, count: int, steps: Indices, rng: np.random.Generator) -> Matrix:
        """Pick `count` of the samples at even intervals, as draws x horizons."""
        return self.samples[(even_levels(count) * len(self.samples)).astype(int)]

    @classmethod
    def of_paths(
        cls, paths: ArrayLike, steps: Indices, marginals: Distribution | None = None
    ) -> Self:
        """Build a forecast from `paths`, as draws x every week ahead, at the weeks in `steps`.

        Paths of `series.path_length` weeks also give the season's targets, such as the peak.
        """
        weekly = np.asarray(paths, dtype=float)
        trajectories = cls(weekly[:, steps - 1])
        trajectories.paths, trajectories._marginals = weekly, marginals
        return trajectories
