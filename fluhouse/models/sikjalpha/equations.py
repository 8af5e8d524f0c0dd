"""The hospitalisation model (equations 6 to 8), on daily admissions per 100,000.

A row is one series up to one day. `mu` is the share of infections that lead to an admission.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import correlate1d

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.sikjalpha.least_squares import regularised, solve_in_unit_box

POPULATION = 1e5


@dataclass(frozen=True)
class Rates:
    """The fitted rates. Each begins with the axes rows x mus x weightings."""

    beta: Matrix
    gram: Matrix
    # The variance of the weighted residuals. NaN where too few days could be fitted.
    variance: Matrix

    @property
    def standard_error(self) -> Matrix:
        """The standard error of each rate, shaped like `beta`."""
        precision = np.linalg.inv(regularised(self.gram))
        return np.sqrt(self.variance[..., None] * abs(np.diagonal(precision, 0, -2, -1)))


def smoothed(days: Matrix, width: int) -> Matrix:
    """Smooth each row with a centred moving mean, applied twice.

    The window shrinks at a row's ends, and bridges short gaps.
    """
    window = np.ones(width)
    # An even window has no middle day, so the two passes lean opposite ways.
    for origin in (0, width % 2 - 1):
        count = correlate1d(np.isfinite(days) * 1.0, window, mode="constant", origin=origin)
        total = correlate1d(np.nan_to_num(days), window, mode="constant", origin=origin)
        days = total / np.where(count > 0, count, np.nan)
    return days


def susceptible(total: Matrix, mu: Matrix) -> Matrix:
    """Compute the susceptible share of people from the season's admissions so far (equation 7)."""
    return np.maximum(1 - total / (mu * POPULATION), 0)


def weightings(n_days: int, lags: Indices, alphas: Vector) -> Matrix:
    """Build equation 8's decaying weights, as (lags x alphas) x days.

    A lag leaves that many of the newest days out.
    """
    age = (n_days - 1 - np.arange(n_days) - lags[:, None])[:, None]
    return np.where(age >= 0, alphas[:, None] ** age.clip(0), 0).reshape(-1, n_days)


def fit_rates(days: Matrix, totals: Matrix, mus: Vector, weights: Matrix, k: int, j: int) -> Rates:
    """Fit equation 6's rates by weighted least squares, for each row, mu and weighting.

    `totals` holds the season's admissions up to each of `days`.
    """
    sums = sliding_window_view(days, j, axis=1).sum(axis=2)
    n_fitted = days.shape[1] - k * j
    bins = np.stack([sums[:, (k - i) * j :][:, :n_fitted] for i in range(1, k + 1)], axis=-1)
    new, weights = days[:, k * j :], weights[:, k * j :]
    is_usable = np.isfinite(new) & np.isfinite(bins).all(axis=2)

    # Rows x mus x days x (k regressors, then the response).
    columns = np.zeros((len(days), len(mus), n_fitted, k + 1))
    shares = susceptible(totals[:, None, k * j - 1 : -1], mus[:, None])
    columns[..., :k] = shares[..., None] * np.where(is_usable[..., None], bins, 0)[:, None]
    columns[..., k] = np.where(is_usable, new, 0)[:, None]
    products = np.einsum("rmdi,rmdj->rmdij", columns, columns).reshape(*columns.shape[:3], -1)
    moments = (weights @ products).reshape(len(days), len(mus), len(weights), k + 1, k + 1)

    gram, moment = moments[..., :k, :k], moments[..., :k, k]
    beta = solve_in_unit_box(gram.reshape(-1, k, k), moment.reshape(-1, k)).reshape(moment.shape)
    squares = moments[..., k, k] + np.vecdot(beta, np.matvec(gram, beta) - 2 * moment)
    freedom = (is_usable * 1.0) @ (weights > 0).T - k
    return Rates(beta, gram, squares.clip(0) / np.where(freedom > 0, freedom, np.nan)[:, None])


def project(days: Matrix, total: Matrix, beta: Matrix, mu: Matrix, j: int, weeks: int) -> Matrix:
    """Run equations 6 and 7 forward day by day, and return weekly sums as ... x `weeks`.

    `days` is ... x past days and `beta` is ... x k. All broadcast against one another.
    """
    k = beta.shape[-1]
    shape = np.broadcast_shapes(days.shape[:-1], total.shape, beta.shape[:-1], mu.shape)
    # H(t), counted from kJ days back. Days come first, so that each step reads whole blocks.
    cumulated = np.zeros((k * j + 1 + 7 * weeks, *shape))
    cumulated[1 : k * j + 1] = np.moveaxis(days[..., -k * j :].cumsum(axis=-1), -1, 0)
    before, rates = total - cumulated[k * j], np.moveaxis(beta, -1, 0).copy()
    for t in range(k * j, len(cumulated) - 1):
        force = sum(
            rates[i] * (cumulated[t - i * j] - cumulated[t - (i + 1) * j]) for i in range(k)
        )
        # Nobody is infected twice in a day, however fast the growth.
        new = susceptible(before + cumulated[t], mu) * np.minimum(force, mu * POPULATION)
        cumulated[t + 1] = cumulated[t] + new
    return np.moveaxis(np.diff(cumulated[k * j :: 7], axis=0), 0, -1)
