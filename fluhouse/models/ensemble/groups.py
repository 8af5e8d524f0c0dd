"""The futures of a group, such as an age band: its parent's paths times paths of its share.

The shares of all the groups are drawn together, and the same in each group's run. So where the
groups make up the parent, their counts add up to the parent's in every path.
"""

from dataclasses import replace

import numpy as np

from fluhouse.models import revisions
from fluhouse.models.arrays import Indices, Matrix
from fluhouse.models.contract import Skip
from fluhouse.models.distributions import even_levels
from fluhouse.models.ensemble.futures import N_PATHS, Futures, even_ranks
from fluhouse.models.ensemble.shares import Shares, counting_variance
from fluhouse.models.snapshot import Panel, Snapshot

# Groups make up their parent if, in most of these weeks, their sum was this close to it.
_COMPARED_WEEKS, _TOLERANCE = 8, 0.02
# A rate is taken to be as noisy as a count of this size at its mean.
_CASES_OF_A_RATE = 300
# The correlation of a share's errors from one week to the next.
_PERSISTENCE = 0.8
_LONGEST_PAST_WEEKS = 600


class GroupFutures(Futures):
    """One group's draws, from the futures of its parent."""

    def __init__(self, snapshot: Snapshot, parent: Futures, seed: int) -> None:
        super().__init__(snapshot)
        own, whole = snapshot.target, parent.snapshot.target
        self._parent, self._seed, self._is_count = parent, seed, own.kind == "count"
        panels = {**snapshot.inputs, own.signal: own}
        self._groups = [panels[name] for name in own.traits.groups if name in panels]
        self._own, self._is_finest = self._groups.index(own), _are_finest(self._groups)
        self._places = {place: row for row, place in enumerate(whole.locations)}

        dates = whole.calendar.dates[: parent.snapshot.reference_week + 1]
        dates = dates[dates >= min(g.calendar.dates[0] for g in self._groups)][
            -_LONGEST_PAST_WEEKS:
        ]
        self._values = np.array([group.at(whole.locations, dates) for group in self._groups])
        self._totals = whole.at(whole.locations, dates)
        self._parts = np.column_stack([self._find_parts(row) for row in self._places.values()])
        # Shares of the groups' own sum still hold where the parent's report alone was corrected.
        of_parts = np.where(self._parts[..., None], self._values, 0).sum(axis=0)
        is_whole = self._parts[..., None].any(axis=0) & np.isfinite(of_parts)
        self._totals = np.where(is_whole, of_parts, self._totals)
        self._sizes = np.ones((len(self._totals), 1))
        if not self._is_count:
            means = np.ma.masked_invalid(self._totals).mean(axis=1, keepdims=True).filled(1)
            self._sizes = _CASES_OF_A_RATE / np.where(means > 0, means, 1)
        self._shares = Shares(
            self._values.clip(0) * self._sizes, self._totals.clip(0) * self._sizes
        )

    def at(self, location: str, weeks: Indices) -> Matrix:
        """Draw weeks x paths."""
        if self.snapshot.target.bounds[0] < 0:
            raise Skip("its signal has negative values")
        if location not in self._places:
            raise Skip(f"{self._parent.snapshot.target.signal} was not known there")
        try:
            totals = self._parent.at(location, weeks)
        except Skip as skip:
            raise Skip(f"{self._parent.snapshot.target.signal} has no forecast: {skip}") from None
        place, totals = self._places[location], totals.round() if self._is_count else totals
        parts = self._parts[:, place]
        shocks = self._shocks(location, max(weeks.max(), 0) + 1)
        rng = self.snapshot.rng(self._seed, f"rounding of {self._stream(location)}")
        luck, found = rng.random(N_PATHS), []
        for week, total in zip(weeks.tolist(), totals, strict=True):
            values = self._unadjusted(location, week, total, shocks[max(week, -1) + 1])
            if not parts[self._own]:
                found.append(values[self._own])
                continue
            # Rounding the running sum keeps the total, and moves no group by a whole case.
            running = np.cumsum(values * parts[:, None] + 1e-12 * parts[:, None], axis=0)
            edges = np.floor(running / running[-1] * total + luck)
            found.append(np.diff(edges, axis=0, prepend=0)[self._own])
        return np.clip(found, *self.snapshot.target.bounds)

    def knows_the_season(self, location: str) -> bool:
        """Tell whether the parent does."""
        return self._parent.knows_the_season(location)

    def _unadjusted(self, location: str, week: int, total: Matrix, shocks: Matrix) -> Matrix:
        """Draw every group's value in one week, as groups x paths, before they add up."""
        place, last = self._places[location], self._totals.shape[1] - 1
        is_known = np.isfinite(self._values[:, place] + self._totals[place]).any(axis=0)
        newest, at = int(np.flatnonzero(is_known).max(initial=0)), max(last + week, 0)
        mean, variance = self._shares.forecast(place, min(newest, at), max(at - newest, 1))
        expected = np.exp(mean)[:, None] * total
        variance = variance[:, None] + counting_variance(expected * self._sizes[place])
        values = expected * np.exp(np.sqrt(variance) * shocks - (variance - variance.min()) / 2)
        for number in np.flatnonzero(
            np.isfinite(self._values[:, place, min(at, last)]) * (at <= last)
        ):
            values[number] = self._revised(self._groups[number], location, week, shocks[number])
        return values

    def _revised(self, group: Panel, location: str, week: int, shocks: Matrix) -> Matrix:
        series = replace(self.snapshot, target=group).series(location)
        at = np.array([series.reference_week + week]).clip(0)
        moves = revisions.standard_moves(even_levels(N_PATHS)[even_ranks(shocks)])
        return revisions.eventual(series.history[at][:, None], series, at, moves)[0]

    def _find_parts(self, place: int) -> np.ndarray:
        """Mark the groups that make up the parent in a place. None is marked if they do not."""
        recent = self._values[:, place, -2 * _COMPARED_WEEKS :]
        totals = self._totals[place, -2 * _COMPARED_WEEKS :]
        parts = self._is_finest & np.isfinite(recent).any(axis=1)
        is_whole = np.isfinite(recent[parts]).all(axis=0) & np.isfinite(totals)
        weeks = np.flatnonzero(is_whole)[-_COMPARED_WEEKS:]
        gaps = abs(recent[parts][:, weeks].sum(axis=0) - totals[weeks]) / totals[weeks].clip(1)
        return parts & bool(self._is_count and len(weeks) and np.median(gaps) <= _TOLERANCE)

    def _shocks(self, location: str, n_weeks: int) -> Matrix:
        """Draw standard normal (1 + weeks) x groups x paths. The first is for reported weeks."""
        rng = self.snapshot.rng(self._seed, f"shares of {self._stream(location)}")
        shocks = rng.standard_normal((n_weeks + 1, len(self._groups), N_PATHS), np.float32)
        for week in range(2, n_weeks + 1):
            shocks[week] = (
                _PERSISTENCE * shocks[week - 1] + np.sqrt(1 - _PERSISTENCE**2) * shocks[week]
            )
        return shocks.astype(float)

    def _stream(self, location: str) -> str:
        return f"{self._groups[0].signal} in {location}"


def _are_finest(groups: list[Panel]) -> np.ndarray:
    """Mark the groups that overlap no narrower band of ages."""
    bands = [group.traits.ages for group in groups]
    return np.array(
        [
            not own
            or not any(
                other[0] <= own[1] and own[0] <= other[1] and np.ptp(other) < np.ptp(own)
                for other in filter(None, bands)
            )
            for own in bands
        ]
    )
