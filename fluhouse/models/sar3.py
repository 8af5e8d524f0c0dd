"""Delphi's seasonal autoregression on the three newest weeks, as they were issued."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.baselines import typical
from fluhouse.models.contract import LocalModel, Needs, Skip
from fluhouse.models.distributions import Distribution, Normal
from fluhouse.models.snapshot import Calendar, Series

_LAGS = ("issued_lag_0", "issued_lag_1", "issued_lag_2")


class Sar3(LocalModel):
    """Least squares on the three newest weeks as issued, the holidays and the time of year."""

    learns_backfill = True

    # Newer weeks are still being revised, so they are no targets to train on.
    settle_weeks: int = Field(default=5, ge=0)
    min_weeks: int = Field(default=26, ge=12)

    def needs(self, signal: str) -> Needs:
        """Ask for the flag of atypical weeks, and each week's three newest values as issued."""
        return Needs(features=("is_atypical", *_LAGS))

    def predict_location(self, series: Series, rng: np.random.Generator) -> Distribution:
        """Fit a regression for each horizon, and predict a normal distribution."""
        n_weeks = len(series.history)
        newest = series.history[::-1][: len(_LAGS)]
        if np.isfinite(newest).sum() < len(_LAGS):
            raise Skip("one of its three newest weeks is missing")
        lags = np.column_stack([series.features[name] for name in _LAGS])
        if self.correct_backfill:
            # A regression trained on values as issued would correct the corrected values again.
            padded = np.r_[np.full(len(_LAGS) - 1, np.nan), series.history]
            lags = sliding_window_view(padded, len(_LAGS))[:, ::-1].copy()
        lags[-1] = newest
        design = np.column_stack([np.ones(n_weeks), lags, _timing(series.calendar)[:n_weeks]])
        settled = typical(series)[: max(n_weeks - self.settle_weeks, 0)]
        # One regression for each step, so that no forecast is fed back in as if it were a report.
        moments = [self._regress(design, settled, step) for step in series.steps]
        return Normal(*np.transpose(moments))

    def _regress(self, design: Matrix, settled: Vector, step: int) -> tuple[float, float]:
        """Predict the mean and standard deviation `step` weeks after the design's last row."""
        y = settled[step:]
        x = design[: len(y)]
        is_usable = np.isfinite(y) & np.isfinite(settled[: len(y)]) & np.isfinite(x).all(axis=1)
        if is_usable.sum() < self.min_weeks:
            raise Skip(f"it has fewer than {self.min_weeks} weeks to train on")
        x, y = x[is_usable], y[is_usable]
        beta, _, rank, _ = np.linalg.lstsq(x, y)
        return design[-1] @ beta, np.sqrt(np.sum((y - x @ beta) ** 2) / (len(y) - rank))


def _timing(calendar: Calendar) -> Matrix:
    """Build weeks x 6 regressors: whether week 1 is 0 to 3 weeks ahead, a sine and a cosine.

    The sine and cosine have a period of one year.
    """
    week, length = calendar.week_of_year, calendar.weeks_in_year
    until_new_year = (length + 1 - week) % length
    angle = 2 * np.pi * week / length
    return np.column_stack([until_new_year[:, None] == np.arange(4), np.sin(angle), np.cos(angle)])
