"""A kernel estimate for each week ahead, joined into trajectories by a copula."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator
from scipy.special import ndtri

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.contract import Fit, Skip
from fluhouse.models.distributions import LEVELS, Distribution, Quantiles, Trajectories
from fluhouse.models.kcde import copula, estimation
from fluhouse.models.kcde.kernel import Bandwidth
from fluhouse.models.kcde.pairs import Pairs, angle_of
from fluhouse.models.log_scale import LogScaleModel
from fluhouse.models.mixture import Mixture
from fluhouse.models.snapshot import Series

_MIN_QUERIES = 26
# With fewer past seasons than this, a copula learns from trajectories that start in any week.
_MIN_SEASONS = 5


class Kcde(LogScaleModel):
    """Kernel conditional density estimation for each week ahead, joined by a Gaussian copula."""

    periodic: bool = True
    bandwidth: Literal["full", "diagonal"] = "full"
    # The weeks that are conditioned on, counted back from the newest known week.
    lags: tuple[Annotated[int, Field(ge=0, le=52)], ...] = Field((0, 1), min_length=1, max_length=4)

    @field_validator("lags")
    @classmethod
    def _distinct(cls, lags: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(lags)) < len(lags):
            raise ValueError("`lags` names a week twice")
        return lags

    def fit_location(self, series: Series) -> Fit:
        """Estimate a bandwidth for each step ahead and, for the season's targets, the copulas."""
        # One step more than the horizons need, for a week whose report is late.
        steps = np.unique(np.array(series.horizons)[:, None] + [1, 2])
        if self.season_targets:
            last_week = series.calendar.season_week[series.calendar.in_season].max()
            steps = np.arange(1, max(max(series.horizons) + 1, last_week) + self.max_gap_weeks + 1)
        fit: dict[str, np.ndarray] = {}
        scores = np.full((len(series.history), steps[-1]), np.nan)
        for step in steps:
            pairs = self._pairs(series, step)
            if not _has_enough_pairs(pairs) and fit:
                break
            bandwidth = self._estimate(pairs)
            fit |= {f"matrix {step}": bandwidth.matrix, f"theta {step}": np.array(bandwidth.theta)}
            if self.season_targets:
                levels = pairs.pseudo_observations(bandwidth)
                scores[pairs.weeks, step - 1] = ndtri(levels.clip(1e-4, 1 - 1e-4))
        for length in steps if self.season_targets else ():
            if len(trajectories := _past_trajectories(series, scores[:, :length])):
                fit[f"copula {length}"] = copula.fit_correlations(trajectories)
        return fit

    def predict_location(self, series: Series, rng: np.random.Generator) -> Distribution:
        """Forecast each week's quantiles, and draw trajectories if a copula was fitted."""
        correlations = series.fit.get(f"copula {series.path_length}")
        steps = series.steps if correlations is None else np.arange(1, series.path_length + 1)
        scores = np.tile(ndtri(LEVELS), (len(steps), 1))
        if correlations is not None:
            scores = np.hstack([scores, copula.draw_scores(correlations, self.paths, rng).T])
        mixtures = self._mixtures(series, steps)
        values = np.array([each.values_at(own) for each, own in zip(mixtures, scores, strict=True)])
        quantiles, paths = np.hsplit(
            np.floor(values) if series.kind == "count" else values, [len(LEVELS)]
        )
        if correlations is None:
            return Quantiles(LEVELS, quantiles)
        marginals = Quantiles(LEVELS, quantiles[series.steps - 1])
        return Trajectories.of_paths(paths.T, series.steps, marginals)

    def log_scores(self, series: Series, observed: Vector) -> Vector:
        """Score each horizon's observed value under its kernel mixture."""
        mixtures = zip(self._mixtures(series, series.steps), observed, strict=True)
        if series.kind == "count":
            return np.array([each.log_mass(value, value + 1) for each, value in mixtures])
        return np.array([each.log_density(value) for each, value in mixtures])

    def _mixtures(self, series: Series, steps: Indices) -> list[Mixture]:
        # A missing lag is interpolated: integrating it out would leave the widest target bandwidth.
        known = np.flatnonzero(np.isfinite(history := self.loggable(series)))
        lags = np.interp(len(history) - 1 - np.array(self.lags), known, history[known])
        lags = lags.round() if series.kind == "count" else lags
        angle = angle_of(series.calendar.dates)[len(series.history) - 1]
        found = []
        for step in steps:
            pairs = self._pairs(series, step)
            if f"matrix {step}" in series.fit and len(pairs.weeks):
                bandwidth = Bandwidth(
                    series.fit[f"matrix {step}"], float(series.fit[f"theta {step}"])
                )
            else:
                bandwidth = self._estimate(pairs)
            found.append(pairs.mixture(lags, angle, bandwidth))
        return found

    def _pairs(self, series: Series, step: int) -> Pairs:
        history, lags = self.trainable(series), np.array(self.lags)
        return Pairs.of(history, series.calendar.dates, lags, step, series.kind == "count")

    def _estimate(self, pairs: Pairs) -> Bandwidth:
        if not _has_enough_pairs(pairs):
            raise Skip("it has too little history to leave a year out on each side")
        if np.ptp(pairs.centres) == 0:
            raise Skip("its history has one value throughout, which gives no bandwidth")
        return estimation.estimate(
            pairs.cross_validation(),
            is_periodic=self.periodic,
            is_full=self.bandwidth == "full",
            finest=pairs.finest,
        )


def _has_enough_pairs(pairs: Pairs) -> bool:
    return bool(pairs.is_far.any(axis=1).sum() >= _MIN_QUERIES)


def _past_trajectories(series: Series, scores: Matrix) -> Matrix:
    """Select the complete rows of `scores` that end with a season, or if few, all complete rows."""
    calendar, is_complete = series.calendar, np.isfinite(scores).all(axis=1)
    years = np.where(calendar.in_season, calendar.season_start_year, 0)
    ends = np.flatnonzero(calendar.in_season[:-1] & (years[:-1] != years[1:]))
    is_seasonal = is_complete & np.isin(np.arange(len(scores)) + scores.shape[1], ends)
    return scores[is_seasonal if is_seasonal.sum() >= _MIN_SEASONS else is_complete]
