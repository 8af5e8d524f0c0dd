"""The networks in weekly rounds: a pooled network, and one for each location with queries."""

from importlib.util import find_spec
from typing import ClassVar

import numpy as np
from pydantic import Field

from fluhouse.models.arrays import Indices, Matrix, last_known
from fluhouse.models.bnn.design import Architecture, Design, Device, Moments, Uncertainty
from fluhouse.models.bnn.windows import Windows
from fluhouse.models.contract import (
    Fit,
    Forecast,
    Model,
    Needs,
    Skip,
    for_each_location,
    part_of,
    prefixed,
)
from fluhouse.models.distributions import Distribution, Normal
from fluhouse.models.dropped import DroppedInputs, are_long_enough
from fluhouse.models.searches import SearchNeeds
from fluhouse.models.snapshot import Snapshot

_MIN_ROWS = 100
_MIN_QUERIES = 3
# The pooled network's name within the fit. No location has an empty name.
_POOLED = ""


class _Bnn(Model):
    architecture: ClassVar[Architecture]

    learns_horizons_together = True

    refit_weeks: int = Field(default=26, ge=1)
    max_gap_weeks: int = Field(default=2, ge=0, le=52)
    uncertainty: Uncertainty = "combined"
    conditioned: bool = False
    # How many of each location's best queries to use. 0 is the paper's model without queries.
    n_queries: int = Field(default=20, ge=0)
    window_days: int = Field(default=28, ge=1, le=365)
    # The queries' window ends this much later than the signal's, if they are known by then.
    delay_days: int = Field(default=7, ge=0, le=28)
    epochs: int = Field(default=40, ge=1)
    max_rows: int = Field(default=6000, ge=_MIN_ROWS)
    networks: int = Field(default=2, ge=1, le=100)
    # How often the last layer's weights are drawn for a forecast: the paper's K.
    draws: int = Field(default=100, ge=2, le=10_000, multiple_of=2)
    learning_rate: float = Field(default=1, gt=0, allow_inf_nan=False)
    device: Device = "cpu"

    @property
    def design(self) -> Design:
        """The settings that define this model's networks and their training."""
        settings = self.uncertainty, self.conditioned, self.epochs, self.learning_rate, self.device
        return Design(self.architecture, *settings)

    def needs(self, signal: str) -> Needs:
        """Ask for the target as daily values and, unless `n_queries` is 0, daily search volume."""
        searches = SearchNeeds("day", self.n_queries) if self.n_queries else None
        return Needs(features=("is_atypical", "is_assumed"), searches=searches, daily=True)

    def fit(self, snapshot: Snapshot) -> Fit:
        """Train a network on all locations, and another for each location that has queries."""
        windows = self._windows(snapshot)
        steps = np.unique(
            np.array(snapshot.horizons)[:, None] + np.arange(self.max_gap_weeks + 1) + 1
        )
        places, weeks = np.nonzero(np.isfinite(windows.settled))
        x, y = windows.signal(places, weeks), windows.targets(places, weeks, steps)
        if (pooled := self._train(snapshot, _POOLED, x, y)) is None:
            raise Skip(f"there are fewer than {_MIN_ROWS} weeks to train on")
        fit = {"steps": steps, "until": np.array(snapshot.cutoff, "datetime64[D]")}
        fit |= prefixed(_POOLED, pooled)
        for place, location in enumerate(snapshot.target.locations):
            is_own = places == place
            fit |= prefixed(
                location, self._fit_on_queries(windows, place, weeks[is_own], x[is_own], y[is_own])
            )
        return fit

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Forecast each location with its own network if it has one, else the pooled network."""
        windows, notes = self._windows(snapshot), list[str]()
        dropped = DroppedInputs()
        found = for_each_location(
            snapshot.locations, lambda location: self._forecast(windows, location, notes, dropped)
        )
        return Forecast(found, notes, dropped.diagnostics)

    def _windows(self, snapshot: Snapshot) -> Windows:
        if snapshot.daily is None:
            raise Skip("its weeks are not all seven days long, so it has no daily form")
        return Windows(snapshot, snapshot.daily, self.window_days)

    def _train(self, snapshot: Snapshot, name: str, x: Matrix, y: Matrix) -> Fit | None:
        if find_spec("torch") is None:
            raise Skip("it needs PyTorch, which `pip install torch` or `make install` adds")
        from fluhouse.models.bnn.training import train

        usable = np.flatnonzero(np.isfinite(x).all(axis=(1, 2)) & np.isfinite(y).any(axis=1))
        if len(usable) < _MIN_ROWS or not np.isfinite(y[usable]).any(axis=0).all():
            return None
        rng = snapshot.rng(self.seed, name)
        rows = rng.permutation(usable)[: self.max_rows]
        weights = train(
            self.design, x[rows], y[rows], rng.integers(2**62, size=self.networks).tolist()
        )
        return prefixed("weights", weights)

    def _fit_on_queries(
        self, windows: Windows, place: int, weeks: Indices, x: Matrix, y: Matrix
    ) -> Fit:
        """Train a location's own network, if enough of its queries are long and recent.

        The result also names the queries that were dropped as late or short.
        """
        snapshot, searches = windows.snapshot, windows.snapshot.searches
        location = snapshot.target.locations[place]
        if searches is None or location not in searches.locations:
            return {}
        newest = searches.dates[last_known(searches.values)]
        ahead = (newest - windows.middle_days[snapshot.reference_week - 1]).astype(int)
        names, rows = (
            np.array(searches.names),
            np.flatnonzero(np.array(searches.locations) == location),
        )
        # The median query sets how far ahead the windows end, so a late query costs only itself.
        timely = ahead[rows][ahead[rows] >= 0]
        lead = min(self.delay_days, int(np.median(timely))) if len(timely) else 0
        late, rows = rows[ahead[rows] < lead], rows[ahead[rows] >= lead]
        until = np.array(snapshot.cutoff, "datetime64[D]")
        queries = windows.queries(searches, rows, weeks, lead, until)
        is_long = are_long_enough(
            np.isfinite(queries).all(axis=1).sum(axis=0), _MIN_ROWS, _MIN_QUERIES
        )
        dropped = {"late": names[late], "short": names[rows[~is_long]]}
        if is_long.sum() < _MIN_QUERIES:
            return dropped
        own = self._train(snapshot, location, np.concatenate([x, queries[..., is_long]], axis=2), y)
        return dropped | (
            {**own, "queries": names[rows[is_long]], "lead": np.array(lead)} if own else {}
        )

    def _forecast(
        self, windows: Windows, location: str, notes: list[str], dropped: DroppedInputs
    ) -> Distribution:
        from fluhouse.models.bnn.training import sample

        snapshot, series = windows.snapshot, windows.snapshot.series(location)
        place = snapshot.target.locations.index(location)
        week = np.array([len(series.history) - 1])
        x, fit = windows.signal(np.array([place]), week), part_of(snapshot.fit, _POOLED)
        if not np.isfinite(x).all():
            raise Skip(f"it has only zeros, or a gap in its last {self.window_days} days")
        if not np.isin(series.steps, snapshot.fit["steps"]).all():
            raise Skip("the round's weeks are reported already")
        own = part_of(snapshot.fit, location)
        dropped.add("short", location, own.get("short", ()))
        dropped.add("late", location, own.get("late", ()))
        if "queries" in own:
            if (queries := _query_windows(windows, location, own, week, dropped)) is None:
                notes.append(f"{location} was forecast without its queries, as most were missing.")
            else:
                x, fit = np.concatenate([x, queries], axis=2), own
        drawn = sample(
            self.design, part_of(fit, "weights"), x, self.draws, snapshot.rng(self.seed, location)
        )
        leads, unit = snapshot.fit["steps"].searchsorted(series.steps), windows.units[place]
        means, variances = (each[..., leads].reshape(-1, len(leads)) for each in drawn)
        if not self.design.has_model_part:
            # The spread between networks would be model uncertainty, which was not asked for.
            means = means.mean(axis=0, keepdims=True)
        moments = Moments.of_samples(unit * means, unit**2 * variances)
        forecast = Normal(moments.mean, moments.sd)
        forecast.components = {
            "data_variance": moments.data_variance,
            "model_variance": moments.model_variance,
        }
        return forecast


def _query_windows(
    windows: Windows, location: str, fit: Fit, week: Indices, dropped: DroppedInputs
) -> Matrix | None:
    """Build the input windows of the queries that the network was trained on.

    A late query is replaced by the mean of the others. Return None if half or more are late.
    """
    if (searches := windows.snapshot.searches) is None:
        return None
    known = {
        key: row for row, key in enumerate(zip(searches.names, searches.locations, strict=True))
    }
    rows = np.array([known.get((name, location), -1) for name in fit["queries"]])
    queries = windows.queries(searches, rows, week, int(fit["lead"]), windows.snapshot.fit["until"])
    is_known = (rows >= 0) & np.isfinite(queries).all(axis=(0, 1))
    dropped.add("late", location, fit["queries"][~is_known])
    if 2 * is_known.sum() <= len(rows):
        return None
    return np.where(is_known, queries, queries[..., is_known].mean(axis=2, keepdims=True))


class FeedForward(_Bnn):
    """A Bayesian feed-forward network on daily values and search queries."""

    architecture: ClassVar[Architecture] = "ff"


class Lstm(_Bnn):
    """A Bayesian LSTM on daily values and search queries."""

    architecture: ClassVar[Architecture] = "lstm"
