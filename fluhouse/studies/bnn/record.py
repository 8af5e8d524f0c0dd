"""A daily series as it was known on each day. Days are positions from the study's first."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fluhouse.models.arrays import Indices, Matrix, Vector

# A window that would repeat its newest value for longer than this is of no use.
_LONGEST_HELD = 21


@dataclass(frozen=True)
class Record:
    """Every version of a daily series, and how much of which version was known on each day."""

    # Versions x days.
    versions: Matrix
    # For each day, the version that held and the newest day that was known.
    version: Indices
    newest: Indices

    @classmethod
    def with_hindsight(cls, values: Vector) -> Self:
        """Build a record in which each day's final value is known on that very day.

        This is the paper's protocol. The series was interpolated whole, so a day between two
        reports knows the later report.
        """
        return cls(values[None], np.zeros(len(values), int), np.arange(len(values)))

    def windows(self, origins: Indices, delay: int, length: int) -> Matrix:
        """Cut the `length` days that end `delay` days before each origin, as origins x days.

        Days that were not yet known repeat the newest known value.
        """
        days = origins[:, None] - delay + np.arange(1 - length, 1)
        held = np.minimum(days, self.newest[origins, None])
        values = self.versions[self.version[origins, None], held.clip(0)]
        return np.where((held >= 0) & (days - held <= _LONGEST_HELD), values, np.nan)

    def history(self, origin: int, delay: int) -> Vector:
        """Return the series as it was known on `origin`, ending at least `delay` days earlier."""
        return self.versions[self.version[origin], : min(self.newest[origin], origin - delay) + 1]


def newest_known(released: Indices, reached: Indices, n_days: int) -> Indices:
    """Find, for each day, the furthest day that any release by then had reached, or -1."""
    newest = np.full(n_days, -1)
    is_in_time = released < n_days
    np.maximum.at(newest, released[is_in_time].clip(0), reached[is_in_time])
    return np.maximum.accumulate(newest)
