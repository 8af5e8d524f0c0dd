"""How far a reported value may still be revised. Only a backfill-corrected series knows that."""

import numpy as np

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.distributions import even_levels
from fluhouse.models.snapshot import Panel, Series

# Most values barely move and a few move a lot, so log ratios follow Student's t.
# The t's scale: over `backfill_sd` for the next weeks' revisions, and for restatements months on.
_REVISION_SCALE, _RESTATEMENT_SCALE = 0.6, 0.03
# That of a week which has settled, in a series that is revised at all.
_SETTLED_SCALE = 0.002
_LIMIT, _RESTATEMENT_LIMIT = 1.1, np.log(2)
# The weeks, counted back from the newest, whose revisions tell whether a signal needs correcting.
_JUDGED_WEEKS = (4, 17)


def reported(series: Series) -> Vector:
    """Return the value already reported for each horizon's week, or NaN if there is none yet."""
    found = np.full(len(series.targets), np.nan)
    is_past = (series.targets >= 0) & (series.targets < len(series.history))
    found[is_past] = series.history[series.targets[is_past]]
    return found


def revised(values: Matrix, series: Series, levels: Vector) -> Matrix:
    """Replace each reported week's row of `values` with the quantiles of its revised value.

    `values` and the result are horizons x levels.
    """
    if np.isnan(known := reported(series)[:, None]).all():
        return values
    found = eventual(known, series, series.targets, standard_moves(levels))
    return np.where(np.isnan(known), values, found)


def standard_moves(levels: Vector) -> Vector:
    """Give the quantiles of a revision's log at a scale of 1: Student's t with two degrees."""
    return (2 * levels - 1) / np.sqrt(2 * levels * (1 - levels))


def eventual(known: Matrix, series: Series, weeks: Indices, moves: Vector) -> Matrix:
    """Revise the weeks' values, a column, by each of `moves`. Return weeks x moves."""
    sd = _backfill_sd(series)
    settled = 0 if np.isnan(sd).all() else _SETTLED_SCALE
    scale = np.nan_to_num(_REVISION_SCALE * sd.take(weeks, mode="clip"), nan=settled)
    # Counts go by log(1 + x), as in `backfill_as_of`.
    size = abs(known) + (series.kind == "count")
    logs = (scale[:, None] * moves).clip(-_LIMIT, _LIMIT)
    return (known + size * np.expm1(logs)).clip(*series.bounds)


def are_large(panel: Panel) -> bool:
    """Tell whether recent weeks have in all moved by a tenth since their first reports."""
    versions = panel.revisions
    age = panel.newest.max() - versions.week
    is_first = np.diff(versions.location, prepend=-1).astype(bool) | np.diff(
        age, prepend=-1
    ).astype(bool)
    chosen = is_first & (age >= _JUDGED_WEEKS[0]) & (age < _JUDGED_WEEKS[1])
    first, now = versions.value[chosen], panel.values[versions.location, versions.week][chosen]
    return bool(abs(np.nansum(now - first)) > 0.1 * np.nansum(abs(first + 0 * now)) > 0)


def restatements(series: Series, count: int, rng: np.random.Generator) -> Matrix:
    """Draw factors by which a whole season may later be restated, as draws x 1.

    They are 1 for a series whose revisions were never observed.
    """
    if np.isnan(_backfill_sd(series)).all():
        return np.ones((count, 1))
    logs = _RESTATEMENT_SCALE * standard_moves(rng.permutation(even_levels(count)))
    return np.exp(logs.clip(-_RESTATEMENT_LIMIT, _RESTATEMENT_LIMIT))[:, None]


def _backfill_sd(series: Series) -> Vector:
    return series.features.get("backfill_sd", np.full(len(series.history), np.nan))
