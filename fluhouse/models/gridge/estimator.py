"""Gridge for scikit-learn."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from fluhouse.models.arrays import Vector
from fluhouse.models.gridge import solver


class GridgeRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Ridge regression that shrinks deceptive features more. Standardise the features first.

    Args:
        alpha: The paper's lambda, or None for its cross-validation, which takes rows in time order.
        deceptiveness: From 0 to 1 for each feature. None makes every penalty 1.
        penalty: How the penalty grows with deceptiveness.
        middle_bias: In the unit of y. It draws the cross-validation toward the middle of its grid.

    Example:
        >>> X, y = [[-1, -1], [0, 0], [1, 1]], [1, 2, 3]
        >>> model = GridgeRegressor(alpha=1, deceptiveness=[0.1, 0.9]).fit(X, y)
        >>> model.coef_.round(2).tolist()
        [0.98, 0.01]
    """

    def __init__(
        self,
        alpha: float | None = None,
        *,
        deceptiveness: ArrayLike | None = None,
        penalty: solver.Penalty = "quadratic",
        middle_bias: float = 0.02,
    ) -> None:
        self.alpha, self.deceptiveness = alpha, deceptiveness
        self.penalty, self.middle_bias = penalty, middle_bias

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the coefficients to `X`, as samples x features, and `y`. Return the estimator."""
        least = 2 if self.alpha is None else 1
        x, target = validate_data(self, X, y, dtype=float, y_numeric=True, ensure_min_samples=least)
        target, self.kappa_ = target.astype(float), self._kappa(x.shape[1])
        if self.alpha is None:
            self.alpha_, _ = solver.cross_validate(x, target, self.kappa_, self.middle_bias)
        elif self.alpha >= 0:
            self.alpha_ = self.alpha
        else:
            raise ValueError(f"alpha is {self.alpha}. Give 0 or more, or None.")
        beta, intercept = solver.solve(x, target, self.kappa_, np.array([self.alpha_]))
        self.coef_, self.intercept_ = beta[:, 0], float(intercept[0])
        return self

    def predict(self, X: ArrayLike) -> Vector:
        """Predict a value for each row of `X`, which is samples x features."""
        check_is_fitted(self)
        return validate_data(self, X, reset=False) @ self.coef_ + self.intercept_

    def _kappa(self, n_features: int) -> Vector:
        if self.penalty not in solver.PENALTIES:
            raise ValueError(f"penalty is {self.penalty!r}. Give one of {list(solver.PENALTIES)}.")
        if self.deceptiveness is None:
            return np.ones(n_features)
        given = np.asarray(self.deceptiveness, float)
        if given.shape != (n_features,) or not ((given >= 0) & (given <= 1)).all():
            raise ValueError(f"deceptiveness must be {n_features} numbers from 0 to 1.")
        return solver.kappas(given, self.penalty)
