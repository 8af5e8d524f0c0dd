"""The predictors' mean, with the spread of section 5.1.1."""

import numpy as np
from pydantic import Field

from fluhouse.models.contract import Forecast, Skip
from fluhouse.models.distributions import Distribution, Trajectories
from fluhouse.models.sikjalpha.predictors import TOO_SHORT, Curves, PredictorModel
from fluhouse.models.snapshot import Snapshot


class Sikjalpha(PredictorModel):
    """The mean of 30 SIkJalpha projections, with quantiles from sampled infection rates."""

    # For each predictor, uniformly within the 95% confidence interval of each rate.
    rate_draws: int = Field(default=10, ge=1, le=1000)

    def predict(self, snapshot: Snapshot) -> Forecast:
        curves = self.curves(snapshot)
        return Forecast({name: self._one(snapshot, curves, name) for name in snapshot.locations})

    def _one(self, snapshot: Snapshot, curves: Curves, location: str) -> Distribution | Skip:
        row, series = snapshot.target.locations.index(location), snapshot.series(location)
        if skip := self.obstacle(snapshot, curves, row):
            return skip
        fitted = self.fitted(curves, row, snapshot.target.newest[[row]])
        beta, unit = fitted.rates.beta, curves.units[row]
        predictors = unit * self.projected(fitted, beta, series.path_length)[0]
        if np.isnan(predictors).any():
            return Skip(TOO_SHORT)

        reach = 1.96 * fitted.rates.standard_error
        ends = [end.clip(0, 1).repeat(self.rate_draws, 2) for end in (beta - reach, beta + reach)]
        drawn = snapshot.rng(self.seed, location).uniform(*ends)
        paths = unit * self.projected(fitted, drawn, series.path_length)[0]
        # A rate at 0 can only be drawn higher, so the draws are centred on the mean again.
        # They are scaled down but shifted up, which keeps them positive and of a possible size.
        mean, median = predictors.mean(axis=0), np.median(paths, axis=0)
        paths = paths * np.minimum(mean / median.clip(1e-12), 1) + np.maximum(mean - median, 0)

        distribution = Trajectories.of_paths(paths, series.steps)
        distribution.point = mean[series.steps - 1]
        distribution.components = dict(
            zip(self.names, predictors[:, series.steps - 1], strict=True)
        )
        return distribution
