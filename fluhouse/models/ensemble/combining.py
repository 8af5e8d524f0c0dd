"""Combines members x ... x 23 levels into one forecast. A missing forecast is NaN and left out."""

import numpy as np
import scipy
from numpy.typing import NDArray

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.distributions import LEVELS, Quantiles, even_levels

# How strongly the weights are pulled toward the prior weights, whose loss is scaled to 1.
_PULL_TO_PRIOR = 0.002
# A member whose held-out loss is 5% higher gets half the weight.
_SHARPNESS = 15
_LEAST_WEIGHT = 1e-4


def mean(quantiles: Matrix, weights: Vector) -> Matrix:
    """Take the weighted mean of the members' quantiles, level by level."""
    return (np.nan_to_num(quantiles) * _shares(quantiles, weights)).sum(axis=0)


def median(quantiles: Matrix) -> Matrix:
    """Take the median of the members' quantiles, level by level."""
    is_given = np.isfinite(quantiles).any(axis=0)
    return np.where(is_given, np.nanmedian(np.where(is_given, quantiles, 0), axis=0), np.nan)


def linear_pool(quantiles: Matrix, weights: Vector) -> Matrix:
    """Compute the quantiles of the weighted mixture of the members' distributions."""
    n_members, n_draws = len(quantiles), 200
    flat = np.nan_to_num(quantiles).reshape(-1, len(LEVELS))
    draws = Quantiles(LEVELS, flat).quantiles(even_levels(n_draws)).reshape(n_members, -1, n_draws)
    mass = _shares(quantiles, weights).reshape(n_members, -1, 1).repeat(n_draws, axis=2) / n_draws
    draws, mass = np.hstack(list(draws)), np.hstack(list(mass))
    order = draws.argsort(axis=1)
    cumulated = np.take_along_axis(mass, order, axis=1).cumsum(axis=1)
    first = np.column_stack([(cumulated >= level - 1e-9).argmax(axis=1) for level in LEVELS])
    pooled = np.take_along_axis(np.take_along_axis(draws, order, axis=1), first, axis=1)
    return np.where(np.isnan(mass[:, :1]), np.nan, pooled).reshape(quantiles.shape[1:])


def prior_weights(losses: Vector, is_tested: NDArray[np.bool_]) -> Vector:
    """Weight the members by their losses on held-out seasons.

    A member that tests itself but has no loss, for want of seasons, gets almost no weight. A member
    that does not test itself gets the mean weight of those with a loss.
    """
    has_loss = losses > 0
    if not has_loss.any():
        return np.ones(len(losses))
    # A loss of 0 comes from a history of zeros, and tells nothing.
    ratios = np.where(has_loss, losses, np.nan) / losses[has_loss].min()
    weights = np.fmax(ratios**-_SHARPNESS, _LEAST_WEIGHT)
    return np.where(is_tested, weights, weights[has_loss].mean())


def learned_weights(
    quantiles: Matrix, truth: Vector, importance: Vector, prior: Vector, prior_importance: float
) -> Vector:
    """Find the weights near `prior` under which the members' mean had the lowest WIS.

    `quantiles` is members x past forecasts x levels.
    """
    is_complete = np.isfinite(quantiles).all(axis=(0, 2))
    quantiles, truth, importance = (
        quantiles[:, is_complete],
        truth[is_complete],
        importance[is_complete],
    )

    def wis(logits: Vector) -> tuple[float, Vector]:
        """Return the weighted mean's pinball loss, proportional to its WIS, and the gradient."""
        shares = scipy.special.softmax(logits)
        miss = np.tensordot(shares, quantiles, 1) - truth[:, None]
        slope = ((miss >= 0) - LEVELS) * importance[:, None]
        by_share = np.tensordot(quantiles, slope, 2)
        return float((slope * miss).sum()), shares * (by_share - shares @ by_share)

    start = np.log(prior)
    unit = wis(start)[0] or 1.0
    strength = _PULL_TO_PRIOR * (1 + prior_importance / max(importance.sum(), 1e-3))

    def loss(logits: Vector) -> tuple[float, Vector]:
        """Return the relative WIS plus a penalty for leaving the prior, and its gradient."""
        value, gradient = wis(logits)
        pull = strength * (logits - start)
        return value / unit + float(pull @ (logits - start)), gradient / unit + 2 * pull

    return scipy.special.softmax(
        scipy.optimize.minimize(loss, start, jac=True, method="L-BFGS-B").x
    )


def _shares(quantiles: Matrix, weights: Vector) -> Matrix:
    present = np.isfinite(quantiles[..., :1]) * weights.reshape(-1, *[1] * (quantiles.ndim - 1))
    total = present.sum(axis=0)
    return present / np.where(total > 0, total, np.nan)
