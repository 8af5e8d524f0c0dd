"""One class of features under every training period, noise level and penalty."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from fluhouse.models import Fit
from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.gridge import solver

NOISES = (0.0, 0.05, 0.15, 0.4, 1.0)
CONDITIONS = tuple(product((1, 2, 3), NOISES, solver.PENALTIES))
_MIDDLE_BIAS = 0.02


@dataclass(frozen=True)
class FeatureClass:
    """One class of features over five seasons, with their deceptiveness and the ILI to fit."""

    # Weeks x features.
    x: Matrix
    deceptiveness: Vector
    # What is trained on. NaN where it was not known.
    ili: Vector
    # Each week's season, from 0 to 4.
    seasons: Indices
    # The paper standardises over all five seasons, and so sees the test seasons' features.
    is_standardised_on_all: bool
    seed: tuple[int, ...]


def best_lambdas(given: FeatureClass) -> Fit:
    """Choose lambda by cross-validation for each of `CONDITIONS`."""
    found = [
        solver.cross_validate(z[rows], given.ili[rows], kappa, _MIDDLE_BIAS)[0]
        for z, rows, kappa in _problems(given)
    ]
    return {"lambdas": np.array(found)}


def estimates(given: FeatureClass, lambdas: Vector) -> Matrix:
    """Fit each condition with its lambda, and estimate ILI as `CONDITIONS` x weeks."""
    found = []
    for (z, rows, kappa), own in zip(_problems(given), lambdas, strict=True):
        beta, intercept = solver.solve(z[rows], given.ili[rows], kappa, np.array([own]))
        found.append(z @ beta[:, 0] + intercept)
    return np.array(found)


def scores(estimated: Matrix, observed: Vector) -> dict[str, Vector]:
    """Score each row of `estimated` by r squared, RMSE and hit rate.

    The hit rate is the share of weekly changes with the right direction.
    """
    with np.errstate(invalid="ignore"):
        r = np.corrcoef(observed, estimated)[0, 1:]
    return {
        "r2": r**2,
        "rmse": np.sqrt(np.mean((estimated - observed) ** 2, axis=1)),
        "hit_rate": (np.sign(np.diff(estimated)) == np.sign(np.diff(observed))).mean(axis=1),
    }


def _problems(given: FeatureClass) -> Iterator[tuple[Matrix, Indices, Vector]]:
    others = np.random.default_rng(given.seed).permutation(given.deceptiveness)
    for n_seasons, noise, penalty in CONDITIONS:
        is_trained_on = (given.seasons >= 3 - n_seasons) & (given.seasons < 3)
        seen = given.x if given.is_standardised_on_all else given.x[is_trained_on]
        spread = seen.std(axis=0)
        z = (given.x - seen.mean(axis=0)) / np.where(spread > 0, spread, np.inf)
        kappa = solver.kappas((1 - noise) * given.deceptiveness + noise * others, penalty)
        yield z, np.flatnonzero(is_trained_on & np.isfinite(given.ili)), kappa
