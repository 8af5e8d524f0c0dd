"""Algorithm 1's table: for each series and week, what the predictors said then and what came."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.scaling import trainable
from fluhouse.models.sikjalpha.equations import POPULATION
from fluhouse.models.sikjalpha.predictors import Curves, PredictorModel
from fluhouse.models.snapshot import Panel, Snapshot


@dataclass(frozen=True)
class Table:
    """The trees' training data, as rates, with a row for each origin: a location and a week."""

    # Rows x (the week before, the origin's week, the population).
    data_points: Matrix
    # Rows x predictors x steps ahead.
    predictors: Matrix
    # Rows x steps ahead. NaN where it is unknown or atypical.
    outcomes: Matrix

    @classmethod
    def stacked(cls, tables: Sequence[Self]) -> Self:
        """Concatenate the rows of several tables, in single precision."""
        columns = zip(*(vars(table).values() for table in tables), strict=True)
        # Trees split in single precision anyway, and it halves what is stored.
        joined: list[Any] = [np.concatenate(parts, dtype=np.float32) for parts in columns]
        return cls(*joined)


def table(
    model: PredictorModel,
    curves: Curves,
    populations: Vector,
    is_origin: np.ndarray,
    is_outcome: np.ndarray,
    n_steps: int,
) -> Table:
    """Run the predictors from each origin, and pair their projections with what followed.

    The masks `is_origin` and `is_outcome` are locations x weeks. Rows come by location, then week.
    """
    rates = curves.weeks
    known = np.pad(np.where(is_outcome, rates, np.nan), [(0, 0), (0, n_steps)], "edge")
    parts = []
    for row, population in enumerate(np.nan_to_num(populations)):
        weeks = np.flatnonzero(is_origin[row])
        newest, before = rates[row, weeks], np.r_[np.nan, rates[row]][weeks]
        points = [np.where(np.isnan(before), newest, before), newest, 0 * weeks + population]
        outcomes = known[row, weeks[:, None] + np.arange(1, n_steps + 1)]
        predictors = model.trajectories(curves, row, weeks, n_steps)
        parts.append(Table(np.column_stack(points), predictors, outcomes))
    return Table.stacked(parts)


def stand_ins(
    flusurv: Panel, snapshot: Snapshot, populations: Vector, seed: int
) -> tuple[Curves, np.ndarray]:
    """Simulate each location's past from FluSurv-NET's curve, and mark the weeks to learn from.

    Each location's counts are drawn around the curve, so that a small one has its own noise.
    """
    curve = trainable(flusurv, snapshot)[flusurv.locations.index("US")]
    own = snapshot.target
    is_own = (np.isfinite(own.values) & (own.features["is_atypical"] == 0)).any(axis=0)
    is_used = np.isfinite(curve) & ~np.isin(flusurv.calendar.dates, own.calendar.dates[is_own])
    units = populations / POPULATION
    counts = snapshot.rng(seed, "stand-ins").poisson(np.outer(units, np.nan_to_num(curve)))
    rates = np.where(np.isfinite(curve), counts / units[:, None], np.nan)
    return Curves.in_steps(flusurv.calendar, rates, units), np.broadcast_to(is_used, rates.shape)
