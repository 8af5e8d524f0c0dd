"""The yardsticks: FluSight's baseline, and the two simplest ones in the papers."""

import numpy as np
from pydantic import Field

from fluhouse.models.arrays import Vector
from fluhouse.models.contract import LocalModel, Needs, Skip
from fluhouse.models.distributions import Distribution, Normal, Point, Trajectories, even_levels
from fluhouse.models.snapshot import Series


def typical(series: Series) -> Vector:
    """Return the history with NaN in atypical weeks: pandemics and reporting breaks."""
    return np.where(series.features["is_atypical"] == 1, np.nan, series.history)


class Naive(LocalModel):
    """The newest value, carried forward without uncertainty."""

    def predict_location(self, series: Series, rng: np.random.Generator) -> Distribution:
        """Repeat the newest value at every horizon."""
        return Point(np.full(len(series.steps), series.history[-1]))


class Baseline(LocalModel):
    """FluSight's baseline: a random walk from the newest value, with past weekly changes."""

    window_weeks: int = Field(default=104, ge=1)
    min_weeks: int = Field(default=3, ge=1)
    n_walks: int = Field(default=5000, ge=100)
    # The walks run on to the season's end, which gives its peak and onset. FluSight's do not.
    season_targets: bool = False

    def needs(self, signal: str) -> Needs:
        """Ask for the flag of atypical weeks, whose changes are left out."""
        return Needs(features=("is_atypical",))

    def predict_location(self, series: Series, rng: np.random.Generator) -> Distribution:
        """Simulate random walks whose steps are past weekly changes, taken with either sign."""
        changes = self._changes(series)
        # Evenly spaced quantiles rather than draws, so that the first step has no sampling noise.
        step = np.quantile(np.r_[changes, -changes], even_levels(self.n_walks))
        length = series.path_length if self.season_targets else series.steps.max()
        walks = np.cumsum([rng.permutation(step) for _ in range(length)], axis=0)
        walks -= np.median(walks, axis=1, keepdims=True)
        paths = series.history[-1] + walks.T
        if self.season_targets:
            return Trajectories.of_paths(paths, series.steps)
        return Trajectories(paths[:, series.steps - 1])

    def _changes(self, series: Series) -> Vector:
        changes = np.diff(typical(series))
        # A series that began in an atypical period has little else to learn from.
        if np.isfinite(changes).sum() < 26:
            changes = np.diff(series.history)
        changes = changes[np.isfinite(changes)]
        if len(changes) < self.min_weeks:
            raise Skip(f"it has fewer than {self.min_weeks} weekly changes")
        return changes[-self.window_weeks :]


class HistoricalAverage(LocalModel):
    """The mean and variance of the same week in earlier seasons."""

    min_seasons: int = Field(default=2, ge=2)

    def needs(self, signal: str) -> Needs:
        """Ask for the flag of atypical weeks, which are left out of the average."""
        return Needs(features=("is_atypical",))

    def predict_location(self, series: Series, rng: np.random.Generator) -> Distribution:
        """Fit a normal distribution to each target week's values in earlier seasons."""
        history, weeks = typical(series), series.calendar.week_of_year
        # Few years have a week 53, so it borrows week 52's past.
        is_same_week = weeks[: len(history)] == np.minimum(weeks[series.targets], 52)[:, None]
        is_earlier = np.arange(len(history)) < series.targets[:, None] - 26
        past = np.where(is_same_week & is_earlier, history, np.nan)
        if np.isfinite(past).sum(axis=1).min() < self.min_seasons:
            raise Skip(f"it has these weeks in fewer than {self.min_seasons} earlier seasons")
        return Normal(np.nanmean(past, axis=1), np.nanstd(past, axis=1, ddof=1))
