"""Blends the members' quantiles into one forecast, by what their past errors teach."""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.distributions import MEDIAN, QUARTILES
from fluhouse.models.ensemble import calibration, combining, companions, unfinished
from fluhouse.models.horizon_blocks import NEAR
from fluhouse.models.scaling import from_root, to_root
from fluhouse.models.snapshot import Members, Snapshot, in_tier

if TYPE_CHECKING:
    from fluhouse.models.ensemble.model import Ensemble

_HALF_LIFE_WEEKS = 26
# The belief that weights and intervals are right counts as much as this many rounds at a peak.
_PRIOR_ROUNDS = 5.0
_QUARTILES_APART_IN_SDS = 1.35

Diagnostics = dict[str, dict[str, float]]


class Blend:
    """One round's blend, as `quantiles` of locations x the snapshot's horizons x levels."""

    def __init__(self, settings: "Ensemble", snapshot: Snapshot, members: Members) -> None:
        self._settings, panel = settings, snapshot.target
        self.notes, self.diagnostics = list(members.notes), defaultdict[str, dict[str, float]](dict)
        # A plain mean will do for a tier that nobody asked for: it shows which places are forecast.
        self.quantiles = combining.mean(members.quantiles[:, -1], np.ones(len(members.ids)))
        is_asked = np.isin(panel.locations, snapshot.locations)
        may_add_up = settings.add_up and panel.kind == "count"
        for tier, rows in panel.tiers.items():
            if not (may_add_up or is_asked[rows].any()):
                continue
            self.quantiles[rows], found = self._combine_tier(
                snapshot, members.of_tier(tier, rows), rows, self.notes
            )
            for name, items in found.items():
                self.diagnostics[name] |= {in_tier(n, tier): value for n, value in items.items()}

    def _combine_tier(
        self, snapshot: Snapshot, members: Members, rows: Indices, notes: list[str]
    ) -> tuple[Matrix, Diagnostics]:
        """Combine the members for these rows of the panel, learning from the rows' past errors."""
        panel = snapshot.target
        places = [panel.locations[row] for row in rows]
        scale = panel.features["scale"][rows, panel.newest[rows]]
        truth, weight = _truth_and_weights(snapshot, members, rows, scale)
        # Only the near horizons teach, so that asking for others changes nothing.
        is_learned, weight = weight > 0, weight * (np.arange(weight.shape[-1]) < len(NEAR))
        shares = self._member_weights(members, truth, weight, scale)
        combined = self._combine(members.quantiles, shares)
        diagnostics = {"member_weight": dict(zip(members.ids, shares / shares.sum(), strict=True))}

        roots, true_roots = to_root(combined, scale[:, None, None]), to_root(truth, scale[:, None])
        plain = roots[-1].copy()
        if self._settings.use_companions:
            errors = np.where(is_learned, true_roots - roots[..., MEDIAN], np.nan)
            gaps = companions.gaps(snapshot, members, places, roots[..., MEDIAN], scale)
            roots += _companion_shifts(gaps, roots, errors, snapshot.horizons, diagnostics)[
                ..., None
            ]
        now = roots[-1]
        if self._settings.calibrate:
            is_past = weight > 0
            past = roots[is_past], true_roots[is_past], weight[is_past]
            now = calibration.stretched(now, factors := calibration.stretches(*past, _PRIOR_ROUNDS))
            names = (f"{coverage:.0%}" for coverage in calibration.COVERAGES)
            diagnostics["interval_stretch"] = dict(zip(names, factors, strict=True))
            if not is_past.any() and set(snapshot.locations).intersection(places):
                notes.append("It has no past errors yet, so its intervals are not calibrated.")
        if self._settings.use_unfinished_week:
            now = unfinished.updated(now, snapshot, rows, scale)
        is_kept = np.isnan(now) | (now == plain) | (panel.bounds[0] < 0)
        quantiles = np.where(is_kept, combined[-1], from_root(now, scale[:, None, None]))
        # Counts are rounded later, after they have been added up.
        if self._settings.calibrate and panel.kind != "count":
            reports = panel.revisions.value[np.isin(panel.revisions.location, rows)]
            quantiles = calibration.with_zeros(quantiles, reports)
        return quantiles, diagnostics

    def _member_weights(
        self, members: Members, truth: Matrix, weight: Matrix, scale: Vector
    ) -> Vector:
        if self._settings.method != "learned":
            given = dict(zip(self._settings.member_ids, self._settings.weights or (), strict=False))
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
        if self._settings.method == "median":
            return combining.median(quantiles)
        if self._settings.method == "linear_pool":
            return combining.linear_pool(quantiles, shares)
        return combining.mean(quantiles, shares)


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
    n_forecasts = max(is_forecast[-1][:, : len(NEAR)].sum(), 1)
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
