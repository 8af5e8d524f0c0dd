"""The model that `fluhouse forecast` runs by default."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.baselines import Baseline
from fluhouse.models.contract import Fit, Forecast, Model, Needs, Skip, prefixed
from fluhouse.models.distributions import LEVELS, Distribution, Quantiles, Trajectories, even_levels
from fluhouse.models.ensemble import analogs
from fluhouse.models.ensemble.blending import Blend, Diagnostics
from fluhouse.models.ensemble.futures import N_PATHS, Futures, SumOfSignals
from fluhouse.models.ensemble.groups import GroupFutures
from fluhouse.models.ensemble.places import PlaceFutures
from fluhouse.models.horizon_blocks import NEAR
from fluhouse.models.snapshot import Series, Snapshot
from fluhouse.models.traits import Traits

_USUAL_MEMBERS = ("boost", "mlp-pooled", "mlp-disease", "mlp-own", "linear-own")


class Ensemble(Model):
    """Other models combined, with weights and intervals learned from its own past errors."""

    refit_weeks: int = Field(default=8, ge=1)
    # Applies to the truth that is learned from and to the weeks seen. Members have their own.
    correct_backfill: bool = True
    samples: int = Field(default=100, ge=0, le=1000)
    # Ids of models or of loaded teams. By default `boost`, the three `mlp` models and `linear-own`.
    members: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    method: Literal["mean", "median", "linear_pool", "learned"] = "learned"
    weights: tuple[Annotated[float, Field(gt=0, allow_inf_nan=False)], ...] | None = None
    calibrate: bool = True
    # Whether other measurements of the same epidemic may move the forecast.
    use_companions: bool = True
    # Whether a place whose parts add up to it is forecast as their sum.
    add_up: bool = True
    # Whether a group is forecast as a share of its parent, and a sum of signals from its parts.
    use_sources: bool = True
    # Whether the days of a week that is not finished may move the forecast.
    use_unfinished_week: bool = True
    # How many earlier rounds the ensemble learns from.
    history_weeks: int = Field(default=52, ge=0, le=520)
    season_targets: bool = True
    # A member to leave out, by which `model_importance` measures what it adds.
    without: str | None = None

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if self.weights and self.method in ("median", "learned"):
            raise ValueError('`weights` needs method = "mean" or "linear_pool"')
        if self.weights and len(self.weights) != len(self.members or ()):
            raise ValueError("`weights` needs one number for each of `members`")
        if self.members and len(set(self.members)) < len(self.members):
            raise ValueError("`members` names a model twice")
        if self.without and (self.without not in self.member_ids or len(self.member_ids) < 2):
            raise ValueError("`without` must name one of two or more members")
        return self

    @property
    def fit_identity(self) -> str:
        """The only setting that the past seasons depend on, so that variants share them."""
        return f"ensemble {self.correct_backfill}"

    @property
    def member_ids(self) -> tuple[str, ...]:
        """The ids in `members`, or else those of the default members."""
        return self.members or _USUAL_MEMBERS

    def member_horizons(self, asked: tuple[int, ...]) -> tuple[int, ...]:
        """Ask the members for the near horizons. Only those of the user's choice go further."""
        return tuple(sorted({*NEAR, *(h for h in asked if h > 0 and self.members)}))

    def needs_for(self, signal: str, traits: Traits) -> Needs:
        """Ask for the members' present and past forecasts, and the signals that bear on it."""
        others = traits.companions if self.use_companions else ()
        is_learning = self.calibrate or self.method == "learned" or others
        by_day = [traits.by_day] if traits.by_day and self.use_unfinished_week else []
        sources = traits.sum_of or ((traits.parent,) if traits.parent else ())
        # Members of the user's choice may be teams, who forecast the signal itself.
        has_sources = self.use_sources and not self.members
        return Needs(
            features=(*analogs.FEATURES, "backfill_sd"),
            for_fit=traits.analogs,
            members=self.member_ids,
            member_weeks=self.history_weeks if is_learning else 0,
            as_reported=tuple(dict.fromkeys((*others, *by_day, *traits.family))),
            as_expected=traits.groups if has_sources else (),
            sources=sources if has_sources else (),
        )

    def fit(self, snapshot: Snapshot) -> Fit:
        """Collect the past seasons along which forecasts are extended."""
        if snapshot.sources:
            return {}
        fit = dict(analogs.library(snapshot))
        if len(snapshot.target.tiers) > 1:
            fit |= prefixed(analogs.CROWDS, analogs.library(snapshot, with_crowds=True))
        return fit

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Simulate the futures, and read each location's forecast from them."""
        futures, diagnostics = self._futures(snapshot)
        found: dict[str, Distribution | Exception] = {}
        for location in snapshot.locations:
            series = snapshot.series(location)
            try:
                found[location] = self._distribution(futures, series)
            except Skip as skip:
                rng = snapshot.rng(self.seed, location)
                found[location] = self._fall_back(series, rng, skip, futures.notes)
            except RuntimeError as failure:
                found[location] = failure
        return Forecast(found, list(dict.fromkeys(futures.notes)), diagnostics)

    def _futures(self, snapshot: Snapshot) -> tuple[Futures, Diagnostics]:
        """Build a group's futures on its parent's, a sum's on its parts', and others on members."""
        if snapshot.sources:
            sources = [self._futures(self._ready(each))[0] for each in snapshot.sources.values()]
            futures: Futures = (
                SumOfSignals(snapshot, sources)
                if snapshot.target.traits.sum_of
                else GroupFutures(snapshot, sources[0], self.seed)
            )
            futures.notes += [note for source in sources for note in source.notes]
            return futures, {}
        assert snapshot.members is not None
        members = snapshot.members.without(self.without) if self.without else snapshot.members
        near = replace(snapshot, horizons=members.horizons or snapshot.horizons)
        blend = Blend(self, near, members)
        has_none = np.isnan(blend.quantiles[:, : len(NEAR)]).any(axis=(1, 2))
        obstacles: dict[str, Exception] = {
            location: Skip(members.skips.get(location, "no member forecast its first four weeks"))
            for location in np.array(snapshot.target.locations)[has_none].tolist()
        }
        obstacles |= {name: RuntimeError(failure) for name, failure in members.failures.items()}
        futures = PlaceFutures(near, blend.quantiles, obstacles, self.seed, self.add_up)
        futures.notes += blend.notes + [
            f"A member was left out where {members.skips[location]}."
            for location in snapshot.locations
            if location in members.skips and location not in obstacles
        ]
        return futures, dict(blend.diagnostics)

    def _ready(self, source: Snapshot) -> Snapshot:
        """Make a source's snapshot as it is in that signal's own run."""
        source = replace(source, locations=source.target.locations)
        return source if source.fit else replace(source, fit=self.fit(source))

    def _distribution(self, futures: Futures, series: Series) -> Distribution:
        """Read one location's quantiles, samples and paths to the season's end."""
        location, horizons = series.location, np.array(series.horizons)
        first = len(series.history) - series.reference_week
        has_season = self.season_targets and series.is_season_ahead
        season = np.arange(first, first + max(series.weeks_left, 1) if has_season else first)
        weeks = np.union1d(horizons, season)
        drawn = futures.at(location, weeks)
        at_horizons = futures.as_members_say(
            location, horizons, drawn[weeks.searchsorted(horizons)]
        )
        found = _Outlook(at_horizons, futures.marginals(location), series)
        found.allows_for_revisions = futures.is_sum(location)
        if count := self.n_samples(series.traits):
            found.joint_samples = at_horizons.T[:count]
        if has_season and futures.knows_the_season(location):
            found.paths = drawn[weeks.searchsorted(season)].T
        elif has_season:
            futures.notes.append("Too few past seasons are known to forecast every peak.")
        return found

    def _fall_back(
        self, series: Series, rng: np.random.Generator, cause: Skip, notes: list[str]
    ) -> Distribution | Skip:
        """Forecast with the baseline where a series is too short or odd for the default members."""
        if self.members:
            return cause
        try:
            walk = Baseline().predict_location(series, rng)
        except Skip as skip:
            return skip
        notes.append(f"The baseline stands in where {cause}.")
        return walk


class _Outlook(Trajectories):
    """Horizons x paths, with the exact quantiles of the horizons that have them."""

    def __init__(self, drawn: Matrix, exact: Mapping[int, Matrix], series: Series) -> None:
        super().__init__(drawn.T)
        self._sorted = np.sort(drawn, axis=1)
        self._exact = {row: exact[h] for row, h in enumerate(series.horizons) if h in exact}

    def quantiles(self, levels: Vector) -> Matrix:
        """Interpolate each horizon's paths, or its exact quantiles, as horizons x levels."""
        found = np.array([np.interp(levels, even_levels(N_PATHS), row) for row in self._sorted])
        if self._exact:
            found[list(self._exact)] = Quantiles(LEVELS, list(self._exact.values())).quantiles(
                levels
            )
        return found
