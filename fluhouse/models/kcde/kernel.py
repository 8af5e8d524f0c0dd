"""The kernel (equations 9 and 10), and its discretised form as a quadrature.

A row holds the lags and then the target. Incidence is on the log scale, where the kernel is normal.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from fluhouse.models.arrays import Indices, Matrix, Vector

# The limit for one query. A rare zero among large counts would take millions.
_MOST_NODES = 5000


@dataclass(frozen=True)
class Bandwidth:
    """The kernel's parameters: its covariance matrix on the log scale, and its seasonal width."""

    matrix: Matrix
    # The width of the periodic kernel. Infinite if there is no periodic kernel.
    theta: float
    # Whether a log-normal kernel has its mode, and not its median, on the observation.
    is_on_mode: bool = True

    @property
    def shift(self) -> Vector:
        """How far a kernel's mean lies above its observation in each column, on the log scale."""
        return self.matrix.sum(axis=1) * self.is_on_mode

    @property
    def concentration(self) -> float:
        """The periodic kernel's concentration.

        With angles that go round once a year, equation 9 is exp(this x (cos(a - b) - 1)).
        """
        return 1 / (4 * self.theta**2)

    def whitener(self, columns: Indices) -> Matrix:
        """Compute the inverse Cholesky factor of the bandwidth matrix for these columns.

        It is lower triangular, so its last row gives the last column's residual given the others.
        """
        return np.linalg.inv(np.linalg.cholesky(self.matrix[np.ix_(columns, columns)]))


@dataclass(frozen=True)
class Nodes:
    """Quadrature nodes: the kernel at a query is the weighted sum of the kernel at its nodes."""

    points: Matrix
    log_weight: Vector
    # The query of each node, ascending.
    owner: Indices

    @classmethod
    def of_values(cls, values: Matrix) -> Self:
        """Place one node at the log of each row of continuous values, weighted by the Jacobian."""
        points = np.log(values)
        return cls(points, -points.sum(axis=1), np.arange(len(values)))

    @classmethod
    def of_cells(cls, corners: Matrix, orders: Indices) -> Self:
        """Place Gauss-Legendre nodes in the unit cells above `corners`, `orders` to a side."""
        points, log_weight, owner = corners * 1.0, np.zeros(len(corners)), np.arange(len(corners))
        for column in range(corners.shape[1]):
            order = orders[owner, column]
            offset, weight = np.hstack([_gauss_legendre(each) for each in order])
            points, owner = points.repeat(order, axis=0), owner.repeat(order)
            points[:, column] += offset
            log_weight = log_weight.repeat(order) + np.log(weight)
        return cls(points, log_weight, owner)

    @classmethod
    def of_counts(cls, counts: Matrix, finest: float) -> Self:
        """Place nodes on the log scale over each row's cell, where a count n means [n, n + 1).

        The nodes resolve any bandwidth down to `finest`.
        """
        spans = cell_widths(counts) / finest
        orders = np.maximum(np.ceil(spans), 1 + (spans > 0.35))
        cells = cls.of_cells(
            counts, orders.clip(max=_MOST_NODES ** (1 / counts.shape[1])).astype(int)
        )
        logs = cls.of_values(cells.points)
        return cls(logs.points, logs.log_weight + cells.log_weight, cells.owner)


def cell_widths(counts: Matrix) -> Matrix:
    """Compute the width of each count's cell [n, n + 1) on the log scale.

    The cell of 0 is endless, but is cut off at exp(-2), below which little of any kernel lies.
    """
    return np.log((counts + 1) / np.maximum(counts, np.exp(-2)))


def finest_bandwidth(counts: Vector) -> float:
    """Choose the smallest bandwidth to allow: counts say nothing on a scale far below a cell."""
    return float(np.clip(0.35 * np.quantile(cell_widths(counts), 0.95), 0.02, 0.35))


@cache
def _gauss_legendre(order: int) -> Matrix:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return np.array([(nodes + 1) / 2, weights / 2])
