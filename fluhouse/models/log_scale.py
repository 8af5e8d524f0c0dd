"""What `kcde` and `sarima` share: one location at a time, on logs, with an exact density."""

from abc import abstractmethod

import numpy as np
from pydantic import Field

from fluhouse.models.arrays import Vector
from fluhouse.models.contract import LocalFitModel, Needs, Skip
from fluhouse.models.snapshot import Series


class LogScaleModel(LocalFitModel):
    refit_weeks: int = Field(default=52, ge=1)
    # Trajectories run on to the season's end, which gives its peak and onset.
    season_targets: bool = True
    paths: int = Field(default=2000, ge=100, le=100_000)
    # Learn from pandemics and reporting breaks too, as the paper does.
    train_on_atypical: bool = False

    @abstractmethod
    def log_scores(self, series: Series, observed: Vector) -> Vector:
        """The log of the density, or of a count's probability, at each horizon's observed value."""

    def needs(self, signal: str) -> Needs:
        return Needs(features=("is_atypical", "backfill_sd"))

    def loggable(self, series: Series) -> Vector:
        """The history, with counts whole, and other zeros at half the smallest positive value."""
        if series.bounds[0] < 0:
            raise Skip("its signal has negative values")
        if series.kind == "count":
            return series.history.round()
        if not (is_positive := series.history > 0).any():
            raise Skip("it has only zeros, which have no log")
        return np.maximum(series.history, series.history[is_positive].min() / 2)

    def trainable(self, series: Series) -> Vector:
        is_left_out = (series.features["is_atypical"] == 1) & (not self.train_on_atypical)
        return np.where(is_left_out, np.nan, self.loggable(series))
