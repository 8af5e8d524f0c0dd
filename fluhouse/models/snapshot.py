"""What a model is shown: the warehouse as it stood on one cutoff, as read-only arrays."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluhouse.models.arrays import Days, Indices, Matrix, ReadOnly, Vector, last_known
from fluhouse.models.past_rounds import PastRounds
from fluhouse.models.searches import Searches
from fluhouse.models.traits import Traits

# The weeks that `Members.recent` holds, counted from a round's horizon 0.
RECENT_WEEKS = np.arange(-10, 2)
# More peers than this are a tier of their own, if enough places are left to learn from.
_CROWD, _LEAST_MAIN_PLACES = 100, 10


def in_tier(name: str, tier: str) -> str:
    """Return the name that a diagnostic has in one of `Panel.tiers`."""
    return f"{name}, {tier}" if tier else name


def tiers_of(locations: Sequence[str], peer_groups: Mapping[str, str]) -> dict[str, Indices]:
    """Find the rows of the main places under "", and those of each crowd of areas under its name.

    Hundreds of small, noisy areas would otherwise drown out the states in all that is learned.
    """
    groups = np.array([peer_groups.get(name, "") for name in locations], str)
    names, sizes = np.unique(groups, return_counts=True)
    is_main = ~np.isin(groups, names[sizes > _CROWD])
    if is_main.sum() < _LEAST_MAIN_PLACES:
        return {"": np.arange(len(groups))}
    tiers = np.where(is_main, "", groups)
    return {str(name): np.flatnonzero(tiers == name) for name in np.unique(tiers)}


@dataclass(frozen=True, eq=False)
class Calendar(ReadOnly):
    """A signal's consecutive weeks, from its first known week to some way past the round."""

    name: str
    dates: Days
    week_of_year: Indices
    weeks_in_year: Indices
    season_week: Indices
    season_start_year: Indices
    in_season: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Revisions(ReadOnly):
    """Every version released by the cutoff, ordered by location, week and release day."""

    location: Indices
    week: Indices
    released_on: Days
    value: Vector
    is_assumed: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Panel(ReadOnly):
    """One signal, as locations x weeks. What was unknown on the cutoff is NaN."""

    signal: str
    kind: str
    locations: tuple[str, ...]
    populations: Vector
    calendar: Calendar
    values: Matrix
    features: Mapping[str, Matrix]
    revisions: Revisions
    # The signal's own bounds, where it has them.
    minimum: float | None = None
    maximum: float | None = None
    traits: Traits = field(default_factory=Traits)
    # For each location, the places that it lies in, from the nearest.
    ancestors: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # For each location, the kind of place that it is compared with, such as "county in US".
    peer_groups: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def newest(self) -> Indices:
        """The position in the calendar of each location's newest known week."""
        return last_known(self.values)

    @cached_property
    def tiers(self) -> Mapping[str, Indices]:
        """The rows of the main places under "", and those of each crowd of areas by its name."""
        return tiers_of(self.locations, self.peer_groups)

    def at(self, locations: Sequence[str], dates: Days, feature: str | None = None) -> Matrix:
        """Look up the values, or a feature, as `locations` x the shape of `dates`. NaN if unknown.

        Use it to line this signal up with another.
        """
        weeks = self.calendar.dates.searchsorted(dates).clip(max=len(self.calendar.dates) - 1)
        values = self.features[feature] if feature else self.values
        rows = dict(zip(self.locations, values, strict=True))
        unknown = np.full(len(self.calendar.dates), np.nan)
        found = np.array([rows.get(location, unknown)[weeks] for location in locations])
        return np.where(self.calendar.dates[weeks] == dates, found, np.nan)

    def is_newest_assumed(self, location: str) -> bool:
        """Tell whether the location's newest value has an assumed release day."""
        return self._is_newest_assumed.get(location, False)

    @cached_property
    def _is_newest_assumed(self) -> Mapping[str, bool]:
        rows, flags = self.revisions.location, self.revisions.is_assumed
        versions = np.flatnonzero(self.revisions.week == self.newest[rows])
        # A later version overwrites an earlier version.
        return {self.locations[rows[version]]: bool(flags[version]) for version in versions}

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest value that the signal can take.

        A user's own rate is taken as signed once it has been negative.
        """
        lower = -np.inf if (self.values < 0).any() else 0.0
        upper = 100.0 if self.kind == "percent" else np.inf
        return (
            lower if self.minimum is None else self.minimum,
            upper if self.maximum is None else self.maximum,
        )


@dataclass(frozen=True, eq=False)
class Series(ReadOnly):
    """One location of the target signal. `history` and `features` end on its newest known week."""

    signal: str
    location: str
    kind: str
    bounds: tuple[float, float]
    population: float
    calendar: Calendar
    history: Vector
    features: Mapping[str, Vector]
    horizons: tuple[int, ...]
    targets: Indices
    # CDC's onset baseline for the round's season, or NaN.
    onset_baseline: float = np.nan
    # What `LocalFitModel.fit_location` returned, on this cutoff or an earlier one.
    fit: Mapping[str, Any] = field(default_factory=dict)
    traits: Traits = field(default_factory=Traits)

    @property
    def reference_week(self) -> int:
        """The position of horizon 0 in the calendar."""
        return int(self.targets[0]) - self.horizons[0]

    @property
    def season_weeks(self) -> Indices:
        """The calendar positions of the weeks in which the round's season can peak."""
        years = self.calendar.season_start_year
        return np.flatnonzero((years == years[self.reference_week]) & self.calendar.in_season)

    @property
    def is_season_ahead(self) -> bool:
        """Whether the round comes no later than the last week in which its season can peak."""
        return bool((self.season_weeks >= self.reference_week).any())

    @property
    def weeks_left(self) -> int:
        """Weeks from the newest known week to the season's end."""
        return int(self.season_weeks.max(initial=0) + 1 - len(self.history))

    @property
    def path_length(self) -> int:
        """Weeks from the newest known week to the season's end, or to the last target if later."""
        return max(int(self.steps.max()), self.weeks_left)

    @property
    def steps(self) -> Indices:
        """Weeks from the newest known week to each target. Late data makes them longer.

        A target that is known already counts as one step: its forecast is replaced by its value.
        """
        return np.maximum(self.targets - (len(self.history) - 1), 1)


@dataclass(frozen=True, eq=False)
class Members(ReadOnly):
    """What an ensemble's members forecast in recent rounds. The last round is the current round."""

    ids: tuple[str, ...]
    # Where each round's horizon 0 lies in the target's calendar.
    weeks: Indices
    # Members x rounds x the panel's locations x horizons x 23 levels. NaN where there is none.
    quantiles: Matrix
    # For this round, why a member gave a location no forecast.
    skips: Mapping[str, str] = field(default_factory=dict)
    failures: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    # Members x rounds x locations: whether the newest value seen had an assumed release day.
    is_assumed: NDArray[np.bool_] | None = None
    # For this round, the members' diagnostics of the inputs that they dropped.
    dropped: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    # For each member that tests itself on seasons that it left out, its loss there, or NaN.
    # Its loss in another tier of places, if it has one, is under `in_tier(id, tier)`.
    held_out_losses: Mapping[str, float] = field(default_factory=dict)
    # Each round's cutoff, and as rounds x locations x `RECENT_WEEKS` the values that members saw.
    cutoffs: Days | None = None
    recent: Matrix | None = None
    # The horizons that they forecast, if those are not the snapshot's.
    horizons: tuple[int, ...] | None = None

    def without(self, member_id: str) -> "Members":
        """Select the forecasts of all members but one."""
        kept = [number for number, name in enumerate(self.ids) if name != member_id]
        return replace(
            self,
            ids=tuple(self.ids[number] for number in kept),
            quantiles=self.quantiles[kept],
            is_assumed=None if self.is_assumed is None else self.is_assumed[kept],
        )

    def of_tier(self, tier: str, rows: Indices) -> "Members":
        """Select the forecasts and losses of one tier, whose locations are the panel's `rows`."""
        losses = self.held_out_losses
        return replace(
            self,
            held_out_losses={
                n: losses.get(in_tier(n, tier), losses[n]) for n in self.ids if n in losses
            },
            quantiles=self.quantiles[:, :, rows],
            is_assumed=None if self.is_assumed is None else self.is_assumed[..., rows],
            recent=None if self.recent is None else self.recent[:, rows],
        )


@dataclass(frozen=True, eq=False)
class Snapshot(ReadOnly):
    """All that a model is shown for one round: the data as it was known on the cutoff."""

    reference_date: date
    cutoff: date
    horizons: tuple[int, ...]
    # The locations to forecast. The panels hold every location, for models that pool them.
    locations: tuple[str, ...]
    target: Panel
    # The other signals that the model asked for, if any of their values were known.
    inputs: Mapping[str, Panel] = field(default_factory=dict)
    # What `Model.fit` returned, on this cutoff or an earlier one.
    fit: Mapping[str, Any] = field(default_factory=dict)
    members: Members | None = None
    # By location, once the round's season has begun.
    onset_baselines: Mapping[str, float] = field(default_factory=dict)
    searches: Searches | None = None
    # The target's locations x days. Day 7w is the middle of week w.
    daily: Matrix | None = None
    # For each US place, the populations of the states, territories and parts of New York in it.
    geography: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    # For `fit`, if the model needs `training_weeks`.
    past_rounds: PastRounds | None = None
    # The model's own snapshots of the signals in `Needs.sources`.
    sources: Mapping[str, "Snapshot"] = field(default_factory=dict)

    @cached_property
    def reference_week(self) -> int:
        """Where horizon 0 lies in the target's calendar."""
        return int(self.target.calendar.dates.searchsorted(np.datetime64(self.reference_date)))

    @property
    def targets(self) -> Indices:
        """Where each horizon lies in the target's calendar."""
        return self.reference_week + np.array(self.horizons)

    def series(self, location: str) -> Series:
        """Extract one location of the target signal, up to its newest known week."""
        if location not in self._series:
            self._series[location] = self._extract(location)
        return self._series[location]

    @cached_property
    def _series(self) -> dict[str, Series]:
        return {}

    def _extract(self, location: str) -> Series:
        panel = self.target
        row = panel.locations.index(location)
        known = np.flatnonzero(np.isfinite(panel.values[row]))
        end = known[-1] + 1 if len(known) else self.reference_week
        return Series(
            signal=panel.signal,
            location=location,
            kind=panel.kind,
            bounds=panel.bounds,
            population=panel.populations[row],
            calendar=panel.calendar,
            history=panel.values[row, :end],
            features={name: values[row, :end] for name, values in panel.features.items()},
            horizons=self.horizons,
            targets=self.targets,
            onset_baseline=self.onset_baselines.get(location, np.nan),
            traits=panel.traits,
        )

    def rng(self, seed: int, stream: str = "") -> np.random.Generator:
        """Make a random generator that depends only on the seed, the round and `stream`.

        Its draws therefore do not depend on what else was run.
        """
        key = [seed, self.reference_date.toordinal(), zlib.crc32(stream.encode())]
        return np.random.default_rng(key)
