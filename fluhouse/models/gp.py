"""The Gaussian-process baseline of Zimmer and Yaesoubi (2020)."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.spatial.distance import cdist

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.baselines import typical
from fluhouse.models.contract import LocalModel, Needs, Skip
from fluhouse.models.distributions import LEVELS, Distribution, Normal, Quantiles, even_levels
from fluhouse.models.snapshot import Series

LAG_SETS = ((0, 1), (0, 4), (0, 2, 4))
_YEAR_WEEKS = 365.2425 / 7
_MIN_SEASONS = 3
# With a row for each season, a grid is quicker than an optimiser and has no local maxima.
# Lengths are in standard deviations of the inputs, and noise is a share of the kernel's variance.
_LENGTHS, _NOISES = np.logspace(-0.5, 1.5, 17), np.logspace(-3, 2, 21)

Lags = Annotated[tuple[Annotated[int, Field(ge=0, le=52)], ...], Field(min_length=1)]


class Gp(LocalModel):
    """Gaussian processes from the newest weeks, each trained on the same week of past seasons."""

    lag_sets: tuple[Lags, ...] = Field(LAG_SETS, min_length=1)

    def needs(self, signal: str) -> Needs:
        """Ask for the flag of atypical weeks, which are not trained on."""
        return Needs(features=("is_atypical",))

    def predict_location(self, series: Series, rng: np.random.Generator) -> Distribution:
        """Forecast each horizon as an equal mixture of one Gaussian process for each lag set."""
        year = 52 if series.calendar.name == "dengue" else _YEAR_WEEKS
        mixtures = (
            Normal(*components(series.history, typical(series), step, self.lag_sets, year).T)
            for step in series.steps
        )
        pooled = [each.quantiles(even_levels(1000)).ravel() for each in mixtures]
        return Quantiles(LEVELS, [np.quantile(each, LEVELS, method="hazen") for each in pooled])


def components(
    history: Vector,
    trainable: Vector,
    step: int,
    lag_sets: Sequence[Sequence[int]] = LAG_SETS,
    year_weeks: float = _YEAR_WEEKS,
) -> Matrix:
    """Predict `step` weeks ahead from each lag set that has enough seasons.

    The result is lag sets x (mean, standard deviation).
    """
    newest = len(history) - 1
    origins = newest - (year_weeks * np.arange(1, newest / year_weeks)).round().astype(int)
    found = []
    for lags in map(np.array, lag_sets):
        usable = origins[(origins >= lags.max()) & (origins + step <= newest)]
        rows = trainable[usable[:, None] + np.append(-lags, step)]
        rows = rows[np.isfinite(rows).all(axis=1)]
        if len(rows) >= _MIN_SEASONS and np.isfinite(now := history[newest - lags]).all():
            found.append(regress(rows[:, :-1], rows[:, -1], now))
    if not found:
        raise Skip(f"it lacks {_MIN_SEASONS} typical earlier seasons, or its newest weeks")
    return np.array(found)


def regress(x: Matrix, y: Vector, now: Vector) -> tuple[float, float]:
    """Fit a Gaussian process to `x` and `y`, and predict its mean and deviation at `now`.

    The kernel is squared-exponential plus noise, with parameters chosen by marginal likelihood.
    """
    if np.ptp(y) == 0:
        return y[0], 0
    squares = cdist(np.vstack([x, now]), x, "sqeuclidean") / (x.var(axis=0).mean() or 1)
    kernels = np.exp(-squares / (2 * _LENGTHS[:, None, None] ** 2))
    values, vectors = np.linalg.eigh(kernels[:, :-1])
    targets, new = np.vecmat(y - y.mean(), vectors), np.vecmat(kernels[:, -1], vectors)
    # Lengths x noises x seasons. The kernel's variance has a closed form given the other two.
    spectra = values[:, None] + _NOISES[:, None]
    variance = np.mean(targets[:, None] ** 2 / spectra, axis=2)
    loss = np.log(variance) + np.log(spectra).mean(axis=2)
    length, noise = np.unravel_index(loss.argmin(), loss.shape)
    weights = new[length] / spectra[length, noise]
    unexplained = 1 + _NOISES[noise] - weights @ new[length]
    return y.mean() + weights @ targets[length], np.sqrt(variance[length, noise] * unexplained)
