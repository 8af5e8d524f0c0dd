"""The isotropic Gaussian copula (equations 12 and 13)."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.optimize import minimize
from scipy.special import softmax

from fluhouse.models.arrays import Matrix, Vector

# The correlation matrix's smallest possible eigenvalue.
_NUGGET = 0.01


def fit_correlations(scores: Matrix) -> Vector:
    """Fit the copula's correlations at distances 0 to H - 1, by maximum likelihood.

    `scores` is trajectories x H normal scores. The correlations are a mixture of cosines, so their
    matrix is positive definite wherever the search goes.
    """
    length = scores.shape[1]
    distances = toeplitz(np.arange(length)).ravel()
    frequencies = np.linspace(0, np.pi, 8 * length)
    cosines = (1 - _NUGGET) * np.cos(np.outer(np.arange(length), frequencies))
    cosines[0] = 1
    scatter = scores.T @ scores / len(scores)

    def loss(logits: Vector) -> tuple[float, Vector]:
        """Return the negative log likelihood, up to constants, and its gradient."""
        weights = softmax(logits)
        matrix = toeplitz(cosines @ weights)
        precision = np.linalg.inv(matrix)
        by_entry = precision - precision @ scatter @ precision
        by_weight = np.bincount(distances, by_entry.ravel()) @ cosines
        value = np.linalg.slogdet(matrix)[1] + np.vdot(precision, scatter)
        return value, weights * (by_weight - weights @ by_weight)

    # Start from the spectrum of weeks that are correlated by 0.7 with their neighbours.
    start = -np.log(1.49 - 1.4 * np.cos(frequencies))
    found = minimize(
        loss, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-6, "maxiter": 60}
    )
    return cosines @ softmax(found.x)


def draw_scores(correlations: Vector, count: int, rng: np.random.Generator) -> Matrix:
    """Draw normal scores from the copula, as `count` x weeks."""
    root = np.linalg.cholesky(toeplitz(correlations))
    return rng.standard_normal((count, len(root))) @ root.T
