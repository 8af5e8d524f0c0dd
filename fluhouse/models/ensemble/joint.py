"""Futures of all locations at once: they rise and fall together, and parts add up to their whole.

Each location's ranks come from a random walk that shares its steps in part with that of the place
around it. A walk depends on names and the round alone, not on which locations were asked for.
"""

from collections import defaultdict
from functools import cache

import numpy as np

from fluhouse.models import revisions
from fluhouse.models.arrays import Matrix
from fluhouse.models.distributions import LEVELS, NOISE_VARIANCE, QUARTILES, Quantiles, even_levels
from fluhouse.models.snapshot import Snapshot

# The correlation of two neighbours' errors, where no forecast of their sum tells it.
_USUAL_CORRELATION = 0.35
# Parts make up a whole if, over these weeks, their sum was this close to it.
_COMPARED_WEEKS, _TOLERANCE = 8, 0.1


class Futures:
    """Joint draws for any location, from `quantiles` as locations x horizons x levels."""

    def __init__(self, snapshot: Snapshot, quantiles: Matrix, seed: int, add_up: bool) -> None:
        self._snapshot, self._quantiles, self._seed = snapshot, quantiles, seed
        panel = snapshot.target
        self._rows = {location: row for row, location in enumerate(panel.locations)}
        self._last_week, self._is_forecast = (
            snapshot.targets.max(),
            np.isfinite(quantiles.sum(axis=(1, 2))),
        )
        self._parent = {name: self._nearest_ancestor(name) for name in panel.locations}
        self._sums = self._find_sums() if add_up and panel.kind == "count" else {}
        self._shared_steps = cache(self._steps)
        self.draws = cache(self._draws)
        self._correlation = cache(self._find_correlation)

    def is_sum(self, location: str) -> bool:
        """Tell whether the location is forecast as the sum of the places within it."""
        return location in self._sums

    def _draws(self, location: str, count: int) -> Matrix:
        """Draw paths, as draws x every week after the location's newest, to the last horizon."""
        row = self._rows[location]
        n_weeks = max(self._last_week - self._snapshot.target.newest[row], 1)
        if location in self._sums:
            parts, factor = self._sums[location]
            return factor * np.sum([self._padded(part, count, n_weeks) for part in parts], axis=0)
        changes, noise, _ = self._steps(location, count)[..., -n_weeks:]
        walks = changes.cumsum(axis=1) + np.sqrt(NOISE_VARIANCE) * noise
        values = Quantiles(LEVELS, self._weekly(row, n_weeks)).quantiles(even_levels(count)).T
        ranked = np.take_along_axis(values, walks.argsort(axis=0).argsort(axis=0), axis=0)
        return ranked.clip(*self._snapshot.target.bounds)

    def at_horizons(self, location: str, count: int) -> Matrix:
        """Draw a location's futures, as draws x horizons.

        A week that is already reported varies by the revisions still to come.
        """
        series = self._snapshot.series(location)
        reported = revisions.reported(series)
        if location in self._sums:
            parts, factor = self._sums[location]
            rows = [self._rows[part] for part in parts]
            of_parts = self._snapshot.target.values[rows][:, series.targets].sum(axis=0)
            # Where a part is late, the whole's report lacks it.
            factors = np.nan_to_num(reported / np.where(of_parts > 0, of_parts, np.nan), nan=factor)
            return factors * sum(self.at_horizons(part, count) for part in parts)
        ahead = self.draws(location, count)
        found = ahead[:, series.steps - 1]
        if np.isfinite(reported).any():
            # A report that turns out too low goes with a higher next week.
            change, _, own = self._steps(location, count)[..., -ahead.shape[1]]
            levels = even_levels(count)[(change + own).argsort().argsort()]
            found = revisions.revised(found.T, series, levels).T
        return found

    def _nearest_ancestor(self, location: str) -> str:
        above = self._snapshot.target.ancestors.get(location, ())
        # A place that is its own ancestor counts as having no parent.
        return "" if location in above else next((p for p in above if p in self._rows), "")

    def _padded(self, part: str, count: int, n_weeks: int) -> Matrix:
        """Return a part's draws for the last `n_weeks`, with its reports in the reported weeks."""
        drawn = self.draws(part, count)
        panel, row = self._snapshot.target, self._rows[part]
        reported = np.nan_to_num(panel.values[row, : panel.newest[row] + 1][-n_weeks:])
        return np.hstack([np.tile(reported, (count, 1)), drawn])[:, -n_weeks:]

    def _weekly(self, row: int, n_weeks: int) -> Matrix:
        """Interpolate a row's quantiles to every week ahead, as weeks x levels."""
        panel = self._snapshot.target
        steps = np.maximum(self._snapshot.targets - panel.newest[row], 1)
        steps, last = np.unique(steps[::-1], return_index=True)
        now = np.full(len(LEVELS), panel.values[row, panel.newest[row]])
        known = np.vstack([now, self._quantiles[row, ::-1][last]])
        position = np.interp(np.arange(1, n_weeks + 1), [0, *steps], np.arange(len(known)))
        below = np.minimum(position.astype(int), len(known) - 2)
        return known[below] + (position - below)[:, None] * (known[below + 1] - known[below])

    def _steps(self, place: str, count: int) -> Matrix:
        """Draw a walk's steps, noise and revisions, as 3 x draws x weeks.

        The place "" contains all others.
        """
        oldest = self._snapshot.target.newest[self._is_forecast].min()
        rng = self._snapshot.rng(self._seed, f"walk of {place}")
        # Drawn from the last week back, so that a late place adds draws and changes none.
        own = rng.standard_normal((max(self._last_week - oldest, 1), 3, count))[::-1]
        own = own.transpose(1, 2, 0)
        if not place:
            return own
        share = self._correlation(parent := self._parent[place])
        return np.sqrt(share) * self._shared_steps(parent, count) + np.sqrt(1 - share) * own

    def _find_correlation(self, parent: str) -> float:
        """Find the correlation at which the parts' sum is as wide as the whole's forecast."""
        if parent not in self._sums:
            return _USUAL_CORRELATION
        parts, factor = self._sums[parent]
        widths = np.diff(self._quantiles[..., QUARTILES]).sum(axis=(1, 2))
        own = factor * widths[[self._rows[part] for part in parts]]
        apart, together = (own**2).sum(), own.sum() ** 2
        whole = widths[self._rows[parent]] ** 2
        return float(np.clip((whole - apart) / max(together - apart, 1e-12), 0.1, 0.95))

    def _find_sums(self) -> dict[str, tuple[list[str], float]]:
        """Map each place that is a sum of others to its parts, and a factor for what they miss."""
        panel, inside = self._snapshot.target, defaultdict(list)
        for location in np.array(panel.locations)[self._is_forecast].tolist():
            inside[self._parent[location]].append(location)
        found = {}
        for whole, parts in inside.items():
            if not whole or len(parts) < 2 or not self._is_forecast[self._rows[whole]]:
                continue
            weeks = self._comparable_weeks(whole, parts)
            total = panel.values[[self._rows[part] for part in parts]][:, weeks].sum()
            factor = panel.values[self._rows[whole], weeks].sum() / (total or np.nan)
            if abs(factor - 1) <= _TOLERANCE:
                found[whole] = parts, factor
        return found

    def _comparable_weeks(self, whole: str, parts: list[str]) -> np.ndarray:
        """Select the recent weeks in which the whole and all its parts reported."""
        panel = self._snapshot.target
        end = panel.newest[self._rows[whole]] + 1
        weeks = np.arange(max(end - _COMPARED_WEEKS, 0), end)
        values = panel.values[[self._rows[place] for place in (whole, *parts)]][:, weeks]
        return weeks[np.isfinite(values).all(axis=0)]
