"""The fusion kernel of section 4.2, and the error covariance that it needs."""

import numpy as np
from scipy.linalg import cholesky, orth, solve_triangular

from fluhouse.models.arrays import Matrix, Vector

MIN_ERRORS = 5
# A share of the largest deviation, so that a faultless sensor cannot make the matrix singular.
_LEAST_SD = 1e-6


def fuse(
    readings: Vector, mapping: Matrix, error_cov: Matrix, wanted: Matrix
) -> tuple[Vector, Vector]:
    """Fuse sensor readings into a mean and standard deviation for each row of `wanted`.

    `mapping` is sensors x states, and `wanted` places x states. Where the sensors cannot tell
    states apart, the kernel works in the directions that they do see. The mean is NaN for a place
    that the sensors do not determine.
    """
    seen = orth(mapping.T)
    root = cholesky(error_cov, lower=True)
    q, r = np.linalg.qr(solve_triangular(root, mapping @ seen, lower=True))
    # H' R^-1 H is r' r, so this is a square root of the wanted places' covariance.
    spread = solve_triangular(r, (wanted @ seen).T, trans="T").T
    mean = spread @ (q.T @ solve_triangular(root, readings, lower=True))
    is_determined = np.isclose(wanted @ seen @ seen.T, wanted, rtol=0, atol=1e-9).all(axis=1)
    return np.where(is_determined, mean, np.nan), np.linalg.norm(spread, axis=1)


def error_covariance(errors: Matrix, shrinkage: float) -> Matrix:
    """Estimate a positive definite covariance matrix of the sensors' errors.

    `errors` is sensors x weeks, with NaN for no reading. The errors are not centred.

    Each correlation comes from the weeks that its pair shares, and is shrunk toward zero.
    """
    is_known, e = np.isfinite(errors).astype(float), np.nan_to_num(errors)
    sd = np.sqrt((e**2).sum(axis=1) / is_known.sum(axis=1))
    sd = np.maximum(sd, _LEAST_SD * (sd.max() or 1))
    z = e / sd[:, None]
    shared, squares = is_known @ is_known.T, z**2 @ is_known.T
    is_pair = (shared >= MIN_ERRORS) & (squares * squares.T > 1e-12) & ~np.eye(len(e), dtype=bool)
    pairs = np.where(is_pair, z @ z.T / np.sqrt(np.where(is_pair, squares * squares.T, 1)), 0)
    # Pairs from different weeks need not fit together.
    values, vectors = np.linalg.eigh(pairs + np.eye(len(e)))
    factor = vectors * np.sqrt(values.clip(0))
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    return np.outer(sd, sd) * ((1 - shrinkage) * factor @ factor.T + shrinkage * np.eye(len(e)))
