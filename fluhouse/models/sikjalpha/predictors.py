"""What the three models share: the data as daily rates, and the predictors fitted on it."""

from dataclasses import dataclass
from itertools import product
from typing import Annotated, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, model_validator

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.contract import Model, Needs, Skip
from fluhouse.models.sikjalpha import equations
from fluhouse.models.sikjalpha.equations import POPULATION, Rates
from fluhouse.models.snapshot import Calendar, Panel, Snapshot
from fluhouse.models.traits import Traits

_ROWS_AT_ONCE = 256
# A week with fewer hospitals than this says too little about the rest to be scaled up further.
_LOWEST_SHARE = 0.25
_USUAL_SHARE_WEEKS = 13

Share = Annotated[float, Field(gt=0, le=1)]


@dataclass(frozen=True)
class Curves:
    """Daily series per 100,000 people, as the equations take them. Only counts are converted."""

    calendar: Calendar
    # Locations x weeks x 7.
    days: Matrix
    # What a rate is multiplied by to give the signal's own unit.
    units: Vector

    @property
    def weeks(self) -> Matrix:
        """The weekly sums, as locations x weeks."""
        return self.days.sum(axis=2)

    @classmethod
    def in_steps(cls, calendar: Calendar, weeks: Matrix, units: Vector) -> Self:
        """Build daily curves by spreading each week's value evenly over its seven days."""
        return cls(calendar, np.repeat(weeks[..., None] / 7, 7, axis=2), units)


@dataclass(frozen=True)
class Fitted:
    """Fitted rates, with a row for each origin: a location, and the last week that its fit saw."""

    days: Matrix
    total: Vector
    rates: Rates


class PredictorModel(Model):
    """The base of the SIkJalpha models: a predictor for each of `mus` x `lags` x `alphas`."""

    # The last k bins of J days drive new admissions.
    k: int = Field(default=3, ge=1, le=5)
    j: int = Field(default=7, ge=1, le=14)
    mus: tuple[Share, ...] = Field(default=(1 / 50, 1 / 100, 1 / 150), min_length=1)
    lags: tuple[Annotated[int, Field(ge=0, le=28)], ...] = Field(default=(0, 7), min_length=1)
    alphas: tuple[Share, ...] = Field(default=(0.9, 0.92, 0.94, 0.96, 0.98), min_length=1)
    smoothing_days: int = Field(default=14, ge=1)
    window_weeks: int = Field(default=26, ge=2, le=104)
    # Take each week's days from the signal's daily form, instead of spreading the week evenly.
    daily: bool = False
    # Scale counts by the share of hospitals that reported.
    correct_reporting: bool = False

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        if 7 * self.window_weeks <= self.k * (self.j + 1) + max(self.lags):
            raise ValueError("`window_weeks` must be longer than k bins of j days and the lag")
        if self.correct_backfill and self.correct_reporting:
            raise ValueError(
                "`correct_backfill` and `correct_reporting` would both add late counts"
            )
        if len(set(self.names)) < len(self.names):
            raise ValueError("`mus`, `lags` or `alphas` names a value twice")
        return self

    @property
    def names(self) -> list[str]:
        """Each predictor's name, such as "mu=0.02 lag=0 alpha=0.9"."""
        grid = product(self.mus, self.lags, self.alphas)
        return [f"mu={mu:.4g} lag={lag} alpha={alpha:g}" for mu, lag, alpha in grid]

    def needs_for(self, signal: str, traits: Traits) -> Needs:
        """Ask for the daily values and the share of hospitals reporting, if settings use them."""
        required = {}
        if traits.daily_form and self.daily:
            required[traits.daily_form] = "Load daily admissions, or set daily = false."
        if traits.share_reporting and self.correct_reporting:
            way_out = "Load NHSN's weekly file, or set correct_reporting = false."
            required[traits.share_reporting] = way_out
        daily = (traits.daily_form,) if traits.daily_form else ()
        return Needs(("is_atypical", "is_assumed"), required=required, starts_from=daily)

    def curves(self, snapshot: Snapshot) -> Curves:
        """Convert the target to daily rates, corrected for reporting if that was asked for."""
        panel = snapshot.target
        is_count = panel.kind == "count"
        people = np.where(panel.populations > 0, panel.populations, np.nan)
        units = people / POPULATION if is_count else np.ones(len(people))
        days = Curves.in_steps(panel.calendar, panel.values, units).days
        if daily := snapshot.inputs.get(panel.traits.daily_form or ""):
            dates = panel.calendar.dates[:, None] + np.arange(-6, 1)
            given = daily.at(panel.locations, dates)
            days = np.where(np.isfinite(given + days).all(axis=2, keepdims=True), given, days)
        if shares := snapshot.inputs.get(panel.traits.share_reporting or ""):
            days = days * _reporting_factors(panel, shares)[..., None]
        return Curves(panel.calendar, days / units[:, None, None], units)

    def obstacle(self, snapshot: Snapshot, curves: Curves, row: int) -> Skip | None:
        """Return a `Skip` if it is clear before fitting that the row cannot be forecast."""
        panel, newest = snapshot.target, snapshot.target.newest[row]
        if panel.bounds[0] < 0:
            return Skip("its signal has negative values")
        if not curves.units[row] > 0:
            return Skip("its population is unknown")
        if _season_totals(curves, row)[7 * newest + 6] >= min(self.mus) * POPULATION:
            return Skip("its season's total leaves nobody susceptible at the lowest of `mus`")
        for signal in self.needs_for(panel.signal, panel.traits).required:
            n_days = 7 if signal == panel.traits.daily_form else 1
            dates = panel.calendar.dates[newest] - np.arange(n_days)
            other = snapshot.inputs.get(signal)
            if other is None or np.isnan(other.at([panel.locations[row]], dates)).any():
                return Skip(f"its newest week of {signal} was not known on the cutoff")
        return None

    def fitted(self, curves: Curves, row: int, weeks: Indices) -> Fitted:
        """Fit the predictors for one location, with each of `weeks` as the origin.

        Each origin is cut off before it is smoothed, so that it sees no later week.
        """
        width = 7 * self.window_weeks

        def windows(days: Vector, before: float) -> Matrix:
            """Cut out the days up to each origin, padded with `before` if the series is short."""
            return sliding_window_view(np.r_[np.full(width, before), days], width)[7 * weeks + 7]

        reported = windows(curves.days[row].ravel(), np.nan)
        days = equations.smoothed(reported, self.smoothing_days)
        # Smoothing may bridge a gap, but must not invent the days before a series began.
        days[np.isfinite(reported).cumsum(axis=1) == 0] = np.nan
        totals = windows(_season_totals(curves, row), 0)
        weights = equations.weightings(width, np.array(self.lags), np.array(self.alphas))
        rates = equations.fit_rates(days, totals, np.array(self.mus), weights, self.k, self.j)
        return Fitted(days, totals[:, -1], rates)

    def projected(self, fitted: Fitted, beta: Matrix, n_weeks: int) -> Matrix:
        """Project `n_weeks` ahead with the rates `beta`, which is origins x mus x any x k.

        The result is origins x (mus x any) x weeks, and NaN for an origin with too few days.
        """
        days, total = fitted.days[:, None, None], fitted.total[:, None, None]
        weeks = equations.project(days, total, beta, np.array(self.mus)[:, None], self.j, n_weeks)
        weeks[np.isnan(fitted.rates.variance).any(axis=(1, 2))] = np.nan
        return weeks.reshape(len(beta), -1, n_weeks)

    def trajectories(self, curves: Curves, row: int, weeks: Indices, n_weeks: int) -> Matrix:
        """Fit and project from each of `weeks`. Return origins x predictors x weeks ahead."""
        found = [np.empty((0, len(self.names), n_weeks))]
        for first in range(0, len(weeks), _ROWS_AT_ONCE):
            fitted = self.fitted(curves, row, weeks[first : first + _ROWS_AT_ONCE])
            found.append(self.projected(fitted, fitted.rates.beta, n_weeks))
        return np.concatenate(found)


TOO_SHORT = "too few of its recent weeks are known to fit the rates"


def _season_totals(curves: Curves, row: int) -> Vector:
    """Sum each season's admissions up to each day.

    Immunity from earlier seasons is left to the rates.
    """
    totals = np.r_[0, np.nan_to_num(curves.days[row]).cumsum()]
    years = curves.calendar.season_start_year
    return totals[1:] - np.repeat(totals[7 * years.searchsorted(years)], 7)


def _reporting_factors(panel: Panel, shares: Panel) -> Matrix:
    """Compute the factors that correct counts for the share of hospitals reporting.

    They scale to the usual share and not to 100%, since what is scored is the count as reported.
    """
    given = shares.at(panel.locations, panel.calendar.dates).clip(_LOWEST_SHARE, 1)
    factors = np.ones_like(given)
    for row, own in enumerate(given):
        if (is_known := np.isfinite(own)).any():
            usual = np.median(own[is_known][-_USUAL_SHARE_WEEKS:])
            factors[row, is_known] = usual / own[is_known]
    return factors
