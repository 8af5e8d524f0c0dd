"""The simulation study: diagonal against full bandwidths, on a discretised normal."""

import numpy as np
from scipy.special import ndtr

from fluhouse.models import Fit
from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.kcde import estimation
from fluhouse.models.kcde.kernel import Nodes

_CORRELATION = 0.9
_EVALUATED = 5000
# With cells of width 1, five nodes a side resolve a bandwidth of 0.2.
_NODES, _FINEST = 5, 0.2


def trial(seed: int, number: int, n_rows: int, dimension: int) -> Fit:
    """Fit a diagonal and a full bandwidth to one sample, and score both on the same new rows.

    The score is the Kullback-Leibler divergence from the truth (equation 14).
    """
    rng = np.random.default_rng([seed, number, n_rows, dimension])
    cells, counts = _sample(n_rows, dimension, rng)
    # Equal rows are merged, and each leaves out only itself.
    training = _problem(cells, counts, cells, counts - np.eye(len(cells)))
    unseen, n_unseen = _sample(_EVALUATED, dimension, rng)
    testing = _problem(unseen, n_unseen, cells, np.tile(counts, (len(unseen), 1)))
    truth = np.log(true_probability(unseen) / true_probability(unseen[:, :-1]))
    found = {}
    for name in ("diagonal", "full"):
        bandwidth = estimation.estimate(
            training, is_periodic=False, is_full=name == "full", finest=_FINEST
        )
        found[name] = np.array(testing.shares @ (truth - estimation.log_scores(testing, bandwidth)))
    return found


def true_probability(cells: Matrix) -> Vector:
    """Compute the probability of each row's unit cell under the correlated normal.

    The columns are independent given the factor that they share, which is integrated out.
    """
    factor, weight = np.polynomial.hermite_e.hermegauss(120)
    lower = (cells[..., None] - np.sqrt(_CORRELATION) * factor) / np.sqrt(1 - _CORRELATION)
    inside = ndtr(lower + 1 / np.sqrt(1 - _CORRELATION)) - ndtr(lower)
    return inside.prod(axis=1) @ weight / weight.sum()


def _sample(n_rows: int, dimension: int, rng: np.random.Generator) -> tuple[Matrix, Vector]:
    shared, own = rng.standard_normal((n_rows, 1)), rng.standard_normal((n_rows, dimension))
    latent = np.sqrt(_CORRELATION) * shared + np.sqrt(1 - _CORRELATION) * own
    cells, counts = np.unique(np.floor(latent), axis=0, return_counts=True)
    return cells, counts.astype(float)


def _problem(queries: Matrix, counts: Vector, cells: Matrix, times: Matrix) -> estimation.Problem:
    joint, lags = (
        Nodes.of_cells(corners, np.full(corners.shape, _NODES))
        for corners in (queries, queries[:, :-1])
    )
    with np.errstate(divide="ignore"):
        log_counts = np.log(times)
    angles = np.zeros(len(queries)), np.zeros(len(cells))
    return estimation.Problem(
        cells + 0.5, joint, lags, log_counts, counts / counts.sum(), angles, is_on_mode=False
    )
