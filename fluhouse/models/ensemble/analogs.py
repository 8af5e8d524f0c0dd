"""Extends a short forecast to the season's end, along past seasons that were in a like state."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from fluhouse.models.arrays import Matrix
from fluhouse.models.contract import Fit
from fluhouse.models.scaling import from_root, to_root, trainable
from fluhouse.models.snapshot import Series, Snapshot

FEATURES = ("is_atypical", "is_assumed", "scale", "noisiness")

_NEIGHBOURS = 30
_WEEKS_APART = 2
_TREND_WEEKS = 3
# How much of the gap between a path and its analog is left after each week.
_MEMORY = 0.9
# Differences that count as one unit of distance: in the root, its trend, and the log of noisiness.
_UNITS = np.array([0.1, 0.06, 0.7])
_GRAIN = 0.2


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
        }
        rows = slice(None) if with_crowds else panel.tiers[""]
        columns.append(
            {name: array[rows].ravel().astype(np.float32) for name, array in own.items()}
        )
    return {name: np.concatenate([own[name] for own in columns]) for name in columns[0]}


class Analogs:
    """Finds past weeks in a `library` that resemble a path's end, and follows what came next."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self._candidates: dict[tuple[int, int], tuple[scipy.spatial.KDTree, Matrix] | None] = {}

    def extend(self, paths: Matrix, series: Series, rng: np.random.Generator) -> Matrix | None:
        """Extend `paths`, as draws x weeks, to `series.path_length` weeks along random analogs.

        Return None if too few past seasons are known.
        """
        n_more, scale = series.path_length - paths.shape[1], series.features["scale"][-1]
        if not n_more:
            return paths
        key = int(series.calendar.season_week[len(series.history) - 1 + paths.shape[1]]), n_more
        if key not in self._candidates:
            self._candidates[key] = self._find_candidates(*key)
        if (found := self._candidates[key]) is None or np.isnan(scale):
            return None
        tree, futures = found
        recent = np.r_[np.full(_TREND_WEEKS, np.nan), series.history][-_TREND_WEEKS:]
        roots = to_root(np.hstack([np.tile(recent, (len(paths), 1)), paths]), scale)
        state = _state(roots[:, -1], roots[:, -1 - _TREND_WEEKS], series.features["noisiness"][-1])
        # Paths in nearly the same state share a neighbour search, which is most of the work.
        cells = np.round(state / _GRAIN)
        _, first, cell = np.unique(
            cells[:, 0] + 1j * cells[:, 1], return_index=True, return_inverse=True
        )
        nearest = tree.query(state[first], min(_NEIGHBOURS, tree.n))[1]
        chosen = futures[nearest[cell, rng.integers(nearest.shape[1], size=len(paths))]]
        gap = (roots[:, -1] / chosen[:, 0])[:, None] ** (_MEMORY ** np.arange(1, n_more + 1))
        return np.hstack([paths, from_root(chosen[:, 1:] * gap, scale)])

    def _find_candidates(
        self, season_week: int, n_more: int
    ) -> tuple[scipy.spatial.KDTree, Matrix] | None:
        """Index the states of past weeks near `season_week`, and return their later roots too."""
        values, scale = self._fit["values"], self._fit["scale"]
        is_near = abs(self._fit["season_week"] - season_week) <= _WEEKS_APART
        at = np.flatnonzero(is_near & np.isfinite(values) & np.isfinite(scale))
        windows = values.take(at[:, None] + np.arange(n_more + 1), mode="clip")
        is_known = np.isfinite(windows)
        # Some networks stop in spring, so a short hole takes the value before it.
        last_known = np.maximum.accumulate(is_known * np.arange(n_more + 1), axis=1)
        futures = to_root(np.take_along_axis(windows, last_known, axis=1), scale[at, None])
        before = to_root(values[at - _TREND_WEEKS], scale[at])
        states = _state(futures[:, 0], before, self._fit["noisiness"][at])
        is_usable = is_known.mean(axis=1) >= 0.8
        return (
            (scipy.spatial.KDTree(states[is_usable]), futures[is_usable])
            if is_usable.sum() >= 5
            else None
        )


def _state(root: Matrix, before: Matrix, noisiness: Any) -> Matrix:
    log_noise = np.log(np.nan_to_num(noisiness) + 0.01) + 0 * root
    return np.column_stack([root, np.nan_to_num(root - before), log_noise]) / _UNITS
