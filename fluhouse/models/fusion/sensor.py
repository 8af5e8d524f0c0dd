"""From a measurement to an estimate of the signal (section 4.1)."""

from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fluhouse.models.arrays import Days, Indices, Matrix, Vector
from fluhouse.models.baselines import typical
from fluhouse.models.contract import Forecast, Model, Needs, Skip
from fluhouse.models.distributions import Distribution, Point
from fluhouse.models.dropped import DroppedInputs, are_long_enough
from fluhouse.models.searches import Searches, SearchNeeds
from fluhouse.models.snapshot import Series, Snapshot

_YEAR = 52.2
_MIN_WEEKS = 10
# Two seasons, which carry most of the weight.
_WEIGHTY_WEEKS = 66
# Each usual horizon further ahead has one row less to train on.
_SPARE_WEEKS = 4


def weights(weeks_back: Indices, step: int = 0) -> Vector:
    """Weight the regression's training weeks by how far back they lie.

    A weight is high for the same time of year, halves each year, and is low for weeks still being
    revised. The week that is revised is the estimated week, `step` weeks after the measurement.
    """
    from_season = np.minimum(weeks_back % _YEAR, _YEAR - weeks_back % _YEAR)
    seasonal = 0.05 + 0.95 * np.exp(-((from_season / 4) ** 2))
    return seasonal * 2 ** (-weeks_back / _YEAR) * (1 - 2.0 ** (step - weeks_back))


def reading(x: Matrix, y: Vector, step: int = 0) -> float:
    """Estimate `y` by weighted regression on `x`, for `step` weeks after the last row of `x`.

    `x` is weeks x covariates, and starts in the same week as `y`. Return NaN if there are too few
    weeks to train on, or the last row is incomplete.
    """
    later = y[step : len(x) - 1 + step]
    weeks = np.flatnonzero(np.isfinite(later) & np.isfinite(x[: len(later)]).all(axis=1))
    if len(weeks) < _MIN_WEEKS + x.shape[1] or not np.isfinite(x[-1]).all():
        return np.nan
    design, root = np.column_stack([np.ones(len(x)), x]), np.sqrt(weights(len(x) - 1 - weeks, step))
    return float(
        design[-1] @ np.linalg.lstsq(design[weeks] * root[:, None], later[weeks] * root)[0]
    )


class Sensor(Model):
    """One source's estimate of the signal, wherever the source has a value."""

    max_gap_weeks: int = Field(default=52, ge=0)
    signals: tuple[str, ...] = ()
    # Columns of `features_as_of` for those signals. By default their values.
    features: tuple[str, ...] = ()
    searches: Literal["flu_trends", "queries"] | None = None
    n_queries: int = Field(default=5, ge=1)
    method: Literal["regression", "as_is"] = "regression"
    # How many weeks before the round's week the measurement is taken.
    lag_weeks: int = Field(default=0, ge=0, le=52)
    in_season_only: bool = True

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if bool(self.signals) == bool(self.searches):
            raise ValueError("Give either `signals` or `searches`")
        if self.method == "as_is" and len(self.signals) * max(len(self.features), 1) != 1:
            raise ValueError("A sensor that is taken as it is has one signal or feature")
        return self

    def needs(self, signal: str) -> Needs:
        """Ask for the sensor's source: its signals, or search volume."""
        return Needs(
            features=tuple(dict.fromkeys(("is_atypical", *self.features))),
            required=dict.fromkeys(self.signals, "Load it, or correct the sensor's `signals`."),
            searches=SearchNeeds(is_required=True) if self.searches else None,
        )

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Turn each location's measurement into a point estimate of the signal."""
        found: dict[str, Distribution | Exception] = {}
        dropped = DroppedInputs()
        dates = snapshot.target.calendar.dates[
            : max(snapshot.reference_week + 1 - self.lag_weeks, 1)
        ]
        if snapshot.searches:
            measured = self._volumes(snapshot, snapshot.searches, dates, dropped)
        else:
            measured = self._signals(snapshot, dates)
        for location, x in measured.items():
            y = self._trainable(snapshot.series(location))
            values = [
                x[-1, 0] if self.method == "as_is" else reading(x, y, horizon + self.lag_weeks)
                for horizon in snapshot.horizons
            ]
            found[location] = (
                Point(values) if np.isfinite(values).all() else Skip("it has no reading")
            )
        return Forecast(found, diagnostics=dropped.diagnostics)

    def _trainable(self, series: Series) -> Vector:
        is_used = series.calendar.in_season[: len(series.history)] | (not self.in_season_only)
        return np.where(is_used, typical(series), np.nan)

    def _volumes(
        self, snapshot: Snapshot, searches: Searches, dates: Days, dropped: DroppedInputs
    ) -> dict[str, Matrix]:
        """Select each location's best queries, as weeks x queries, dropping the late and short."""
        values, names = searches.at(dates), np.array(searches.names)
        is_wanted = np.char.startswith(names, "flu_trends ") == (self.searches == "flu_trends")
        best, found = np.argsort(-searches.scores, kind="stable"), {}
        for location in set(snapshot.locations) & set(searches.locations):
            own = best[(is_wanted & (np.array(searches.locations) == location))[best]]
            is_live = np.isfinite(values[own, -1])
            dropped.add("late", location, names[own[~is_live]])
            own, y = own[is_live], self._trainable(snapshot.series(location))[: len(dates)]
            weeks = np.flatnonzero(np.isfinite(y))[-_WEIGHTY_WEEKS:]
            least = _MIN_WEEKS + min(self.n_queries, len(own)) + _SPARE_WEEKS
            is_long = are_long_enough(np.isfinite(values[own][:, weeks]).sum(axis=1), least)
            dropped.add("short", location, names[own[~is_long]])
            if is_long.any():
                found[location] = values[own[is_long][: self.n_queries]].T
        return found

    def _signals(self, snapshot: Snapshot, dates: Days) -> dict[str, Matrix]:
        """Collect each location's covariates, as weeks x covariates, up to the measured week."""
        panels = {**snapshot.inputs, snapshot.target.signal: snapshot.target}
        if not (self.signals and panels.keys() >= set(self.signals)):
            return {}
        columns = [
            panels[name].at(snapshot.locations, dates, feature)
            for name in self.signals
            for feature in self.features or (None,)
        ]
        return dict(zip(snapshot.locations, np.stack(columns, axis=2), strict=True))
