"""Extends a short forecast to the season's end, along past seasons that were in a like state."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.contract import Fit
from fluhouse.models.ensemble.futures import N_PATHS
from fluhouse.models.scaling import from_root, to_root, trainable
from fluhouse.models.snapshot import Series, Snapshot

FEATURES = ("is_atypical", "is_assumed", "scale", "noisiness")
# The part of a fit that holds the library with the crowds of small areas.
CROWDS = "crowds"

_NEIGHBOURS = 30
_WEEKS_APART = 2
_TREND_WEEKS = 3
# How much of the gap between a path and its analog is left after each week.
_MEMORY = 0.8
# Differences that count as one unit of distance: in the root, its trend, and the log of noisiness.
_UNITS = np.array([0.1, 0.06, 0.7])
_GRAIN = 0.2
_LEAST_CANDIDATES = 5
# Paths go to the season's end in one stretch, and from there in stretches of this many weeks.
_STRETCH_WEEKS = 13
# A random walk is laid over each analog, on the log of the root. Its weekly step is the first of
# these, plus the second over the number of past seasons.
_WANDER, _WANDER_OF_FEW = 0.01, 0.065
_WANDER_MEMORY = 0.9


def library(snapshot: Snapshot, *, with_crowds: bool = False) -> Fit:
    """Join all past series end to end, as flat arrays in which to search for analogs.

    Only the main places are included, unless `with_crowds`. Calendars run on past the data, so no
    window spans two series.
    """
    columns: list[dict[str, NDArray[Any]]] = []
    alike = (
        panel for name, panel in snapshot.inputs.items() if name in snapshot.target.traits.analogs
    )
    for panel in (snapshot.target, *alike):
        values = trainable(panel, snapshot)
        own = {
            "values": values,
            "scale": panel.features["scale"],
            "noisiness": panel.features["noisiness"],
            "season_week": np.broadcast_to(panel.calendar.season_week, values.shape),
            "season": np.broadcast_to(panel.calendar.season_start_year, values.shape),
        }
        rows = slice(None) if with_crowds else panel.tiers[""]
        columns.append(
            {name: array[rows].ravel().astype(np.float32) for name, array in own.items()}
        )
    return {name: np.concatenate([own[name] for own in columns]) for name in columns[0]}


class _Candidates(NamedTuple):
    """Past weeks of one time of year: their states, their roots from then on, and their seasons."""

    states: scipy.spatial.KDTree
    roots: Matrix
    seasons: Indices


class Analogs:
    """Finds past weeks in a `library` that resemble a path's end, and follows what came next."""

    def __init__(self, snapshot: Snapshot, fit: Fit, seed: int) -> None:
        self._snapshot, self._fit, self._seed = snapshot, fit, seed
        self._candidates, self._waits = cache(self._find_candidates), cache(self._draw_waits)

    def stretch(self, series: Series, n_drawn: int) -> int:
        """Count the weeks by which paths of `n_drawn` weeks are extended next."""
        return series.weeks_left - n_drawn if series.weeks_left > n_drawn else _STRETCH_WEEKS

    def cover(self, series: Series, last_horizon: int) -> bool:
        """Tell whether past seasons lead from the week of `last_horizon` to the season's end."""
        week = max(series.reference_week + last_horizon, len(series.history))
        n_more = series.weeks_left - (week + 1 - len(series.history))
        has_scale = np.isfinite(series.features["scale"][-1])
        return n_more <= 0 or bool(has_scale and self._candidates(week, n_more))

    def extend(self, paths: Matrix, series: Series, shocks: Matrix) -> Matrix:
        """Extend weeks x paths by one stretch, given standard normal weeks x 3 x paths.

        Without past seasons, the paths go on as a random walk.
        """
        n_more, week = len(shocks), len(series.history) - 1 + len(paths)
        scale = np.nan_to_num(series.features["scale"][-1], nan=3 * max(abs(paths).mean(), 1e-9))
        recent = np.r_[np.full(_TREND_WEEKS, np.nan), series.history][-_TREND_WEEKS:]
        if series.bounds[0] < 0:
            step = paths[-1].std() / np.sqrt(len(paths))
            return np.vstack([paths, paths[-1] + step * shocks[:, 0].cumsum(axis=0)])
        roots = to_root(np.vstack([np.tile(recent[:, None], N_PATHS), paths]), scale)
        later, n_seasons = np.tile(roots[-1], (n_more, 1)), 0.5
        if found := self._candidates(week, n_more):
            state = _state(roots[-1], roots[-1 - _TREND_WEEKS], series.features["noisiness"][-1])
            chosen = found.roots[self._choose(found, state, week, shocks[0, 2])].T
            later = (
                chosen[1:]
                * (roots[-1] / chosen[0]) ** (_MEMORY ** np.arange(1, n_more + 1))[:, None]
            )
            n_seasons = len(np.unique(found.seasons))
        lags = np.subtract.outer(np.arange(n_more), np.arange(n_more))
        wander = np.tril(_WANDER_MEMORY ** abs(lags)) @ shocks[:, 0]
        later = later * np.exp((_WANDER + _WANDER_OF_FEW / n_seasons) * wander)
        return np.vstack([paths, from_root(later, scale).clip(*series.bounds)])

    def _choose(self, found: _Candidates, state: Matrix, week: int, luck: Vector) -> Indices:
        """Pick one of its nearest past weeks for each path, each as likely as any other.

        In every location a path prefers the same seasons, so that places rise and fall together.
        """
        # Paths in nearly the same state share a neighbour search, which is most of the work.
        cells = np.round(state / _GRAIN)
        _, first, cell = np.unique(
            cells[:, 0] + 1j * cells[:, 1], return_index=True, return_inverse=True
        )
        nearest = found.states.query(state[first], min(_NEIGHBOURS, found.states.n))[1]
        # By season, and within it from the lowest future to the highest.
        order = np.lexsort((found.roots.sum(axis=1)[nearest], found.seasons[nearest]))
        nearest = np.take_along_axis(nearest, order, axis=1)
        years = np.unique(found.seasons)
        counts = (found.seasons[nearest][..., None] == years).sum(axis=1)[cell]
        # The first of several exponential waits is each season's in proportion to its count.
        waits = np.column_stack([self._waits(week, year) for year in years.tolist()])
        season = (counts / waits).argmax(axis=1)[:, None]
        count, end = (
            np.take_along_axis(c, season, axis=1)[:, 0] for c in (counts, counts.cumsum(1))
        )
        within = np.minimum((scipy.special.ndtr(luck) * count).astype(int), count - 1)
        return nearest[cell, end - count + within]

    def _draw_waits(self, week: int, year: int) -> Vector:
        ahead = week - self._snapshot.reference_week
        stream = f"{self._snapshot.target.signal} follows {year} from {ahead}"
        return self._snapshot.rng(self._seed, stream).exponential(size=N_PATHS)

    def _find_candidates(self, week: int, n_more: int) -> _Candidates | None:
        """Index the past weeks that lie near the same time of year as a week of the calendar."""
        if "values" not in self._fit:
            return None
        values, scale = self._fit["values"], self._fit["scale"]
        season_week = self._snapshot.target.calendar.season_week[week]
        is_near = abs((self._fit["season_week"] - season_week + 26) % 52 - 26) <= _WEEKS_APART
        at = np.flatnonzero(is_near & np.isfinite(values) & np.isfinite(scale))
        windows = values.take(at[:, None] + np.arange(n_more + 1), mode="clip")
        is_known = np.isfinite(windows)
        if (is_usable := is_known.mean(axis=1) >= 0.8).sum() < _LEAST_CANDIDATES:
            return None
        # Some networks stop in spring, so a short hole takes the value before it.
        last_known = np.maximum.accumulate(is_known * np.arange(n_more + 1), axis=1)
        roots = to_root(np.take_along_axis(windows, last_known, axis=1), scale[at, None])
        before = to_root(values[at - _TREND_WEEKS], scale[at])
        states = _state(roots[:, 0], before, self._fit["noisiness"][at])
        seasons = self._fit["season"][at].astype(int)
        return _Candidates(
            scipy.spatial.KDTree(states[is_usable]), roots[is_usable], seasons[is_usable]
        )


def _state(root: Matrix, before: Matrix, noisiness: Any) -> Matrix:
    log_noise = np.log(np.nan_to_num(noisiness) + 0.01) + 0 * root
    return np.column_stack([root, np.nan_to_num(root - before), log_noise]) / _UNITS
