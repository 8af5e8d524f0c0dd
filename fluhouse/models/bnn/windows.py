"""A round's inputs: windows of daily values that end on a week's middle day.

Any other day lies on a line toward the next report, and would give that report away.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluhouse.models.arrays import Days, Indices, Matrix, Vector
from fluhouse.models.bnn.design import USUAL_LEVEL, min_max
from fluhouse.models.scaling import trainable
from fluhouse.models.searches import Searches
from fluhouse.models.snapshot import Snapshot


@dataclass(frozen=True)
class Windows:
    """A place is a row of the target's panel, and a week a position in its calendar."""

    snapshot: Snapshot
    daily: Matrix
    n_days: int

    @cached_property
    def settled(self) -> Matrix:
        return trainable(self.snapshot.target, self.snapshot)

    @cached_property
    def units(self) -> Vector:
        """What 1 stands for in each place. NaN if it has nothing but zeros."""
        totals = np.nansum(abs(self.settled), axis=1)
        counts = np.isfinite(self.settled).sum(axis=1)
        return np.where(totals > 0, totals, np.nan) / np.maximum(counts, 1) / USUAL_LEVEL

    def signal(self, places: Indices, weeks: Indices) -> Matrix:
        """Rows x days x 1."""
        days = 7 * weeks[:, None] + np.arange(1 - self.n_days, 1)
        values = np.where(days >= 0, self.daily[places[:, None], days.clip(0)], np.nan)
        return (values / self.units[places, None])[..., None]

    def targets(self, places: Indices, weeks: Indices, steps: Indices) -> Matrix:
        later = (weeks[:, None] + steps).clip(max=self.settled.shape[1] - 1)
        return self.settled[places[:, None], later] / self.units[places, None]

    def queries(
        self, searches: Searches, rows: Indices, weeks: Indices, lead: int, until: Days
    ) -> Matrix:
        """Rows x days x queries, ending `lead` days later, on the scale of the days to `until`.

        That scale is worked out anew each round, since a newer download may have another.
        """
        days = self.middle_days[weeks, None] + lead + np.arange(1 - self.n_days, 1)
        values = searches.at(days.ravel())[rows]
        scaled = min_max(values, searches.values[rows][:, searches.dates <= until])
        return scaled.T.reshape(*days.shape, len(rows))

    @property
    def middle_days(self) -> Days:
        return self.snapshot.target.calendar.dates - np.timedelta64(3, "D")
