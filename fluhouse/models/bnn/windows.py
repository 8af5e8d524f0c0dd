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
    """Cuts the networks' inputs and targets out of a snapshot.

    A place is a row of the target's panel, and a week a position in its calendar.
    """

    snapshot: Snapshot
    daily: Matrix
    n_days: int

    @cached_property
    def settled(self) -> Matrix:
        """The target's values that may be trained on, as places x weeks, with NaN for the rest."""
        return trainable(self.snapshot.target, self.snapshot)

    @cached_property
    def units(self) -> Vector:
        """Each place's divisor, which scales its mean to `USUAL_LEVEL`. NaN if it is all zeros."""
        totals = np.nansum(abs(self.settled), axis=1)
        counts = np.isfinite(self.settled).sum(axis=1)
        return np.where(totals > 0, totals, np.nan) / np.maximum(counts, 1) / USUAL_LEVEL

    def signal(self, places: Indices, weeks: Indices) -> Matrix:
        """Cut the scaled daily values up to each week's middle day, as rows x days x 1."""
        days = 7 * weeks[:, None] + np.arange(1 - self.n_days, 1)
        values = np.where(days >= 0, self.daily[places[:, None], days.clip(0)], np.nan)
        return (values / self.units[places, None])[..., None]

    def targets(self, places: Indices, weeks: Indices, steps: Indices) -> Matrix:
        """Look up the scaled values `steps` weeks after each of `weeks`, as rows x steps."""
        later = (weeks[:, None] + steps).clip(max=self.settled.shape[1] - 1)
        return self.settled[places[:, None], later] / self.units[places, None]

    def queries(
        self, searches: Searches, rows: Indices, weeks: Indices, lead: int, until: Days
    ) -> Matrix:
        """Cut windows of search volume that end `lead` days after each week's middle day.

        The result is rows x days x queries, min-max scaled by the days up to `until`. That scale is
        worked out anew each round, since a newer download may be scaled differently.
        """
        days = self.middle_days[weeks, None] + lead + np.arange(1 - self.n_days, 1)
        values = searches.at(days.ravel())[rows]
        scaled = min_max(values, searches.values[rows][:, searches.dates <= until])
        return scaled.T.reshape(*days.shape, len(rows))

    @property
    def middle_days(self) -> Days:
        """The date of each week's middle day."""
        return self.snapshot.target.calendar.dates - np.timedelta64(3, "D")
