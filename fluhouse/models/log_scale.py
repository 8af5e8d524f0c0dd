"""What `kcde` and `sarima` share: one location at a time, on logs, with an exact density."""

from abc import abstractmethod

import numpy as np
from pydantic import Field

from fluhouse.models.arrays import Vector
from fluhouse.models.contract import LocalFitModel, Needs, Skip
from fluhouse.models.snapshot import Series


class LogScaleModel(LocalFitModel):
    """The base of models that fit one location at a time on logs, and have an exact density."""

    refit_weeks: int = Field(default=52, ge=1)
    # Trajectories run on to the season's end, which gives its peak and onset.
    season_targets: bool = True
    paths: int = Field(default=2000, ge=100, le=100_000)
    # Learn from pandemics and reporting breaks too, as the paper does.
    train_on_atypical: bool = False

    @abstractmethod
    def log_scores(self, series: Series, observed: Vector) -> Vector:
        """Return the log density, or a count's log probability, of each horizon's observation."""

    def needs(self, signal: str) -> Needs:
        """Ask for the flag of atypical weeks, and for the size of the revisions still to come."""
        return Needs(features=("is_atypical", "backfill_sd"))

    def loggable(self, series: Series) -> Vector:
        """Prepare the history for taking logs.

        Counts are rounded. In other signals, a zero becomes half the smallest positive value.
        """
        if series.bounds[0] < 0:
            raise Skip("its signal has negative values")
        if series.kind == "count":
            return series.history.round()
        if not (is_positive := series.history > 0).any():
            raise Skip("it has only zeros, which have no log")
        return np.maximum(series.history, series.history[is_positive].min() / 2)

    def trainable(self, series: Series) -> Vector:
        """Return the `loggable` history, with NaN in atypical weeks unless `train_on_atypical`."""
        is_left_out = (series.features["is_atypical"] == 1) & (not self.train_on_atypical)
        return np.where(is_left_out, np.nan, self.loggable(series))
