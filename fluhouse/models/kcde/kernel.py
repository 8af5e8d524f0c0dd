"""The kernel (equations 9 and 10), and its discretised form as a quadrature.

A row holds the lags and then the target. Incidence is on the log scale, where the kernel is normal.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from fluhouse.models.arrays import Indices, Matrix, Vector

# For one query. A rare zero among large counts would take millions.
_MOST_NODES = 5000


@dataclass(frozen=True)
class Bandwidth:
    matrix: Matrix
    # Of the periodic kernel. Infinite where there is none.
    theta: float
    # Whether a log-normal kernel has its mode, and not its median, on the observation.
    is_on_mode: bool = True

    @property
    def shift(self) -> Vector:
        return self.matrix.sum(axis=1) * self.is_on_mode

    @property
    def concentration(self) -> float:
        """The periodic kernel's concentration.

        With angles that go round once a year, equation 9 is exp(this x (cos(a - b) - 1)).
        """
        return 1 / (4 * self.theta**2)

    def whitener(self, columns: Indices) -> Matrix:
        """The matrix that whitens by the bandwidth.

        Lower triangular, so its last row is the last column's residual given the others.
        """
        return np.linalg.inv(np.linalg.cholesky(self.matrix[np.ix_(columns, columns)]))


@dataclass(frozen=True)
class Nodes:
    """The kernel at a query is the weighted sum of the continuous kernel at the query's nodes."""

    points: Matrix
    log_weight: Vector
    # The query of each node, ascending.
    owner: Indices

    @classmethod
    def of_values(cls, values: Matrix) -> Self:
        points = np.log(values)
        return cls(points, -points.sum(axis=1), np.arange(len(values)))

    @classmethod
    def of_cells(cls, corners: Matrix, orders: Indices) -> Self:
        """Gauss-Legendre rules over the unit cells above `corners`, with so many nodes a side."""
        points, log_weight, owner = corners * 1.0, np.zeros(len(corners)), np.arange(len(corners))
        for column in range(corners.shape[1]):
            order = orders[owner, column]
            offset, weight = np.hstack([_rule(each) for each in order])
            points, owner = points.repeat(order, axis=0), owner.repeat(order)
            points[:, column] += offset
            log_weight = log_weight.repeat(order) + np.log(weight)
        return cls(points, log_weight, owner)

    @classmethod
    def of_counts(cls, counts: Matrix, finest: float) -> Self:
        """A count n stands for [n, n + 1). The nodes resolve any bandwidth down to `finest`."""
        spans = cell_widths(counts) / finest
        orders = np.maximum(np.ceil(spans), 1 + (spans > 0.35))
        cells = cls.of_cells(
            counts, orders.clip(max=_MOST_NODES ** (1 / counts.shape[1])).astype(int)
        )
        logs = cls.of_values(cells.points)
        return cls(logs.points, logs.log_weight + cells.log_weight, cells.owner)


def cell_widths(counts: Matrix) -> Matrix:
    """The width of each count's cell.

    On the log scale. That of 0 is endless, but little of any kernel lies below exp(-2).
    """
    return np.log((counts + 1) / np.maximum(counts, np.exp(-2)))


def finest_bandwidth(counts: Vector) -> float:
    """Counts say nothing on a scale much finer than their cells."""
    return float(np.clip(0.35 * np.quantile(cell_widths(counts), 0.95), 0.02, 0.35))


@cache
def _rule(order: int) -> Matrix:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return np.array([(nodes + 1) / 2, weights / 2])
