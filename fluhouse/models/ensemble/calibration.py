"""How much wider or narrower each central interval should have been."""

import numpy as np

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.distributions import LEVELS, MEDIAN

COVERAGES = 1 - 2 * LEVELS[:MEDIAN]
# The weights were fitted on the same errors, which flatters them, so narrowing takes more evidence.
_CAUTION = 2
# If the smallest positive value was reported this often, it is the step of the reports' rounding.
_OFTEN = 10


def stretches(quantiles: Matrix, truth: Vector, weight: Vector, prior: float) -> Vector:
    """Find, for each central interval, the factor on its width that would have calibrated it.

    `quantiles` is past forecasts x levels. `prior` is the weight of the belief in a factor of 1.
    """
    if not weight.sum() > 0:
        return np.ones(MEDIAN)
    offsets = quantiles - quantiles[:, [MEDIAN]]
    error = (truth - quantiles[:, MEDIAN])[:, None]
    reach = np.where(error > 0, offsets[:, :MEDIAN:-1], -offsets[:, :MEDIAN])
    needed = abs(error) / np.maximum(reach, 1e-9)
    found = [
        np.quantile(factors, coverage, weights=weight, method="inverted_cdf")
        for factors, coverage in zip(needed.T, COVERAGES, strict=True)
    ]
    doubt = prior * np.where(np.array(found) < 1, _CAUTION, 1)
    return np.clip(found, 0.5, 3) ** (weight.sum() / (weight.sum() + doubt))


def stretched(quantiles: Matrix, factors: Vector) -> Matrix:
    """Widen or narrow each central interval around the median by its factor."""
    median = quantiles[..., [MEDIAN]]
    return np.sort(median + (quantiles - median) * np.r_[factors, 1, factors[::-1]], axis=-1)


def with_zeros(quantiles: Matrix, reports: Vector) -> Matrix:
    """Set to 0 the quantiles that would be reported as 0, if reports are coarsely rounded."""
    step = np.min(reports, where=reports > 0, initial=np.inf)
    if min((reports == 0).sum(), (reports == step).sum()) < _OFTEN:
        return quantiles
    return np.where((quantiles > 0) & (quantiles < step / 2), 0, quantiles)
