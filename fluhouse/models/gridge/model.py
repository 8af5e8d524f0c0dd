"""The nowcasters: one regression for each location and horizon, refitted every round."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from pydantic import Field

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.contract import Forecast, Model, Needs, Skip, for_each_location
from fluhouse.models.distributions import Distribution, Normal
from fluhouse.models.dropped import DroppedInputs
from fluhouse.models.gridge import solver
from fluhouse.models.scaling import trainable
from fluhouse.models.searches import DEFAULT_DECEPTIVENESS, Prior, SearchNeeds
from fluhouse.models.snapshot import Series, Snapshot

_MIN_WEEKS = 30
_LEAST_KNOWN = 0.8
# The paper's 0.02 points of ILI, over ILI's standard deviation, so that it suits any unit.
_MIDDLE_BIAS = 0.02 / 1.2


@dataclass(frozen=True)
class _Column:
    """One input, with its value for each week from which a forecast could start."""

    name: str
    values: Vector
    deceptiveness: float


class Gridge(Model):
    """Regression on search volume, with larger penalties for queries that may deceive."""

    penalty: solver.Penalty = "quadratic"
    deceptiveness: Prior = "auto"
    default_deceptiveness: float = Field(default=DEFAULT_DECEPTIVENESS, ge=0, le=1)
    # How many of each location's best queries to use. By default all, as in the paper.
    n_queries: int | None = Field(default=None, ge=1)
    # How many of the signal's own newest weeks are inputs. The paper has none.
    target_lags: int = Field(default=3, ge=0, le=52)
    # Columns of `features_as_of`, such as those of the home's `sql/` folder.
    extra_features: tuple[str, ...] = ()
    train_weeks: int = Field(default=156, ge=_MIN_WEEKS)

    def needs(self, signal: str) -> Needs:
        """Ask for weekly search volume, which is required unless there are `extra_features`."""
        searches = SearchNeeds(n_queries=self.n_queries, is_required=not self.extra_features)
        features = dict.fromkeys(("is_atypical", "is_assumed", *self.extra_features))
        return Needs(features=tuple(features), searches=searches)

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Fit a regression for each location and horizon, and predict a normal distribution."""
        settled = dict(
            zip(snapshot.target.locations, trainable(snapshot.target, snapshot), strict=True)
        )
        dropped = DroppedInputs()
        found = for_each_location(
            snapshot.locations,
            lambda name: self._nowcast(snapshot, snapshot.series(name), settled[name], dropped),
        )
        return Forecast(found, diagnostics=dropped.diagnostics)

    def _nowcast(
        self, snapshot: Snapshot, series: Series, settled: Vector, dropped: DroppedInputs
    ) -> Distribution:
        columns = self._searches(snapshot, series) + [
            _Column(name, series.features[name], self.default_deceptiveness)
            for name in self.extra_features
        ]
        dropped.add("late", series.location, (c.name for c in columns if np.isnan(c.values[-1])))
        columns = [column for column in columns if np.isfinite(column.values[-1])]
        if not columns:
            raise Skip("no recent search volume or extra feature was known for it")
        lags = (np.r_[np.full(lag, np.nan), series.history] for lag in range(self.target_lags))
        x = np.column_stack(
            [*(c.values for c in columns), *(v[: len(series.history)] for v in lags)]
        )
        kappa = solver.kappas(np.array([column.deceptiveness for column in columns]), self.penalty)
        moments = []
        for step in series.steps:
            rows = self._training_rows(x, settled[: len(x)], step)
            is_kept = (np.isfinite(x[rows]).mean(axis=0) >= _LEAST_KNOWN) & np.isfinite(x[-1])
            is_long = is_kept[: len(columns)]
            dropped.add("short", series.location, (c.name for c in compress(columns, ~is_long)))
            if not is_long.any():
                raise Skip("its search volume and extra features are too short to train on")
            inputs = x[np.r_[rows, -1]][:, is_kept]
            moments.append(
                _regress(inputs, settled[rows + step], _with_lags(kappa[is_long], inputs))
            )
        return Normal(*np.transpose(moments))

    def _searches(self, snapshot: Snapshot, series: Series) -> list[_Column]:
        """Collect the location's and the nation's search volumes as input columns.

        Each is shifted to be as far ahead of the reports in training as it is now.
        """
        if (searches := snapshot.searches) is None:
            return []
        # A place of the user's own has no population, and the US's searches say nothing of it.
        places = {series.location, "US" if np.isfinite(series.population) else None}
        every = searches.at(series.calendar.dates[: series.targets.max() + 1])
        priors = searches.deceptiveness(self.deceptiveness, self.default_deceptiveness)
        n_weeks, columns = len(series.history), []
        for name, place, values, prior in zip(
            searches.names, searches.locations, every, priors, strict=True
        ):
            known = np.flatnonzero(np.isfinite(values[: series.reference_week + 1]))
            is_recent = len(known) and known[-1] >= n_weeks - 1 - self.max_gap_weeks
            aligned = np.r_[np.full(n_weeks, np.nan), values[: known[-1] + 1 if is_recent else 0]]
            if place in places:
                columns.append(_Column(name, aligned[-n_weeks:], prior))
        return columns

    def _training_rows(self, x: Matrix, settled: Vector, step: int) -> Indices:
        has_inputs = np.isfinite(x[:, : x.shape[1] - self.target_lags]).sum(axis=1) > 0
        is_usable = np.isfinite(settled[step:]) & has_inputs[: len(settled[step:])]
        if is_usable.sum() < _MIN_WEEKS:
            raise Skip(f"it has fewer than {_MIN_WEEKS} weeks to train on")
        return np.flatnonzero(is_usable)[-self.train_weeks :]


def _with_lags(kappa: Vector, inputs: Matrix) -> Vector:
    """Append the lags' penalties to those of the queries, and scale the largest to 1.

    The signal's own past is trusted like the best query, so that equal priors give ridge.
    """
    lags = np.full(inputs.shape[1] - len(kappa), kappa.min())
    return np.r_[kappa, lags] / kappa.max()


def _regress(inputs: Matrix, y: Vector, kappa: Vector) -> tuple[float, float]:
    """Predict a mean and standard deviation for the last row of `inputs`, trained on the rest."""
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


class Ridge(Gridge):
    """Regression on search volume, with one penalty for every query."""

    penalty: solver.Penalty = "ridge"
