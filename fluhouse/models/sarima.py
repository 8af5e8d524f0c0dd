"""The KCDE paper's baseline: a seasonal ARIMA of the logs, differenced over a year."""

import warnings
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.linalg import toeplitz
from scipy.special import ndtri

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.contract import Fit, Skip
from fluhouse.models.distributions import LEVELS, Distribution, Quantiles, Trajectories
from fluhouse.models.log_scale import LogScaleModel
from fluhouse.models.mixture import Mixture
from fluhouse.models.snapshot import Series

_YEAR = 52
_MIN_DIFFERENCES = 52
# A forecast is conditioned on this many years besides those that the seasonal terms reach.
_MORE_YEARS = 3
# The prior variance of a week of the year, and the variance above which it counts as never seen.
_DIFFUSE_VARIANCE, _MAX_VARIANCE = 1e4, 1e2
# The AR, MA, seasonal AR and seasonal MA orders that the paper's search chose.
_FOR_FLU, _FOR_DENGUE = (2, 0, 2, 0), (3, 2, 1, 0)

Order = Annotated[int, Field(ge=0, le=5)]


class Sarima(LogScaleModel):
    """A seasonal ARIMA on logs, with the orders of the KCDE paper."""

    # p, q, P and Q of (p, 0, q)(P, 1, Q). By default the paper's, for dengue or else for flu.
    orders: tuple[Order, Order, Order, Order] | None = None

    @model_validator(mode="after")
    def _has_a_term(self) -> Self:
        if self.orders and not any(self.orders):
            raise ValueError("`orders` needs one that is not 0")
        return self

    def fit_location(self, series: Series) -> Fit:
        """Fit an ARMA model to the logs' yearly differences. Keep its polynomials and variance."""
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        logs = np.log(self.trainable(series) + (series.kind == "count"))
        differences = logs[_YEAR:] - logs[:-_YEAR]
        if np.isfinite(differences).sum() < _MIN_DIFFERENCES or not np.nanstd(differences):
            raise Skip(f"it has fewer than {_MIN_DIFFERENCES} changes from a year before")
        usual = _FOR_DENGUE if series.traits.disease == "dengue" else _FOR_FLU
        p, q, seasonal_p, seasonal_q = self.orders or usual
        seasonal = (seasonal_p, 0, seasonal_q, _YEAR * (seasonal_p + seasonal_q > 0))
        model = SARIMAX(
            differences, order=(p, 0, q), seasonal_order=seasonal, concentrate_scale=True
        )
        with warnings.catch_warnings(action="ignore"):
            fitted = model.fit(disp=False, low_memory=True, cov_type="none", maxiter=100)
        return {
            "ar": fitted.polynomial_reduced_ar,
            "ma": fitted.polynomial_reduced_ma,
            "variance": np.array(fitted.scale),
        }

    def predict_location(self, series: Series, rng: np.random.Generator) -> Distribution:
        """Forecast exact quantiles, and draw trajectories from the joint normal of the logs."""
        mean, covariance = self.log_forecast(series, series.path_length)
        sd, at = np.sqrt(np.diag(covariance)), series.steps - 1
        if (sd[at] ** 2 > _MAX_VARIANCE).any():
            raise Skip("it lacks these weeks in all recent years")
        quantiles = _unlogged(mean[at, None] + sd[at, None] * ndtri(LEVELS), series)
        marginals = Quantiles(LEVELS, quantiles)
        n_weeks = (
            len(mean) if self.season_targets and sd.max() ** 2 <= _MAX_VARIANCE else at.max() + 1
        )
        root = np.linalg.cholesky(covariance[:n_weeks, :n_weeks])
        logs = mean[:n_weeks] + rng.standard_normal((self.paths, n_weeks)) @ root.T
        paths = Trajectories.of_paths(_unlogged(logs, series), series.steps, marginals)
        if not self.season_targets:
            paths.paths = None
        return paths

    def log_scores(self, series: Series, observed: Vector) -> Vector:
        """Score each horizon's observed value under its log-normal forecast."""
        mean, covariance = self.log_forecast(series, series.steps.max())
        normals = [
            Mixture(np.ones(1), mean[[at]], np.sqrt(covariance[at, at])) for at in series.steps - 1
        ]
        pairs = zip(normals, observed, strict=True)
        if series.kind == "count":
            return np.array([each.log_mass((n > 0) * (n + 0.5), n + 1.5) for each, n in pairs])
        return np.array([each.log_density(value) for each, value in pairs])

    def log_forecast(self, series: Series, n_weeks: int) -> tuple[Vector, Matrix]:
        """Compute the mean and covariance of the next `n_weeks` logs, given recent years' logs.

        The result equals the Kalman filter's, whose 157 states make it 50 times slower.
        """
        from statsmodels.tsa.arima_process import arma_acovf

        ar, ma = series.fit["ar"], series.fit["ma"]
        n_past = max(len(ar), len(ma)) + _MORE_YEARS * _YEAR
        past = np.log(self.loggable(series) + (series.kind == "count"))[-n_past:]
        weeks = np.arange(len(past) + n_weeks)
        changes = toeplitz(arma_acovf(ar, ma, len(weeks), float(series.fit["variance"])))
        is_same_week = (weeks[:, None] - weeks) % _YEAR == 0
        # A log is that of its week in the first year, plus the yearly changes since.
        since = np.tril(is_same_week) * (weeks >= _YEAR) * 1.0
        joint = since @ changes @ since.T + _DIFFUSE_VARIANCE * is_same_week
        known, ahead = np.flatnonzero(np.isfinite(past)), weeks[len(past) :]
        crossed = joint[np.ix_(known, ahead)]
        gain = np.linalg.solve(joint[np.ix_(known, known)], crossed).T
        level = past[known].mean()
        return level + gain @ (past[known] - level), joint[np.ix_(ahead, ahead)] - gain @ crossed


def _unlogged(logs: Matrix, series: Series) -> Matrix:
    """Undo the log. A count had 1 added before its log was taken, and is rounded."""
    return (np.exp(logs) - 1).round().clip(0) if series.kind == "count" else np.exp(logs)
