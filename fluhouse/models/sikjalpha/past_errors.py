"""How far the predictors' mean has missed in the last year, which sets `sikjalpha`'s intervals."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.distributions import LEVELS
from fluhouse.models.sikjalpha import training
from fluhouse.models.sikjalpha.predictors import Curves, PredictorModel
from fluhouse.models.snapshot import Snapshot

_WEEKS = 52
# Errors are measured at least this many weeks ahead. Later weeks keep the last measured width.
_STEPS = 13
_MIN_ERRORS = 30
# Errors are taken on logs, after adding this share of the mean level, so that 0 has a log.
_OFFSET = 0.1


@dataclass(frozen=True)
class PastErrors:
    """The quantiles of the past errors of the predictors' mean, by step ahead.

    All locations are pooled, as one year holds few errors of each.
    """

    offset: float
    # Steps ahead x levels: what to add to the log of the mean.
    shifts: Matrix

    @classmethod
    def measured(cls, model: PredictorModel, snapshot: Snapshot, curves: Curves) -> Self | None:
        """Measure the last year's errors, or return None if there are too few.

        Each past week's predictors are fitted on the weeks up to that week.
        """
        panel, weeks = snapshot.target, np.arange(snapshot.target.values.shape[1])
        is_typical = np.isfinite(curves.weeks) & (panel.features["is_atypical"] == 0)
        is_origin = is_typical & (weeks >= snapshot.reference_week - 1 - _WEEKS)
        n_steps = max(_STEPS, max(snapshot.horizons) + 1)
        past = training.table(model, curves, panel.populations, is_origin, is_typical, n_steps)
        means, outcomes = past.predictors.mean(axis=1, dtype=float), past.outcomes.astype(float)
        counts = np.isfinite(means + outcomes).sum(axis=0)
        n_known = int(np.cumprod(counts >= _MIN_ERRORS).sum())
        if not n_known or not (offset := _OFFSET * float(np.nanmean(outcomes[:, 0]))) > 0:
            return None
        errors = abs(np.log((outcomes + offset) / (means + offset)))[:, :n_known]
        # The same both ways, so that the median stays the predictors' mean.
        widths = np.nanquantile(errors, abs(2 * LEVELS - 1), axis=0).T
        return cls(offset, np.sign(LEVELS - 0.5) * np.maximum.accumulate(widths))

    def around(self, mean: Vector) -> Matrix:
        """Spread quantiles around `mean`, a rate for every week ahead. Return weeks x levels."""
        shifts = self.shifts[np.minimum(np.arange(len(mean)), len(self.shifts) - 1)]
        return np.maximum((mean[:, None] + self.offset) * np.exp(shifts) - self.offset, 0)
