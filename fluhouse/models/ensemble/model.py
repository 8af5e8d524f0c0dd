"""The model that `fluhouse forecast` runs by default."""

from collections import defaultdict
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.baselines import Baseline
from fluhouse.models.contract import Fit, Forecast, Model, Needs, Skip, part_of, prefixed
from fluhouse.models.distributions import (
    LEVELS,
    MEDIAN,
    QUARTILES,
    Distribution,
    Quantiles,
    Trajectories,
)
from fluhouse.models.ensemble import analogs, calibration, combining, companions
from fluhouse.models.ensemble.joint import Futures
from fluhouse.models.scaling import from_root, to_root
from fluhouse.models.snapshot import Members, Series, Snapshot, in_tier
from fluhouse.models.traits import Traits

_USUAL_MEMBERS = ("boost", "mlp-pooled", "mlp-disease", "mlp-own")
_N_PATHS = 1000
_CROWDS = "crowds"
# A straight line across more weeks than this could cut a wave off.
_MAX_HOLE_WEEKS = 3
_HALF_LIFE_WEEKS = 26
# The belief that weights and intervals are right counts as much as this many rounds at a peak.
_PRIOR_ROUNDS = 5.0
_QUARTILES_APART_IN_SDS = 1.35

Diagnostics = dict[str, dict[str, float]]


class Ensemble(Model):
    """Other models combined, with weights and intervals learned from its own past errors."""

    refit_weeks: int = Field(default=8, ge=1)
    # Applies to the truth that is learned from and to the weeks seen. Members have their own.
    correct_backfill: bool = True
    samples: int = Field(default=100, ge=0, le=1000)
    # Ids of models or of loaded teams. By default `boost` and the three `mlp` models.
    members: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    method: Literal["mean", "median", "linear_pool", "learned"] = "learned"
    weights: tuple[Annotated[float, Field(gt=0, allow_inf_nan=False)], ...] | None = None
    calibrate: bool = True
    # Whether other measurements of the same epidemic may move the forecast.
    use_companions: bool = True
    # Whether a place whose parts add up to it is forecast as their sum.
    add_up: bool = True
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
        """The only settings that the past seasons depend on, so that variants share them."""
        return f"ensemble {self.season_targets} {self.correct_backfill}"

    @property
    def member_ids(self) -> tuple[str, ...]:
        """The ids in `members`, or else those of the default members."""
        return self.members or _USUAL_MEMBERS

    def needs_for(self, signal: str, traits: Traits) -> Needs:
        """Ask for the members' present and past forecasts, the companions and the analogs."""
        others = traits.companions if self.use_companions else ()
        is_learning = self.calibrate or self.method == "learned" or others
        return Needs(
            features=(*analogs.FEATURES, "backfill_sd"),
            for_fit=traits.analogs if self.season_targets else (),
            members=self.member_ids,
            member_weeks=self.history_weeks if is_learning else 0,
            as_reported=others,
        )

    def fit(self, snapshot: Snapshot) -> Fit:
        """Collect the past seasons along which forecasts are extended to the season's end."""
        if not self.season_targets:
            return {}
        fit = dict(analogs.library(snapshot))
        if len(snapshot.target.tiers) > 1:
            fit |= prefixed(_CROWDS, analogs.library(snapshot, with_crowds=True))
        return fit

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Combine and calibrate the members' quantiles, tier by tier, and draw joint paths."""
        members, panel = snapshot.members, snapshot.target
        assert members is not None
        members = members.without(self.without) if self.without else members
        notes, diagnostics = list(members.notes), defaultdict[str, dict[str, float]](dict)
        # A plain mean will do for a tier that nobody asked for: it shows which places are forecast.
        quantiles = combining.mean(members.quantiles[:, -1], np.ones(len(members.ids)))
        is_asked = np.isin(panel.locations, snapshot.locations)
        may_add_up = self.add_up and panel.kind == "count"
        for tier, rows in panel.tiers.items():
            if not (may_add_up or is_asked[rows].any()):
                continue
            quantiles[rows], found = self._combine_tier(
                snapshot, members.of_tier(tier, rows), rows, notes
            )
            for name, items in found.items():
                diagnostics[name] |= {in_tier(item, tier): value for item, value in items.items()}
        # Teams may leave out a week that is reported already, as it needs no forecast.
        reported = panel.values[:, snapshot.targets, None]
        is_left_out = np.isnan(quantiles) & np.isfinite(quantiles).any(axis=1, keepdims=True)
        quantiles = np.where(is_left_out, reported, quantiles)
        locations = self._distributions(quantiles, snapshot, members, notes)
        return Forecast(locations, notes, dict(diagnostics))

    def _combine_tier(
        self, snapshot: Snapshot, members: Members, rows: Indices, notes: list[str]
    ) -> tuple[Matrix, Diagnostics]:
        """Combine the members for these rows of the panel, learning from the rows' past errors."""
        panel = snapshot.target
        places = [panel.locations[row] for row in rows]
        scale = panel.features["scale"][rows, panel.newest[rows]]
        truth, weight = _truth_and_weights(snapshot, members, rows, scale)
        shares = self._member_weights(members, truth, weight, scale)
        combined = self._combine(members.quantiles, shares)
        diagnostics = {"member_weight": dict(zip(members.ids, shares / shares.sum(), strict=True))}

        roots, true_roots = to_root(combined, scale[:, None, None]), to_root(truth, scale[:, None])
        plain = roots[-1].copy()
        if self.use_companions:
            errors = np.where(weight > 0, true_roots - roots[..., MEDIAN], np.nan)
            gaps = companions.gaps(snapshot, members, places, roots[..., MEDIAN], scale)
            roots += _companion_shifts(gaps, roots, errors, snapshot.horizons, diagnostics)[
                ..., None
            ]
        now = roots[-1]
        if self.calibrate:
            is_past = weight > 0
            past = roots[is_past], true_roots[is_past], weight[is_past]
            now = calibration.stretched(now, factors := calibration.stretches(*past, _PRIOR_ROUNDS))
            names = (f"{coverage:.0%}" for coverage in calibration.COVERAGES)
            diagnostics["interval_stretch"] = dict(zip(names, factors, strict=True))
            if not is_past.any() and set(snapshot.locations).intersection(places):
                notes.append("It has no past errors yet, so its intervals are not calibrated.")
        is_kept = np.isnan(now) | (now == plain) | (panel.bounds[0] < 0)
        quantiles = np.where(is_kept, combined[-1], from_root(now, scale[:, None, None]))
        # Counts are rounded later, after they have been added up.
        if self.calibrate and panel.kind != "count":
            reports = panel.revisions.value[np.isin(panel.revisions.location, rows)]
            quantiles = calibration.with_zeros(quantiles, reports)
        return quantiles, diagnostics

    def _member_weights(
        self, members: Members, truth: Matrix, weight: Matrix, scale: Vector
    ) -> Vector:
        if self.method != "learned":
            given = dict(zip(self.member_ids, self.weights or (), strict=False))
            return np.array([given.get(name, 1.0) for name in members.ids])
        losses = np.array([members.held_out_losses.get(name, np.nan) for name in members.ids])
        is_tested = np.isin(members.ids, list(members.held_out_losses))
        is_past = weight > 0
        scales = np.broadcast_to(scale[:, None], truth.shape)[is_past]
        return combining.learned_weights(
            members.quantiles[:, is_past] / scales[:, None],
            truth[is_past] / scales,
            weight[is_past],
            combining.prior_weights(losses, is_tested),
            _PRIOR_ROUNDS,
        )

    def _combine(self, quantiles: Matrix, shares: Vector) -> Matrix:
        if self.method == "median":
            return combining.median(quantiles)
        if self.method == "linear_pool":
            return combining.linear_pool(quantiles, shares)
        return combining.mean(quantiles, shares)

    def _distributions(
        self, quantiles: Matrix, snapshot: Snapshot, members: Members, notes: list[str]
    ) -> dict[str, Distribution | Exception]:
        of_main = analogs.Analogs(snapshot.fit)
        of_crowds = analogs.Analogs(part_of(snapshot.fit, _CROWDS) or snapshot.fit)
        main_rows, found = set(snapshot.target.tiers[""]), dict[str, Distribution | Exception]()
        futures = Futures(snapshot, quantiles, self.seed, self.add_up)
        for location in snapshot.locations:
            own = quantiles[row := snapshot.target.locations.index(location)]
            library = of_main if row in main_rows else of_crowds
            if location in members.failures:
                found[location] = RuntimeError(members.failures[location])
                continue
            series, rng = snapshot.series(location), snapshot.rng(self.seed, location)
            if np.isnan(own).any():
                cause = members.skips.get(location, "no member forecast all its horizons")
                found[location] = self._fall_back(series, rng, cause, notes)
                continue
            if location in members.skips:
                notes.append(f"A member was left out where {members.skips[location]}.")
            paths = futures.draws(location, _N_PATHS)
            if futures.is_sum(location):
                given = Trajectories(futures.at_horizons(location, _N_PATHS))
                given.allows_for_revisions = True
            else:
                given = Trajectories.of_paths(paths, series.steps, Quantiles(LEVELS, own))
            given.paths = self._to_the_seasons_end(paths, series, library, rng, notes)
            if count := self.n_samples(series.traits):
                given.joint_samples = futures.at_horizons(location, count)
            found[location] = given
        notes[:] = dict.fromkeys(notes)
        return found

    def _to_the_seasons_end(
        self,
        paths: Matrix,
        series: Series,
        library: analogs.Analogs,
        rng: np.random.Generator,
        notes: list[str],
    ) -> Matrix | None:
        """Extend the paths to the season's end, for the peak. Return None if that is impossible."""
        if not self.season_targets:
            return None
        if np.diff(series.horizons, prepend=0).max() > _MAX_HOLE_WEEKS:
            notes.append("Its horizons lie too far apart to forecast the peak.")
            return None
        if (longer := library.extend(paths, series, rng)) is None:
            notes.append("Too few past seasons are known to forecast every peak.")
        return longer

    def _fall_back(
        self, series: Series, rng: np.random.Generator, cause: str, notes: list[str]
    ) -> Distribution | Skip:
        """Forecast with the baseline where a series is too short or odd for the default members."""
        if self.members:
            return Skip(cause)
        try:
            walk = Baseline().predict_location(series, rng)
        except Skip as skip:
            return skip
        notes.append(f"The baseline stands in where {cause}.")
        return walk


def _truth_and_weights(
    snapshot: Snapshot, members: Members, rows: Indices, scale: Vector
) -> tuple[Matrix, Matrix]:
    """Return the truth as now known and each error's weight, as rounds x locations x horizons."""
    panel, weeks = snapshot.target, members.weeks[:, None] + np.array(snapshot.horizons)
    typical = np.where(panel.features["is_atypical"] == 1, np.nan, panel.values)
    truth = typical[rows][:, weeks].transpose(1, 0, 2)
    averaged = combining.mean(members.quantiles, np.ones(len(members.ids)))
    # Quiet weeks matter little. They are told by the forecast, as using the truth would bias.
    activity = np.sqrt((averaged[..., MEDIAN] / scale[:, None]).clip(0, 1))
    recency = 0.5 ** ((snapshot.reference_week - weeks) / _HALF_LIFE_WEEKS)
    # A week that was reported before its round has no width, and was no forecast.
    is_forecast = np.ptp(averaged, axis=-1) > 0
    weight = activity * recency[:, None] * np.isfinite(truth) * is_forecast
    weight[-1] = 0
    n_forecasts = max(is_forecast[-1].sum(), 1)
    return truth, np.nan_to_num(weight) / n_forecasts


def _companion_shifts(
    gaps: companions.Gaps,
    roots: Matrix,
    errors: Matrix,
    horizons: tuple[int, ...],
    diagnostics: Diagnostics,
) -> Matrix:
    """Compute how far the companions move each round's roots, as rounds x locations x horizons."""
    if not gaps:
        return np.zeros(errors.shape)
    spreads = np.diff(roots[..., QUARTILES])[..., 0] / _QUARTILES_APART_IN_SDS
    slopes = companions.coefficients(gaps, errors, spreads)
    diagnostics["companion_slope"] = {
        f"{name}, horizon {horizon}": slope
        for name, own in zip(gaps, slopes, strict=True)
        for horizon, slope in zip(horizons, own, strict=True)
    }
    return np.stack(list(gaps.values()), axis=-1) @ slopes
