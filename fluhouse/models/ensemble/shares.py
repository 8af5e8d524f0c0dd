"""Forecasts the share that each group will have of its parent's value.

One regression for all groups and places learns how a share moves from its smoothed level: on with
its trend and with that of other places, back to its long-run level, and as it did in earlier years.
"""

from functools import cache

import numpy as np

from fluhouse.models.arrays import Matrix, Vector

# The variance of a log share's weekly step, and of its weekly noise besides that of counting.
_STEP_VARIANCE, _NOISE_VARIANCE = 0.005, 0.003
_LONG_RUN_HALF_LIFE = 26
_TRAINING_WEEKS, _MOST_ROWS = 156, 40_000
_RIDGE = 20.0
# The belief that shares move as a random walk counts as much as this many errors.
_PRIOR_ERRORS = 10
_YEAR = 52.18
# Further weeks ahead share the regression of the nearest of these, which saves time.
_FITTED_STEPS = np.array([1, 2, 3, 4, 5, 6, 8, 11, 15, 20, 26, 36])


class Shares:
    """The log shares of `counts`, as groups x places x weeks, in `totals`, as places x weeks."""

    def __init__(self, counts: Matrix, totals: Matrix) -> None:
        self._counts, self._totals = counts, totals + 0 * counts
        self._level, self._doubt = _smoothed(counts, self._totals)
        pooled = (
            np.nansum(counts + 0 * totals, 1, keepdims=True),
            np.nansum(self._totals, 1, keepdims=True),
        )
        self._pooled = np.where(pooled[1] > 0, np.log((pooled[0] + 0.5) / (pooled[1] + 1)), np.nan)
        pooled_level = _smoothed(pooled[0], np.where(pooled[1] > 0, pooled[1], np.nan))[0]
        newest = np.log((counts + 0.5) / (self._totals * np.exp(self._level) + 0.5))
        self._features = [
            newest,
            self._level - _earlier(self._level, 2),
            self._level - _earlier(self._level, 6),
            _long_run(counts, self._totals) - self._level,
            pooled_level - _earlier(pooled_level, 1) + 0 * newest,
            pooled_level - _earlier(pooled_level, 4) + 0 * newest,
            (pooled_level - self._level) * self._doubt / (self._doubt + _STEP_VARIANCE * 5),
        ]
        self._fitted = cache(self._fit)

    def forecast(self, place: int, newest: int, step: int) -> tuple[Vector, Vector]:
        """Give each group's log share `step` weeks after `newest`: its mean and its variance."""
        slopes, variances = self._fitted(int(_FITTED_STEPS[abs(_FITTED_STEPS - step).argmin()]))
        own = [each[:, place, newest] for each in self._features]
        x = np.nan_to_num(
            [*own, *(each[:, 0] for each in self._seasonal(np.array([newest]), step))]
        )
        return self._level[:, place, newest] + slopes @ x, variances + self._doubt[:, place, newest]

    def _seasonal(self, weeks: np.ndarray, step: int) -> list[Matrix]:
        """Average, over earlier years, the change of all places' share in the same weeks."""
        years = np.arange(1, self._pooled.shape[-1] / _YEAR + 1)
        starts = weeks[:, None] - np.round(_YEAR * years).astype(int)
        is_seen = (starts >= 0) & (starts + step <= weeks[:, None])
        then, later = (self._pooled[:, 0].take(starts + n, -1, mode="clip") for n in (0, step))
        changes = np.where(is_seen, later - then, np.nan)
        # A single year is noisy, so it counts as half.
        n_years = np.isfinite(changes).sum(axis=-1)
        usual = np.nansum(np.where(np.isfinite(changes), later, 0), axis=-1) / n_years.clip(1)
        return [
            np.nansum(changes, axis=-1) / (n_years + 1),
            (usual - self._pooled[:, 0, weeks]) * n_years / (n_years + 1),
        ]

    def _fit(self, step: int) -> tuple[Vector, Vector]:
        """Regress the smoothed level's past errors. Return the slopes and the groups' variances."""
        n_groups, n_places, n_weeks = self._counts.shape
        most = min(_TRAINING_WEEKS, max(_MOST_ROWS // (n_groups * n_places), 26))
        weeks = np.arange(max(n_weeks - step - most, 0), n_weeks - step)
        expected = self._totals[..., weeks + step] * np.exp(self._level[..., weeks])
        y = np.log((self._counts[..., weeks + step] + 0.5) / (expected + 0.5))
        seasonal = (each[:, None] + 0 * y for each in self._seasonal(weeks, step))
        x = np.nan_to_num(np.stack([*(f[..., weeks] for f in self._features), *seasonal], axis=-1))
        counting = counting_variance(expected) + self._doubt[..., weeks]
        prior = _NOISE_VARIANCE + _STEP_VARIANCE * min(step, 8)
        is_known = np.isfinite(y) & (expected > 0)
        weight = np.where(is_known, 1 / (np.nan_to_num(counting) + prior), 0)
        y, slopes = np.nan_to_num(y), np.zeros(x.shape[-1])
        for _ in range(3):
            # Huber's weights, since a changed way of reporting is no lesson.
            robust = weight / np.maximum(abs(y - x @ slopes) * np.sqrt(weight) / 2, 1)
            gram = np.einsum("gpwi,gpwj->ij", x * robust[..., None], x, optimize=True)
            moments = np.tensordot(robust * y, x, 3)
            slopes = np.linalg.solve(gram + _RIDGE * np.eye(len(slopes)), moments)
        excess = np.minimum((y - x @ slopes) ** 2, 16 / weight.clip(1e-9)) - np.nan_to_num(counting)
        trust = (weight * prior) ** 2
        pooled = ((trust * excess).sum() + _PRIOR_ERRORS * prior) / (trust.sum() + _PRIOR_ERRORS)
        own = (trust * excess).sum(axis=(1, 2)) + _PRIOR_ERRORS * pooled
        return slopes, (own / (trust.sum(axis=(1, 2)) + _PRIOR_ERRORS)).clip(1e-4)


def counting_variance(expected: Matrix) -> Matrix:
    """Approximate the variance of the log of a Poisson count."""
    return np.log1p(1 / (expected + 0.5))


def _smoothed(counts: Matrix, totals: Matrix) -> tuple[Matrix, Matrix]:
    """Filter each log share, and give its variance too. Small counts are remembered for longer."""
    cases, exposure = np.zeros(counts.shape[:-1]), np.zeros(counts.shape[:-1])
    levels, doubts = np.empty(counts.shape), np.empty(counts.shape)
    for week in range(counts.shape[-1]):
        kept = 1 / (1 + _STEP_VARIANCE * np.maximum(cases, 5))
        is_known = np.isfinite(counts[..., week] + totals[..., week])
        cases = kept * cases + np.where(is_known, counts[..., week], 0)
        exposure = kept * exposure + np.where(is_known, totals[..., week], 0)
        levels[..., week] = np.log((cases + 0.2) / (exposure + 0.2 * len(counts)))
        doubts[..., week] = counting_variance(cases)
    return levels, doubts


def _long_run(counts: Matrix, totals: Matrix) -> Matrix:
    ages = np.subtract.outer(*[np.arange(counts.shape[-1])] * 2)
    weights = np.tril(0.5 ** (abs(ages) / _LONG_RUN_HALF_LIFE))
    cases, exposure = np.where(np.isfinite(counts + totals), [counts, totals], 0) @ weights.T
    return np.log((cases + 0.2) / (exposure + 0.2 * len(counts)))


def _earlier(values: Matrix, n_weeks: int) -> Matrix:
    return values[..., np.maximum(np.arange(values.shape[-1]) - n_weeks, 0)]
