"""The one contract: settings in the constructor, a snapshot in, distributions out."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from fluhouse.models.distributions import Distribution
from fluhouse.models.searches import SearchNeeds
from fluhouse.models.snapshot import Series, Snapshot
from fluhouse.models.traits import Traits

# Arrays, or in what a model sees also estimators.
Fit = Mapping[str, Any]
# The diagnostic in which a model gives its `loss` on seasons that it left out.
HELD_OUT = "held_out"
# Marks a fit that some locations lack. It serves its own round, and later rounds try again.
PARTIAL = "is partial"


class Skip(Exception):
    """Raised by a model that declines to forecast. The message is stored as the reason."""


@dataclass(frozen=True)
class Needs:
    """What a model's snapshot holds besides the target's values. It gets nothing else.

    Example:
        >>> class WithIli(Model):
        ...     def needs(self, signal):
        ...         return Needs(optional=("wili",))
        ...
        ...     def predict(self, snapshot): ...
        >>> WithIli().needs("flu_admissions").signals
        ('wili',)
    """

    # Columns of `features_as_of`.
    features: tuple[str, ...] = ()
    # Other signals, used if they are loaded.
    optional: tuple[str, ...] = ()
    # Other signals without which the model cannot run, each with advice on how to load it.
    required: Mapping[str, str] = field(default_factory=dict)

    # Other signals that only `fit` reads, if they are loaded.
    for_fit: tuple[str, ...] = ()
    # Models whose forecasts the model is shown, for this round and `member_weeks` earlier rounds.
    members: tuple[str, ...] = ()
    member_weeks: int = 0
    # Further members, each used only if its required inputs are loaded.
    members_if_loaded: tuple[str, ...] = ()
    # Other forms of the target's own data. If their newest value is assumed, so is the basis.
    starts_from: tuple[str, ...] = ()
    searches: SearchNeeds | None = None
    # The target's values made daily, as in `daily_ili_as_of`.
    daily: bool = False
    # How US places are made up. The model is then asked for them all, with or without data.
    geography: bool = False
    # Other signals, if they are loaded, as they were reported and with no features.
    as_reported: tuple[str, ...] = ()
    # Over how many weeks `fit` is shown the rows of `training_rows`, in `snapshot.past_rounds`.
    training_weeks: int = 0
    # Other signals, if they are loaded, corrected for backfill and with only `backfill_sd`.
    as_expected: tuple[str, ...] = ()
    # Further signals for `fit`, if they are loaded and the target has fewer than ten locations.
    for_few_places: tuple[str, ...] = ()
    # Signals that the target is a part or a sum of. If all were known, the model is shown its own
    # snapshots of them in `snapshot.sources`, and of all else only `as_expected`.
    sources: tuple[str, ...] = ()
    # A promise that the main places' forecasts use nothing of any signal's other `Panel.tiers`.
    # Those are then left out of the snapshot unless they are forecast.
    keeps_crowds_apart: bool = False

    @property
    def signals(self) -> tuple[str, ...]:
        """All the other signals that the model asks for, whether required or not."""
        for_predict = (*self.required, *self.optional, *self.as_reported, *self.as_expected)
        return (*for_predict, *self.for_fit, *self.for_few_places)


@dataclass(frozen=True)
class Forecast:
    """A model's answer: for each location a distribution, a `Skip`, or the error it failed with."""

    locations: Mapping[str, Distribution | Exception]
    notes: Sequence[str] = ()
    # Named sets of numbers for `prediction_diagnostics`.
    diagnostics: Mapping[str, Mapping[str, float]] = field(default_factory=dict)


class Model(BaseModel, ABC):
    """The base of every model: `predict` takes a snapshot of all locations and forecasts them.

    A subclass's fields are its settings, and the first line of its docstring describes it.

    Example:
        >>> class Flat(Model):
        ...     level: float = 100
        ...
        ...     def predict(self, snapshot):
        ...         flat = Point([self.level] * len(snapshot.horizons))
        ...         return Forecast(dict.fromkeys(snapshot.locations, flat))
        >>> Flat(level=50).level
        50.0
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    # If one fit serves several horizons, it is made for fixed blocks of them. A forecast then does
    # not depend on which other horizons were asked for.
    learns_horizons_together: ClassVar[bool] = False
    # Whether it learns from first reports, and so needs no `correct_backfill`.
    learns_backfill: ClassVar[bool] = False

    seed: int = Field(default=0, ge=0, lt=2**63)
    # A location is skipped if its newest week is this much older than usual.
    max_gap_weeks: int = Field(default=4, ge=0)
    # `fit` runs on every nth week of the calendar, and the rounds between reuse its result.
    refit_weeks: int = Field(default=1, ge=1)

    # The newest values are shown as they are expected to end up.
    correct_backfill: bool = False
    # How many sample trajectories to store for each location. By default a hub may ask for more.
    samples: int = Field(default=0, ge=0, le=1000)
    # The width of the bins of the peak's height. By default, a width that suits the signal.
    peak_bin_width: float | None = Field(default=None, ge=0.1, allow_inf_nan=False)
    # The files and folders that the model reads, from the home. A change to any runs it again.
    files: tuple[str, ...] = Field(default=(), exclude=True)

    @property
    def summary(self) -> str:
        """The model's description for users: the first line of its class's docstring."""
        return inspect.cleandoc(type(self).__doc__ or "").partition("\n")[0]

    @property
    def member_ids(self) -> tuple[str, ...]:
        """The id of every model that `needs` may name as a member."""
        return ()

    @property
    def parts(self) -> Mapping[str, "Model"]:
        """The members that this model's settings define, by the names that `needs` gives them."""
        return {}

    @property
    def fit_identity(self) -> str | None:
        """A key of all that `fit` depends on besides the snapshot, or None not to share fits."""
        return None

    def n_samples(self, traits: Traits) -> int:
        """Return how many sample trajectories to store for each location.

        That is as many as the signal's hubs take, unless the user has chosen a number.
        """
        if self.samples != type(self).model_fields["samples"].default:
            return self.samples
        return max(self.samples, traits.samples_taken if self.samples else traits.samples_required)

    def member_horizons(self, asked: tuple[int, ...]) -> tuple[int, ...]:
        """Choose the horizons that its members forecast, given those that it is asked for."""
        return asked

    def needs(self, signal: str) -> Needs:
        """Say what the snapshot must hold besides the values of `signal`. By default, nothing."""
        return Needs()

    def needs_for(self, signal: str, traits: Traits) -> Needs:
        """Say what the snapshot must hold, given the signal's traits. By default, call `needs`.

        Override this instead of `needs` if the needs depend on the kind of signal.
        """
        return self.needs(signal)

    def fit(self, snapshot: Snapshot) -> Fit:
        """Do the slow training, and return the result as named arrays or fitted estimators.

        `predict` finds them in `snapshot.fit`.
        """
        return {}

    @abstractmethod
    def predict(self, snapshot: Snapshot) -> Forecast:
        """Forecast `snapshot.locations` for `snapshot.horizons`."""


class LocalModel(Model):
    """A model that sees one location at a time. An error in one location does not lose the rest.

    Example:
        >>> class LastValue(LocalModel):
        ...     "The newest value, carried forward."
        ...
        ...     def predict_location(self, series, rng):
        ...         return Point([series.history[-1]] * len(series.steps))
        >>> LastValue().summary
        'The newest value, carried forward.'
    """

    @abstractmethod
    def predict_location(self, series: Series, rng: np.random.Generator) -> Distribution:
        """Forecast the weeks that lie `series.steps` after the end of `series.history`."""

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Call `predict_location` for each location, and keep any error as its result."""
        locations: dict[str, Distribution | Exception] = {}
        for location in snapshot.locations:
            rng = snapshot.rng(self.seed, location)
            try:
                locations[location] = self.predict_location(self._series(snapshot, location), rng)
            except Exception as error:
                locations[location] = error
        return Forecast(locations)

    def _series(self, snapshot: Snapshot, location: str) -> Series:
        return snapshot.series(location)


class LocalFitModel(LocalModel):
    """A local model with a slow fit. Only the requested locations are fitted, each on its own."""

    @abstractmethod
    def fit_location(self, series: Series) -> Fit:
        """Learn from one location. `predict_location` finds the arrays in `series.fit`."""

    def fit(self, snapshot: Snapshot) -> Fit:
        """Call `fit_location` for each location, and merge the results into one fit."""
        parts = (prefixed(n, self.fit_location(snapshot.series(n))) for n in snapshot.locations)
        return {name: values for part in parts for name, values in part.items()}

    def _series(self, snapshot: Snapshot, location: str) -> Series:
        series = snapshot.series(location)
        return replace(series, fit=part_of(snapshot.fit, location) or self.fit_location(series))


def for_each_location(
    locations: Iterable[str], forecast: Callable[[str], Distribution]
) -> dict[str, Distribution | Exception]:
    """Call `forecast` for each location, and keep a `Skip` that it raises as the result there."""
    found: dict[str, Distribution | Exception] = {}
    for location in locations:
        try:
            found[location] = forecast(location)
        except Skip as skip:
            found[location] = skip
    return found


def prefixed(owner: str, fit: Fit) -> Fit:
    """Prefix a fit's names with `owner`, so that it can be merged into a larger fit.

    `part_of` extracts it again.
    """
    return {_prefix(owner) + name: values for name, values in fit.items()}


def part_of(fit: Fit, owner: str) -> Fit:
    """Extract the arrays that `prefixed` stored under `owner`, with their original names."""
    prefix = _prefix(owner)
    return {name.removeprefix(prefix): v for name, v in fit.items() if name.startswith(prefix)}


def _prefix(owner: str) -> str:
    """Encode `owner` as a prefix, in hexadecimal because a fit's names become file names."""
    return f"{owner.encode().hex()} "
