"""Futures of all locations at once: they rise and fall together, and parts add up to their whole.

Each location's ranks come from a random walk that shares its steps in part with that of the place
around it. Beyond the members' horizons, paths follow past seasons.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from fluhouse.models import revisions
from fluhouse.models.arrays import Indices, Matrix
from fluhouse.models.contract import part_of
from fluhouse.models.distributions import (
    LEVELS,
    MEDIAN,
    NOISE_VARIANCE,
    QUARTILES,
    Quantiles,
    even_levels,
)
from fluhouse.models.ensemble.analogs import CROWDS, Analogs
from fluhouse.models.ensemble.futures import N_PATHS, Futures, even_ranks
from fluhouse.models.ensemble.shocks import Shocks
from fluhouse.models.horizon_blocks import NEAR
from fluhouse.models.snapshot import Snapshot

# The correlation of two neighbours' errors, where no forecast of their sum tells it.
_USUAL_CORRELATION = 0.35
# Parts make up a whole if, over these weeks, their sum was this close to it.
_COMPARED_WEEKS, _TOLERANCE = 8, 0.1
_EVEN_LEVELS = even_levels(N_PATHS)


class PlaceFutures(Futures):
    """Joint draws from `quantiles`, as locations x the snapshot's horizons x levels.

    `obstacles` says why each location whose quantiles are NaN has none.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        quantiles: Matrix,
        obstacles: Mapping[str, Exception],
        seed: int,
        add_up: bool,
    ) -> None:
        super().__init__(snapshot)
        panel, horizons = snapshot.target, np.array(snapshot.horizons)
        self._quantiles, self._obstacles = quantiles, obstacles
        # Paths rest on the near horizons alone, which members forecast whatever is asked for.
        self._is_near = horizons <= max(NEAR[-1], horizons[0])
        self._near = horizons[self._is_near]
        self._rows = {location: row for row, location in enumerate(panel.locations)}
        self._newest = dict(
            zip(panel.locations, panel.newest - snapshot.reference_week, strict=True)
        )
        self._parent = {name: self._nearest_ancestor(name) for name in panel.locations}
        self._sums = self._find_sums() if add_up and panel.kind == "count" else {}
        self._shocks = Shocks(snapshot, seed)
        self._of_main = Analogs(snapshot, snapshot.fit, seed)
        self._of_crowds = Analogs(snapshot, part_of(snapshot.fit, CROWDS) or snapshot.fit, seed)
        self._series, self._correlation = snapshot.series, cache(self._find_correlation)
        self._shared = cache(self._steps)
        self._paths: dict[str, Matrix] = {}

    def at(self, location: str, weeks: Indices) -> Matrix:
        """Draw weeks x paths. A reported week varies by the revisions still to come."""
        if location in self._obstacles:
            raise self._obstacles[location]
        if location in self._sums:
            return self._sum(location, weeks, lambda part: self.at(part, weeks))
        newest, found = self._newest[location], np.empty((len(weeks), N_PATHS))
        if (is_ahead := weeks > newest).any():
            found[is_ahead] = self._ahead(location, weeks.max())[weeks[is_ahead] - newest - 1]
        if not is_ahead.all():
            found[~is_ahead] = self._revised(location, weeks[~is_ahead])
        return found

    def as_members_say(self, location: str, weeks: Indices, drawn: Matrix) -> Matrix:
        """Give the far weeks of `drawn` the members' quantiles, in the order of the paths."""
        if self._is_near.all():
            return drawn
        if location in self._sums:
            return self._sum(
                location, weeks, lambda part: self.as_members_say(part, weeks, self.at(part, weeks))
            )
        given, found = self.marginals(location), drawn.copy()
        for number, week in enumerate(weeks.tolist()):
            if week in given and week > self._near[-1]:
                found[number] = self._ranked(given[week][None], found[[number]])[0]
        return found

    def is_sum(self, location: str) -> bool:
        """Tell whether the location is forecast as the sum of the places within it."""
        return location in self._sums

    def marginals(self, location: str) -> dict[int, Matrix]:
        """Give the members' combined quantiles, unless the place is a sum or the week reported."""
        own = zip(self.snapshot.horizons, self._quantiles[self._rows[location]], strict=True)
        is_own = location not in self._sums
        return {
            h: q for h, q in own if is_own and h > self._newest[location] and np.isfinite(q).all()
        }

    def knows_the_season(self, location: str) -> bool:
        """Tell whether the library has enough past weeks of this time of year."""
        if location in self._sums:
            return all(map(self.knows_the_season, self._sums[location][0]))
        return self._analogs(location).cover(self._series(location), self._near[-1])

    def _sum(self, location: str, weeks: Indices, draw: Callable[[str], Matrix]) -> Matrix:
        parts, factor = self._sums[location]
        rows, at = [self._rows[place] for place in (location, *parts)], self._in_calendar(weeks)
        whole, *of_parts = self.snapshot.target.values[rows][:, at]
        # Where a part is late, the whole's report lacks it.
        total = np.sum(of_parts, axis=0)
        factors = np.nan_to_num(whole / np.where(total > 0, total, np.nan), nan=factor)
        return factors[:, None] * sum(map(draw, parts))

    def _revised(self, location: str, weeks: Indices) -> Matrix:
        """Draw the eventual values of weeks up to the newest. A hole is bridged by a line."""
        series, at = self._series(location), self._in_calendar(weeks)
        known = np.flatnonzero(np.isfinite(series.history))
        values = np.interp(at, known, series.history[known])[:, None]
        # A report that turns out too low goes with a higher next week.
        change, _, own = self._steps(location, self._n_near_weeks(location))[0]
        moves = revisions.standard_moves(_EVEN_LEVELS[even_ranks(change + own)])
        found = revisions.eventual(values, series, at, moves)
        if (is_hole := np.isnan(series.history[at])).any():
            next_week = self._ahead(location, self._newest[location] + 1)[0]
            found[is_hole] += next_week - np.median(next_week)
        return found.clip(*series.bounds)

    def _ahead(self, location: str, last_week: int) -> Matrix:
        """Draw every week after the location's newest, to `last_week` or further."""
        series, n_weeks = self._series(location), last_week - self._newest[location]
        if location not in self._paths:
            n_near = self._n_near_weeks(location)
            changes, noise, _ = self._steps(location, n_near).transpose(1, 0, 2)
            walks = changes.cumsum(axis=0) + np.sqrt(NOISE_VARIANCE) * noise
            self._paths[location] = self._ranked(self._weekly(location, n_near), walks)
        while len(paths := self._paths[location]) < n_weeks:
            analogs = self._analogs(location)
            n_more = analogs.stretch(series, len(paths))
            shocks = self._steps(location, n_more, f"from {len(paths) + self._newest[location]}")
            self._paths[location] = analogs.extend(paths, series, shocks)
        return paths

    def _ranked(self, quantiles: Matrix, scores: Matrix) -> Matrix:
        """Spread each week's distribution over the paths, in the order of their scores."""
        values = Quantiles(LEVELS, quantiles).quantiles(_EVEN_LEVELS)
        ranked = np.take_along_axis(values, even_ranks(scores), axis=1)
        return ranked.clip(*self.snapshot.target.bounds)

    def _n_near_weeks(self, location: str) -> int:
        return int(max(self._near[-1] - self._newest[location], 1))

    def _weekly(self, location: str, n_weeks: int) -> Matrix:
        """Interpolate a location's quantiles to every week ahead, as weeks x levels."""
        steps = np.maximum(self._near - self._newest[location], 1)
        steps, last = np.unique(steps[::-1], return_index=True)
        now = np.full(len(LEVELS), self._series(location).history[-1])
        known = np.vstack([now, self._quantiles[self._rows[location], self._is_near][::-1][last]])
        position = np.interp(np.arange(1, n_weeks + 1), [0, *steps], np.arange(len(known)))
        below = np.minimum(position.astype(int), len(known) - 2)
        share = (position - below)[:, None]
        between = known[below] + share * (known[below + 1] - known[below])
        # Before the first horizon, the spread grows as a random walk's does.
        widening = np.where(below[:, None] == 0, 1 / np.sqrt(share.clip(1e-9)), 1)
        return between[:, [MEDIAN]] + widening * (between - between[:, [MEDIAN]])

    def _steps(self, place: str, n_weeks: int, stretch: str = "") -> Matrix:
        """Draw three shocks for each of a stretch's last weeks, as weeks x 3 x paths.

        The place "" contains all others.
        """
        # Drawn from the last week back, so that a late place adds draws and changes none.
        own = self._shocks.draw(f"{place} {stretch}", 3 * n_weeks).reshape(n_weeks, 3, -1)[::-1]
        if not place:
            return own
        share = self._correlation(parent := self._parent[place])
        return np.sqrt(share) * self._shared(parent, n_weeks, stretch) + np.sqrt(1 - share) * own

    def _analogs(self, location: str) -> Analogs:
        is_main = self._rows[location] in self.snapshot.target.tiers[""]
        return self._of_main if is_main else self._of_crowds

    def _in_calendar(self, weeks: Indices) -> Indices:
        return (self.snapshot.reference_week + weeks).clip(0)

    def _nearest_ancestor(self, location: str) -> str:
        above = self.snapshot.target.ancestors.get(location, ())
        # A place that is its own ancestor counts as having no parent.
        return "" if location in above else next((p for p in above if p in self._rows), "")

    def _find_correlation(self, parent: str) -> float:
        """Find the correlation at which the parts' sum is as wide as the whole's forecast."""
        if parent not in self._sums:
            return _USUAL_CORRELATION
        parts, factor = self._sums[parent]
        widths = np.diff(self._quantiles[:, self._is_near][..., QUARTILES]).sum(axis=(1, 2))
        own = factor * widths[[self._rows[part] for part in parts]]
        apart, together = (own**2).sum(), own.sum() ** 2
        whole = widths[self._rows[parent]] ** 2
        return float(np.clip((whole - apart) / max(together - apart, 1e-12), 0.1, 0.95))

    def _find_sums(self) -> dict[str, tuple[list[str], float]]:
        """Map each place that is a sum of others to its parts, and a factor for what they miss."""
        panel, inside = self.snapshot.target, defaultdict(list)
        for location in (name for name in panel.locations if name not in self._obstacles):
            inside[self._parent[location]].append(location)
        found = {}
        for whole, parts in inside.items():
            if not whole or len(parts) < 2 or whole in self._obstacles:
                continue
            weeks = self._comparable_weeks(whole, parts)
            total = panel.values[[self._rows[part] for part in parts]][:, weeks].sum()
            factor = panel.values[self._rows[whole], weeks].sum() / (total or np.nan)
            if abs(factor - 1) <= _TOLERANCE:
                found[whole] = parts, factor
        return found

    def _comparable_weeks(self, whole: str, parts: list[str]) -> np.ndarray:
        """Select the recent weeks in which the whole and all its parts reported."""
        panel = self.snapshot.target
        end = panel.newest[self._rows[whole]] + 1
        weeks = np.arange(max(end - _COMPARED_WEEKS, 0), end)
        values = panel.values[[self._rows[place] for place in (whole, *parts)]][:, weeks]
        return weeks[np.isfinite(values).all(axis=0)]
