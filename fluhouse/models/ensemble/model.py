"""The model that `fluhouse forecast` runs by default."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.baselines import Baseline
from fluhouse.models.contract import Fit, Forecast, Model, Needs, Skip
from fluhouse.models.distributions import LEVELS, Distribution, Quantiles, Trajectories
from fluhouse.models.ensemble import analogs, calibration, combining
from fluhouse.models.scaling import from_root, to_root
from fluhouse.models.snapshot import Members, Series, Snapshot
from fluhouse.models.traits import Traits

# Features of earlier seasons need several of them.
_FOR_FEW_SEASONS, _FOR_MANY_SEASONS = ("gbq", "gbq-pooled"), ("gbq", "gbq-seasonal")
_N_PATHS = 1000
# A straight line across more weeks than this could cut a wave off.
_MAX_HOLE_WEEKS = 3
_HALF_LIFE_WEEKS = 26
# The belief that the intervals are right counts as much as this many rounds at a usual peak.
_PRIOR_ROUNDS = 5.0


class Ensemble(Model):
    """Other models combined, with weights and intervals learned from its own past errors."""

    refit_weeks: int = Field(default=8, ge=1)
    # For the truth that it learns from, and the weeks seen. Members have their own setting.
    correct_backfill: bool = True
    samples: int = Field(default=100, ge=0, le=1000)
    # Model ids. By default, those that suit the signal.
    members: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    method: Literal["mean", "median", "linear_pool", "learned"] = "learned"
    weights: tuple[Annotated[float, Field(gt=0, allow_inf_nan=False)], ...] | None = None
    calibrate: bool = True
    # How many earlier rounds it learns from.
    history_weeks: int = Field(default=52, ge=0, le=520)
    season_targets: bool = True

    @model_validator(mode="after")
    def _weights_fit(self) -> Self:
        if self.weights and self.method in ("median", "learned"):
            raise ValueError('`weights` needs method = "mean" or "linear_pool"')
        if self.weights and len(self.weights) != len(self.members or ()):
            raise ValueError("`weights` needs one number for each of `members`")
        if self.members and len(set(self.members)) < len(self.members):
            raise ValueError("`members` names a model twice")
        return self

    @property
    def member_ids(self) -> tuple[str, ...]:
        return self.members or tuple(sorted({*_FOR_FEW_SEASONS, *_FOR_MANY_SEASONS}))

    def needs_for(self, signal: str, traits: Traits) -> Needs:
        usual = _FOR_FEW_SEASONS if traits.has_few_seasons else _FOR_MANY_SEASONS
        return Needs(
            features=(*analogs.FEATURES, "backfill_sd"),
            for_fit=traits.analogs if self.season_targets else (),
            members=self.members or usual,
            member_weeks=self.history_weeks if self.calibrate or self.method == "learned" else 0,
        )

    def fit(self, snapshot: Snapshot) -> Fit:
        return analogs.library(snapshot) if self.season_targets else {}

    def predict(self, snapshot: Snapshot) -> Forecast:
        members, panel = snapshot.members, snapshot.target
        assert members is not None
        scale = panel.features["scale"][np.arange(len(panel.locations)), panel.newest]
        truth, weight = _past(snapshot, members, scale)
        is_past = weight > 0
        scale = np.broadcast_to(scale[:, None], truth.shape)

        shares = np.array(self.weights or [1.0] * len(members.ids))
        if self.method == "learned":
            past = members.quantiles[:, is_past] / scale[is_past, None]
            shares = combining.learned_weights(past, (truth / scale)[is_past], weight[is_past])
        combined = self._combine(members.quantiles, shares)
        diagnostics = {"member_weight": dict(zip(members.ids, shares / shares.sum(), strict=True))}

        now, notes = combined[-1], list(members.notes)
        if self.calibrate:
            roots = to_root(combined, scale[..., None])
            past_truth = to_root(truth, scale)[is_past]
            factors = calibration.stretches(
                roots[is_past], past_truth, weight[is_past], _PRIOR_ROUNDS
            )
            wider = from_root(calibration.stretched(roots[-1], factors), scale[-1, ..., None])
            now = np.where(np.isnan(wider) | (panel.bounds[0] < 0), now, wider)
            names = (f"{coverage:.0%}" for coverage in calibration.COVERAGES)
            diagnostics["interval_stretch"] = dict(zip(names, factors, strict=True))
            if not is_past.any():
                notes.append("It has no past errors yet, so its intervals are not calibrated.")
        return Forecast(self._locations(now, snapshot, members, notes), notes, diagnostics)

    def _combine(self, quantiles: Matrix, shares: Vector) -> Matrix:
        if self.method == "median":
            return combining.median(quantiles)
        if self.method == "linear_pool":
            return combining.linear_pool(quantiles, shares)
        return combining.mean(quantiles, shares)

    def _locations(
        self, quantiles: Matrix, snapshot: Snapshot, members: Members, notes: list[str]
    ) -> dict[str, Distribution | Exception]:
        library, found = analogs.Analogs(snapshot.fit), dict[str, Distribution | Exception]()
        for location in snapshot.locations:
            own = quantiles[snapshot.target.locations.index(location)]
            if location in members.failures:
                found[location] = RuntimeError(members.failures[location])
                continue
            series, rng = snapshot.series(location), snapshot.rng(self.seed, location)
            if np.isnan(own).any():
                found[location] = self._stand_in(series, rng, members.skips[location], notes)
                continue
            if location in members.skips:
                notes.append(f"A member was left out where {members.skips[location]}.")
            found[location] = Quantiles(LEVELS, own)
            if self.season_targets and np.diff(series.horizons, prepend=0).max() > _MAX_HOLE_WEEKS:
                notes.append("Its horizons lie too far apart to forecast the peak.")
            elif self.season_targets:
                paths = library.extend(_every_week(own, series, rng), series, rng)
                if paths is None:
                    notes.append("Too few past seasons are known to forecast every peak.")
                else:
                    found[location] = Trajectories.of_paths(paths, series.steps)
        notes[:] = dict.fromkeys(notes)
        return found

    def _stand_in(
        self, series: Series, rng: np.random.Generator, cause: str, notes: list[str]
    ) -> Distribution | Skip:
        """The baseline, for a series that is too short or too odd for the usual members."""
        if self.members:
            return Skip(cause)
        try:
            walk = Baseline().predict_location(series, rng)
        except Skip as skip:
            return skip
        notes.append(f"The baseline stands in where {cause}.")
        return walk


def _past(snapshot: Snapshot, members: Members, scale: Vector) -> tuple[Matrix, Matrix]:
    """As rounds x locations x horizons: the truth as now known, and how much each error counts."""
    panel, weeks = snapshot.target, members.weeks[:, None] + np.array(snapshot.horizons)
    typical = np.where(panel.features["is_atypical"] == 1, np.nan, panel.values)
    truth = typical[:, weeks].transpose(1, 0, 2)
    averaged = combining.mean(members.quantiles, np.ones(len(members.ids)))
    medians = averaged[..., len(LEVELS) // 2]
    # Quiet weeks matter little. The forecast says which are: going by the truth would bias.
    activity = np.sqrt((medians / scale[:, None]).clip(0, 1))
    recency = 0.5 ** ((snapshot.reference_week - weeks) / _HALF_LIFE_WEEKS)
    # A week that was reported before its round has no width, and was no forecast.
    weight = activity * recency[:, None] * np.isfinite(truth) * (np.ptp(averaged, axis=-1) > 0)
    weight[-1] = 0
    n_forecasts = max(np.isfinite(medians[-1]).sum(), 1)
    return truth, np.nan_to_num(weight) / n_forecasts


def _every_week(quantiles: Matrix, series: Series, rng: np.random.Generator) -> Matrix:
    """Draws x weeks up to the last horizon. Weeks that were not asked for lie in between."""
    steps, last = np.unique(series.steps[::-1], return_index=True)
    known = np.vstack([np.full(len(LEVELS), series.history[-1]), quantiles[::-1][last]])
    weeks = np.arange(1, steps[-1] + 1)
    filled = np.column_stack([np.interp(weeks, [0, *steps], level) for level in known.T])
    return Quantiles(LEVELS, filled).draws(_N_PATHS, weeks, rng)
