"""What the pooled models share: they forecast the change in the fourth root, at seven levels."""

import numpy as np
import scipy

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.contract import Skip
from fluhouse.models.distributions import LEVELS, Distribution, Quantiles
from fluhouse.models.scaling import from_root
from fluhouse.models.snapshot import Series, Snapshot

FITTED_LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
# Columns of `features_as_of`: those that are always read, and those of a series' recent shape.
ALWAYS = ("is_atypical", "is_assumed", "backfill_sd", "scale", "change_1", "weeks_from_christmas")
TREND_FEATURES = (
    *("level", "change_1", "change_2", "change_3", "change_4", "change_8", "slope"),
    *("below_peak", "weeks_since_peak", "season_total", "noisiness", "weeks_from_christmas"),
    *("peer_level", "above_peers", "peer_change_1", "peer_change_2", "peer_change_4"),
    *("peer_acceleration", "peer_below_peak", "peers_rising", "region_change_1", "region_change_2"),
)
YEAR_FEATURES = ("above_year_low", "below_year_high", "above_year_mean", "year_sd")


def trained_steps(snapshot: Snapshot) -> Indices:
    """List the weeks ahead to learn: one more than the horizons need, for a late report."""
    return np.unique(np.maximum(snapshot.horizons, 0)[:, None] + [1, 2])


def future_roots(root: Vector, changes: Matrix, steps: Indices, backfill_sd: Vector) -> Matrix:
    """Give rows x fitted levels, from the newest root and its changes per square root of a step."""
    changes = changes * np.sqrt(steps)[:, None]
    median = changes[:, [len(FITTED_LEVELS) // 2]]
    # Models learn from settled values, so the doubt about the newest one is added.
    revision = root * np.nan_to_num(backfill_sd) / 4
    z = scipy.special.ndtri(FITTED_LEVELS)
    return root[:, None] + median + np.sign(z) * np.hypot(changes - median, revision[:, None] * z)


def spread(noisiness: Vector, usual: Vector) -> Vector:
    """Estimate the relative size of each row's error: halfway from its noisiness to the usual."""
    return (np.where(np.isnan(noisiness), usual, noisiness) + usual) / 2


def distribution(roots: Matrix, series: Series) -> Distribution | Skip:
    """Make one location's forecast from its roots as horizons x fitted levels."""
    scale = series.features["scale"][-1]
    if series.bounds[0] < 0:
        return Skip("its signal has negative values")
    if np.isnan(scale):
        return Skip("it has fewer than 4 weeks, or only zeros")
    return Quantiles(LEVELS, from_root(Quantiles(FITTED_LEVELS, roots).quantiles(LEVELS), scale))


def alone_notes(signal: str, sources: set[str], wanted: tuple[str, ...]) -> list[str]:
    """Say so if a model learned from no signal but its target."""
    if sources != {signal}:
        return []
    others = ", ".join(name for name in wanted if name != signal)
    step = "`fluhouse fetch fluview` loads it" if "wili" in wanted else "docs/ensemble.md has more"
    advice = f" It does better with the history of {others}: {step}." if others else ""
    return [f"Trained on {signal} alone.{advice}"]
