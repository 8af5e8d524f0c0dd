"""Ridge regression with a penalty for each feature, and the paper's choice of lambda."""

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np

from fluhouse.models.arrays import Matrix, Vector

Penalty = Literal["ridge", "threshold", "linear", "quadratic", "quartic"]
PENALTIES: Mapping[Penalty, Callable[[Vector], Vector]] = {
    "ridge": np.ones_like,
    # Category distance 3 gives 0.35, but for rounding.
    "threshold": lambda g: np.where(g <= 0.35 + 1e-9, 0.1, 1.0),
    "linear": lambda g: g,
    "quadratic": lambda g: g**2,
    "quartic": lambda g: g**4,
}
LAMBDAS = np.logspace(-1, 7, 41)
_FOLDS = 10
# The dual divides by kappa.
_LEAST_KAPPA = 1e-8


def kappas(deceptiveness: Vector, penalty: Penalty) -> Vector:
    """Turn each feature's deceptiveness into its factor on the penalty, the paper's kappa."""
    return np.maximum(PENALTIES[penalty](deceptiveness), _LEAST_KAPPA)


def solve(x: Matrix, y: Vector, kappa: Vector, lambdas: Vector) -> tuple[Matrix, Vector]:
    """Solve the generalised ridge regression (equation 18) for each of `lambdas`.

    Return the coefficients, as features x `lambdas`, and the unpenalised intercepts. Dividing the
    features by the root of kappa makes it plain ridge, and one decomposition serves every lambda.
    """
    z, centred = (x - x.mean(axis=0)) / np.sqrt(kappa), y - y.mean()
    if z.shape[1] > len(z):
        weights = z.T @ _shifted_solve(z @ z.T, centred, lambdas)
    else:
        weights = _shifted_solve(z.T @ z, z.T @ centred, lambdas)
    beta = weights / np.sqrt(kappa)[:, None]
    return beta, y.mean() - x.mean(axis=0) @ beta


def cross_validate(x: Matrix, y: Vector, kappa: Vector, middle_bias: float) -> tuple[float, Vector]:
    """Choose lambda over contiguous folds. Return it, and each row's held-out estimate under it."""
    folds = np.array_split(np.arange(len(y)), min(_FOLDS, len(y)))
    held_out = np.empty((len(y), len(LAMBDAS)))
    for fold in folds:
        beta, intercept = solve(np.delete(x, fold, axis=0), np.delete(y, fold), kappa, LAMBDAS)
        held_out[fold] = x[fold] @ beta + intercept
    squares = (held_out - y[:, None]) ** 2
    rmse = np.mean([np.sqrt(squares[fold].mean(axis=0)) for fold in folds], axis=0)
    best = (rmse + middle_bias * np.linspace(-1, 1, len(LAMBDAS)) ** 2).argmin()
    return float(LAMBDAS[best]), held_out[:, best]


def _shifted_solve(gram: Matrix, right: Vector, lambdas: Vector) -> Matrix:
    values, vectors = np.linalg.eigh(gram)
    shifted = values.clip(0)[:, None] + lambdas
    # With no penalty, directions that the data lack are left out.
    is_lacking = (lambdas == 0) & (shifted <= values[-1] * len(gram) * np.finfo(float).eps)
    return vectors @ ((vectors.T @ right)[:, None] / np.where(is_lacking, np.inf, shifted))
