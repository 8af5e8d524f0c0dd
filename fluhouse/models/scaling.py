"""The scale of the trend features, on which the variance is about the same at every level."""

import numpy as np

from fluhouse.models.arrays import Matrix
from fluhouse.models.snapshot import Panel, Snapshot

_OFFSET = 0.01
# By then a value is final, so it does not matter that its release day was assumed.
_SETTLED = np.timedelta64(26 * 7, "D")


def to_root(values: Matrix, scale: Matrix) -> Matrix:
    """Divide values by `scale` and take the fourth root, which stabilises their variance."""
    return (np.maximum(values, 0) / scale + _OFFSET) ** 0.25


def from_root(roots: Matrix, scale: Matrix) -> Matrix:
    """Convert fourth roots back to the signal's unit: the inverse of `to_root`."""
    return (np.maximum(roots, 0) ** 4 - _OFFSET) * scale


def trainable(panel: Panel, snapshot: Snapshot) -> Matrix:
    """Return the panel's values with NaN in the weeks that must not be learned from.

    Those are atypical weeks, and recent weeks with an assumed release day, whose values may have
    settled only after the cutoff.
    """
    is_recent = panel.calendar.dates > np.datetime64(snapshot.cutoff) - _SETTLED
    is_hindsight = is_recent & (panel.features["is_assumed"] == 1)
    return np.where((panel.features["is_atypical"] == 1) | is_hindsight, np.nan, panel.values)
