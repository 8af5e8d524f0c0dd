"""The nowcasters: one regression for each location and horizon, refitted every round."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.contract import Forecast, Model, Needs, Skip
from fluhouse.models.distributions import Distribution, Normal
from fluhouse.models.gridge import solver
from fluhouse.models.scaling import trainable
from fluhouse.models.searches import DEFAULT_DECEPTIVENESS, Prior, SearchNeeds
from fluhouse.models.snapshot import Series, Snapshot

_MIN_WEEKS = 30
_LEAST_KNOWN = 0.8
# As for an article at distance 1: the signal's own past is no coincidence.
_OWN_DECEPTIVENESS = 0.05
# The paper's 0.02 points of ILI, over ILI's standard deviation, so that it suits any unit.
_MIDDLE_BIAS = 0.02 / 1.2


@dataclass(frozen=True)
class _Column:
    """One input, with its value for each week from which a forecast could start."""

    values: Vector
    deceptiveness: float


class Gridge(Model):
    """Regression on search volume, with larger penalties for queries that may deceive."""

    penalty: solver.Penalty = "quadratic"
    deceptiveness: Prior = "auto"
    default_deceptiveness: float = Field(default=DEFAULT_DECEPTIVENESS, ge=0, le=1)
    # Each location's best so many queries. By default all, as in the paper.
    n_queries: int | None = Field(default=None, ge=1)
    # How many of the signal's own newest weeks are inputs. The paper has none.
    target_lags: int = Field(default=3, ge=0, le=52)
    # Columns of `features_as_of`, such as those of the home's `sql/` folder.
    extra_features: tuple[str, ...] = ()
    train_weeks: int = Field(default=156, ge=_MIN_WEEKS)

    def needs(self, signal: str) -> Needs:
        searches = SearchNeeds(n_queries=self.n_queries, is_required=not self.extra_features)
        features = dict.fromkeys(("is_atypical", "is_assumed", *self.extra_features))
        return Needs(features=tuple(features), searches=searches)

    def predict(self, snapshot: Snapshot) -> Forecast:
        settled = dict(
            zip(snapshot.target.locations, trainable(snapshot.target, snapshot), strict=True)
        )
        found: dict[str, Distribution | Exception] = {}
        for location in snapshot.locations:
            try:
                found[location] = self._nowcast(
                    snapshot, snapshot.series(location), settled[location]
                )
            except Skip as skip:
                found[location] = skip
        return Forecast(found)

    def _nowcast(self, snapshot: Snapshot, series: Series, settled: Vector) -> Distribution:
        columns = self._searches(snapshot, series) + [
            _Column(series.features[name], self.default_deceptiveness)
            for name in self.extra_features
        ]
        columns = [column for column in columns if np.isfinite(column.values[-1])]
        if not columns:
            raise Skip("no recent search volume or extra feature was known for it")
        for lag in range(self.target_lags):
            earlier = np.r_[np.full(lag, np.nan), series.history][: len(series.history)]
            columns.append(_Column(earlier, _OWN_DECEPTIVENESS))
        x = np.column_stack([column.values for column in columns])
        kappa = solver.kappas(np.array([column.deceptiveness for column in columns]), self.penalty)
        moments = [self._regress(x, settled[: len(x)], kappa, step) for step in series.steps]
        return Normal(*np.transpose(moments))

    def _searches(self, snapshot: Snapshot, series: Series) -> list[_Column]:
        """The location's own and the nation's, each as far ahead of the reports as it is now."""
        if (searches := snapshot.searches) is None:
            return []
        # A place of the user's own has no population, and the US's searches say nothing of it.
        places = {series.location, "US" if np.isfinite(series.population) else None}
        every = searches.at(series.calendar.dates[: series.targets.max() + 1])
        priors = searches.deceptiveness(self.deceptiveness, self.default_deceptiveness)
        n_weeks, columns = len(series.history), []
        for place, values, prior in zip(searches.locations, every, priors, strict=True):
            known = np.flatnonzero(np.isfinite(values[: series.reference_week + 1]))
            if place in places and len(known) and known[-1] >= n_weeks - 1 - self.max_gap_weeks:
                aligned = np.r_[np.full(n_weeks, np.nan), values[: known[-1] + 1]][-n_weeks:]
                columns.append(_Column(aligned, prior))
        return columns

    def _regress(self, x: Matrix, settled: Vector, kappa: Vector, step: int) -> tuple[float, float]:
        """The mean and standard deviation `step` weeks after the last row."""
        rows = self._training_rows(x, settled, step)
        is_kept = (np.isfinite(x[rows]).mean(axis=0) >= _LEAST_KNOWN) & np.isfinite(x[-1])
        if not is_kept[: len(is_kept) - self.target_lags].any():
            raise Skip("its search volume and extra features are too short to train on")
        inputs, y, kappa = x[np.r_[rows, -1]][:, is_kept], settled[rows + step], kappa[is_kept]
        spread = np.nanstd(inputs[:-1], axis=0)
        z = np.nan_to_num(
            (inputs - np.nanmean(inputs[:-1], axis=0)) / np.where(spread > 0, spread, np.inf)
        )
        best, held_out = solver.cross_validate(z[:-1], y, kappa, _MIDDLE_BIAS * y.std())
        beta, intercept = solver.solve(z[:-1], y, kappa, np.array([best]))
        mean = float(z[-1] @ beta[:, 0] + intercept[0])
        # Errors grow with the level.
        sizes = np.abs(np.r_[held_out, mean]) + np.abs(y).mean() / 4 + np.finfo(float).tiny
        return mean, sizes[-1] * np.sqrt(np.mean(((y - held_out) / sizes[:-1]) ** 2))

    def _training_rows(self, x: Matrix, settled: Vector, step: int) -> Indices:
        has_inputs = np.isfinite(x[:, : x.shape[1] - self.target_lags]).sum(axis=1) > 0
        is_usable = np.isfinite(settled[step:]) & has_inputs[: len(settled[step:])]
        if is_usable.sum() < _MIN_WEEKS:
            raise Skip(f"it has fewer than {_MIN_WEEKS} weeks to train on")
        return np.flatnonzero(is_usable)[-self.train_weeks :]


class Ridge(Gridge):
    """Regression on search volume, with one penalty for every query."""

    penalty: solver.Penalty = "ridge"
