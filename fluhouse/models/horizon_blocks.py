"""Runs a model that learns horizons together on fixed blocks of them, whatever was asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.contract import Fit, Forecast, Model, part_of, prefixed
from fluhouse.models.distributions import Distribution
from fluhouse.models.snapshot import Snapshot

NEAR = (0, 1, 2, 3)
_BLOCKS = (NEAR, tuple(range(4, 13)), tuple(range(13, 26)), tuple(range(26, 53)))


def fit(model: Model, snapshot: Snapshot) -> Fit:
    """Fit the model: once for each block that is asked for, if it learns horizons together."""
    if not model.learns_horizons_together:
        return model.fit(snapshot)
    found: dict[str, object] = {}
    for block in _asked_blocks(snapshot.horizons):
        own = model.fit(replace(snapshot, horizons=block))
        found |= own if block is NEAR else prefixed(f"from {block[0]}", own)
    return found


def predict(model: Model, snapshot: Snapshot) -> Forecast:
    """Forecast with the result of `fit`, and keep the horizons that were asked for."""
    if not model.learns_horizons_together or snapshot.horizons == NEAR:
        return model.predict(snapshot)
    parts, made = list[Forecast](), list[int]()
    for block in _asked_blocks(snapshot.horizons):
        own_fit = snapshot.fit if block is NEAR else part_of(snapshot.fit, f"from {block[0]}")
        horizons = (*(h for h in snapshot.horizons if h < 0 and block is NEAR), *block)
        parts.append(model.predict(replace(snapshot, horizons=horizons, fit=own_fit)))
        made += horizons
    rows = [made.index(horizon) for horizon in snapshot.horizons]
    joined = {
        name: _joined([p.locations[name] for p in parts], rows) for name in parts[0].locations
    }
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return Forecast(joined, list(notes), parts[0].diagnostics)


def _asked_blocks(horizons: Sequence[int]) -> Iterator[tuple[int, ...]]:
    return (block for block in _BLOCKS if any(max(horizon, 0) in block for horizon in horizons))


def _joined(parts: Sequence[Distribution | Exception], rows: list[int]) -> Distribution | Exception:
    made = [part for part in parts if isinstance(part, Distribution)]
    return next((part for part in parts if part not in made), None) or _Joined(made, rows)


class _Joined(Distribution):
    """Some rows of several forecasts that follow one another."""

    def __init__(self, parts: Sequence[Distribution], rows: list[int]) -> None:
        self._parts, self._rows = parts, rows
        if points := [part.point for part in parts if part.point is not None]:
            self.point = np.concatenate(points)[rows]
        self.components = {
            name: np.concatenate([part.components[name] for part in parts])[rows]
            for name in parts[0].components
        }

    def quantiles(self, levels: Vector) -> Matrix:
        """Select the rows of the parts' quantiles, as horizons x levels."""
        return np.concatenate([part.quantiles(levels) for part in self._parts])[self._rows]
