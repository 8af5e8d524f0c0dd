"""The predictors' mean, with intervals from its own past errors or from section 5.1.1."""

import numpy as np
from pydantic import Field

from fluhouse.models.arrays import Matrix
from fluhouse.models.contract import Forecast, Skip
from fluhouse.models.distributions import LEVELS, Distribution, Quantiles, Trajectories
from fluhouse.models.sikjalpha.equations import POPULATION
from fluhouse.models.sikjalpha.past_errors import PastErrors
from fluhouse.models.sikjalpha.predictors import TOO_SHORT, Curves, Fitted, PredictorModel
from fluhouse.models.snapshot import Snapshot

_N_PATHS = 1000


class Sikjalpha(PredictorModel):
    """The mean of 30 SIkJalpha projections, with intervals from its errors of the last year."""

    # Set the intervals from past errors. If off, or with too few errors, they are the paper's,
    # from sampled rates.
    calibrate: bool = True
    # Draws for each predictor, uniform within the 95% confidence interval of each rate.
    rate_draws: int = Field(default=10, ge=1, le=1000)

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Forecast each location as the predictors' mean, with intervals around it."""
        curves, notes = self.curves(snapshot), []
        is_wanted = self.calibrate and snapshot.target.bounds[0] >= 0
        errors = PastErrors.measured(self, snapshot, curves) if is_wanted else None
        if is_wanted and errors is None:
            notes.append("It has too few past errors, so its intervals are likely too narrow.")
        found = {
            name: self._forecast_location(snapshot, curves, name, errors)
            for name in snapshot.locations
        }
        return Forecast(found, notes)

    def _forecast_location(
        self, snapshot: Snapshot, curves: Curves, location: str, errors: PastErrors | None
    ) -> Distribution | Skip:
        row, series = snapshot.target.locations.index(location), snapshot.series(location)
        if skip := self.obstacle(snapshot, curves, row):
            return skip
        fitted = self.fitted(curves, row, snapshot.target.newest[[row]])
        predictors = self.projected(fitted, fitted.rates.beta, series.path_length)[0]
        if np.isnan(predictors).any():
            return Skip(TOO_SHORT)

        unit, mean = curves.units[row], predictors.mean(axis=0)
        rng = snapshot.rng(self.seed, location)
        if errors is None:
            paths = unit * self._sampled_paths(fitted, mean, rng)
            distribution = Trajectories.of_paths(paths, series.steps)
        else:
            # No more can be admitted than if everybody were infected.
            most = max(self.mus) * POPULATION
            quantiles = unit * np.minimum(errors.around(mean), most)
            weeks = np.arange(1, len(mean) + 1)
            paths = Quantiles(LEVELS, quantiles).draws(_N_PATHS, weeks, rng).clip(0, unit * most)
            exact = Quantiles(LEVELS, quantiles[series.steps - 1])
            distribution = Trajectories.of_paths(paths, series.steps, exact)
        distribution.point = unit * mean[series.steps - 1]
        distribution.components = dict(
            zip(self.names, unit * predictors[:, series.steps - 1], strict=True)
        )
        return distribution

    def _sampled_paths(self, fitted: Fitted, mean: Matrix, rng: np.random.Generator) -> Matrix:
        beta, reach = fitted.rates.beta, 1.96 * fitted.rates.standard_error
        ends = [end.clip(0, 1).repeat(self.rate_draws, 2) for end in (beta - reach, beta + reach)]
        paths = self.projected(fitted, rng.uniform(*ends), len(mean))[0]
        # A rate at 0 can only be drawn higher, so the draws are centred on the mean again.
        # They are scaled down but shifted up, which keeps them positive and of a possible size.
        median = np.median(paths, axis=0)
        return paths * np.minimum(mean / median.clip(1e-12), 1) + np.maximum(mean - median, 0)
