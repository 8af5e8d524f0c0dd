"""One week's predictive distribution, for models that work on logs."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri

from fluhouse.models.arrays import Vector

_NEGLIGIBLE = 1e-9
_POINTS_PER_SD = 6


@dataclass(frozen=True)
class Mixture:
    """A mixture of log-normal distributions whose logs share one standard deviation."""

    weights: Vector
    means: Vector
    sd: float

    def log_density(self, value: float) -> float:
        """Compute the log of the density at `value`."""
        z = (np.log(value) - self.means) / self.sd
        return logsumexp(-(z**2) / 2, b=self.weights) - np.log(np.sqrt(2 * np.pi) * self.sd * value)

    def log_mass(self, lower: float, upper: float) -> float:
        """Compute the log probability of a value between `lower`, which may be 0, and `upper`."""
        with np.errstate(divide="ignore"):
            ends = (np.log([[lower], [upper]]) - self.means) / self.sd
        # Mirrored into the lower tail, where a small difference keeps its digits.
        low, high = log_ndtr(np.where(ends[0] > 0, -ends[::-1], ends))
        return logsumexp(high + np.log(-np.expm1(low - high)), b=self.weights)

    def values_at(self, scores: Vector) -> Vector:
        """Compute the quantiles at standard normal scores, to about 0.01 standard deviations.

        The weights are shared out over a grid, on which the mixture is one convolution.
        """
        is_kept, spacing = self.weights > _NEGLIGIBLE, self.sd / _POINTS_PER_SD
        means, weights = self.means[is_kept], self.weights[is_kept]
        share, below = np.modf((means - means.min()) / spacing)
        cells = np.r_[below, below + 1].astype(int)
        masses = np.bincount(cells, np.r_[weights * (1 - share), weights * share])
        # Sharing out adds a sixth of a squared spacing to the variance.
        edges = np.arange(-6 * _POINTS_PER_SD, 6 * _POINTS_PER_SD + 1)
        cdf = np.convolve(
            masses, np.diff(ndtr(edges / np.sqrt(_POINTS_PER_SD**2 - 1 / 6)))
        ).cumsum()
        grid = means.min() + spacing * (edges[1] + np.arange(len(cdf)))
        return np.exp(np.interp(scores, ndtri((cdf / cdf[-1]).clip(1e-12, 1 - 1e-12)), grid))
