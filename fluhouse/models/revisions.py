"""How far a reported value may still be revised. Only a backfill-corrected series knows that."""

import numpy as np
import scipy

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.distributions import even_levels
from fluhouse.models.snapshot import Series

# Most values barely move and a few move a lot, so log ratios follow Student's t with few degrees.
_DEGREES_OF_FREEDOM = 2
# The t's scale: over `backfill_sd` for the next weeks' revisions, and for restatements months on.
_REVISION_SCALE, _RESTATEMENT_SCALE = 0.6, 0.03
_LEAST_REVISION_SCALE = 0.01
_LIMIT = np.log(2)


def reported(series: Series) -> Vector:
    """Return the value already reported for each horizon's week, or NaN if there is none yet."""
    found, is_past = np.full(len(series.targets), np.nan), series.targets < len(series.history)
    found[is_past] = series.history[series.targets[is_past]]
    return found


def revised(values: Matrix, series: Series, levels: Vector) -> Matrix:
    """Replace each reported week's row of `values` with the quantiles of its revised value.

    `values` and the result are horizons x levels.
    """
    if np.isnan(known := reported(series)[:, None]).all():
        return values
    sd = _backfill_sd(series).take(series.targets, mode="clip")
    scale = np.nan_to_num(np.hypot(_REVISION_SCALE * sd, _LEAST_REVISION_SCALE))
    logs = (scale[:, None] * scipy.special.stdtrit(_DEGREES_OF_FREEDOM, levels)).clip(
        -_LIMIT, _LIMIT
    )
    found = (known + abs(known) * np.expm1(logs)).clip(*series.bounds)
    return np.where(np.isnan(known), values, found)


def restatements(series: Series, count: int, rng: np.random.Generator) -> Matrix:
    """Draw factors by which a whole season may later be restated, as draws x 1.

    They are 1 for a series whose revisions were never observed.
    """
    if np.isnan(_backfill_sd(series)).all():
        return np.ones((count, 1))
    logs = _RESTATEMENT_SCALE * scipy.special.stdtrit(
        _DEGREES_OF_FREEDOM, rng.permutation(even_levels(count))
    )
    return np.exp(logs.clip(-_LIMIT, _LIMIT))[:, None]


def _backfill_sd(series: Series) -> Vector:
    return series.features.get("backfill_sd", np.full(len(series.history), np.nan))
