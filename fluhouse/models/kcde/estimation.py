"""The cross-validated log score of a bandwidth, its exact gradient, and its maximum."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.kcde.kernel import Bandwidth, Nodes

# Rows of pairs that stay in the processor's cache.
_NODES_AT_ONCE = 64
_WIDEST, _STEEPEST, _THETAS = 10.0, 3.0, (0.01, 10.0)
# A floor on log kernel values, which adds nothing to a sum and avoids slow subnormal numbers.
_NEGLIGIBLE = -60.0


@dataclass(frozen=True)
class Problem:
    """The data on which a bandwidth is scored: query rows, to be predicted from kernel centres."""

    centres: Matrix
    # The queries with all their columns, and without the target.
    joint: Nodes
    lags: Nodes
    # Queries x centres: the log of how often a centre counts for a query. Mostly 0 or -inf.
    log_counts: Matrix
    # How much each query counts. They add up to 1.
    shares: Vector
    # The times of year of the queries and of the centres.
    angles: tuple[Vector, Vector]
    is_on_mode: bool = True


@dataclass(frozen=True)
class _KernelSum:
    """Equation 5's numerator or denominator, with the means that its gradient needs."""

    logs: Vector
    # The means of the difference between a query and a kernel's mean, and of its outer product.
    difference: Vector
    square: Matrix
    cosine: float


def log_scores(problem: Problem, bandwidth: Bandwidth) -> Vector:
    """Compute the log conditional density of each query's target, given its lags."""
    return (
        _kernel_sum(problem, problem.joint, bandwidth).logs
        - _kernel_sum(problem, problem.lags, bandwidth).logs
    )


def bandwidth_of(parameters: Vector, is_on_mode: bool = True) -> Bandwidth:
    """Turn the optimiser's parameters into a bandwidth.

    They are log theta, then each column's log deviation given the columns before it, then its
    slopes on those columns.
    """
    root = np.linalg.inv(_whitener(parameters))
    return Bandwidth(root @ root.T, np.exp(parameters[0]), is_on_mode)


def score_and_gradient(parameters: Vector, problem: Problem) -> tuple[float, Vector]:
    """Compute the queries' mean log score, and its gradient with respect to `parameters`."""
    bandwidth, whitener = bandwidth_of(parameters, problem.is_on_mode), _whitener(parameters)
    by_whitener, by_shift = np.zeros_like(whitener), np.zeros(len(whitener))
    score = by_concentration = 0.0
    for sign, nodes in ((1, problem.joint), (-1, problem.lags)):
        part, size = _kernel_sum(problem, nodes, bandwidth), nodes.points.shape[1]
        own = whitener[:size, :size]
        score += sign * float(problem.shares @ part.logs)
        by_whitener[:size, :size] += sign * (np.diag(1 / np.diag(own)) - own @ part.square)
        by_shift[:size] += sign * own.T @ own @ part.difference
        by_concentration += sign * part.cosine
    # The shift is (A'A)^-1 1 for the whitener A, and so moves with it.
    pull, shift = bandwidth.matrix @ by_shift, bandwidth.shift
    by_whitener -= whitener @ (np.outer(shift, pull) + np.outer(pull, shift))
    by_slope = -(np.diag(whitener)[:, None] * by_whitener)[np.tril_indices(len(whitener), -1)]
    by_deviation = -(by_whitener * whitener).sum(axis=1)
    return score, np.r_[-2 * bandwidth.concentration * by_concentration, by_deviation, by_slope]


def estimate(problem: Problem, *, is_periodic: bool, is_full: bool, finest: float) -> Bandwidth:
    """Find the bandwidth with the highest log score, by L-BFGS-B from Scott's rule.

    No column's deviation, given the others, is under `finest`.
    """
    size = problem.centres.shape[1]
    n_slopes = size * (size - 1) // 2
    mass = np.exp(problem.log_counts).max(axis=0) + 1e-9
    covariance = np.cov(problem.centres.T, aweights=mass) * mass.sum() ** (-2 / (size + 4))
    covariance += finest**2 * np.eye(size)
    root = np.linalg.cholesky(covariance if is_full else np.diag(np.diag(covariance)))
    slopes = -(np.diag(root)[:, None] * np.linalg.inv(root))[np.tril_indices(size, -1)]
    start = np.r_[np.log(0.2) if is_periodic else np.inf, np.log(np.diag(root)), slopes]
    bounds = np.array(
        [
            np.log(_THETAS),
            *[np.log([finest, _WIDEST])] * size,
            *[(-_STEEPEST, _STEEPEST)] * n_slopes,
        ]
    )
    is_free = np.array([is_periodic, *[True] * size, *[is_full] * n_slopes])

    def all_parameters(free: Vector) -> Vector:
        """Fill the free parameters in among the fixed parameters."""
        parameters = start.copy()
        parameters[is_free] = free
        return parameters

    def loss(free: Vector) -> tuple[float, Vector]:
        """Return the negative log score and its gradient, for the free parameters."""
        score, gradient = score_and_gradient(all_parameters(free), problem)
        return -score, -gradient[is_free]

    first = start[is_free].clip(*bounds[is_free].T)
    stop = {"ftol": 1e-6, "gtol": 1e-3, "maxiter": 100}
    found = minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds[is_free], options=stop)
    return bandwidth_of(all_parameters(found.x), problem.is_on_mode)


def _whitener(parameters: Vector) -> Matrix:
    size = int(np.sqrt(2 * len(parameters) - 2))
    unit = np.eye(size)
    unit[np.tril_indices(size, -1)] = -parameters[1 + size :]
    return unit / np.exp(parameters[1 : 1 + size, None])


def _kernel_sum(problem: Problem, nodes: Nodes, bandwidth: Bandwidth) -> _KernelSum:
    size, owner = nodes.points.shape[1], nodes.owner
    whitener, middle = bandwidth.whitener(np.arange(size)), problem.centres[:, :size].mean(axis=0)
    centres, points = (
        problem.centres[:, :size] - middle,
        nodes.points - middle - bandwidth.shift[:size],
    )
    p, q = points @ whitener.T, centres @ whitener.T
    circles = [np.column_stack([np.cos(angle), np.sin(angle)]) for angle in problem.angles]

    # Both kernels' exponents are inner products, so all pairs come from one matrix product.
    left = np.column_stack([p, bandwidth.concentration * circles[0][owner], np.ones(len(p))])
    right = np.column_stack([q, circles[1], -np.vecdot(q, q) / 2])
    squares = np.einsum("ci,cj->cij", centres, centres).reshape(len(centres), -1)
    moments = np.column_stack([np.ones(len(q)), circles[1], centres, squares])
    highest, totals = np.empty(len(p)), np.empty((len(p), moments.shape[1]))
    for first in range(0, len(p), _NODES_AT_ONCE):
        block = slice(first, first + _NODES_AT_ONCE)
        pairs = left[block] @ right.T
        pairs += problem.log_counts[owner[block]]
        highest[block] = pairs.max(axis=1)
        pairs -= highest[block, None]
        totals[block] = np.exp(np.maximum(pairs, _NEGLIGIBLE, out=pairs), out=pairs) @ moments

    scale = np.log(np.diag(whitener)).sum() - size * np.log(2 * np.pi) / 2
    by_node = np.log(totals[:, 0]) + highest - np.vecdot(p, p) / 2 + nodes.log_weight + scale
    logs = np.logaddexp.reduceat(by_node, np.flatnonzero(np.diff(owner, prepend=-1)))
    weight = problem.shares[owner] * np.exp(by_node - logs[owner])
    circle, centre, square = np.split(totals[:, 1:] / totals[:, :1], [2, 2 + size], axis=1)
    crossed = (weight * points.T) @ (points / 2 - centre)
    return _KernelSum(
        logs - bandwidth.concentration,
        weight @ (points - centre),
        crossed + crossed.T + (weight @ square).reshape(size, size),
        weight @ np.vecdot(circle, circles[0][owner]),
    )
