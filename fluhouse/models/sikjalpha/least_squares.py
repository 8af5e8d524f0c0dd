"""Millions of small least-squares problems with coefficients in [0, 1], solved at once."""

from itertools import product

import numpy as np

from fluhouse.models.arrays import Matrix

_FREE = -1
# Relative to the Gram matrix's trace. It makes the solution unique where the data is constant.
_RIDGE = 1e-12
_TOLERANCE = 1e-9


def regularised(gram: Matrix) -> Matrix:
    """Add a tiny ridge to the diagonal of each Gram matrix, so that it can be inverted."""
    trace = np.trace(gram, axis1=-2, axis2=-1)[..., None, None]
    return gram + (_RIDGE * trace + 1e-100) * np.eye(gram.shape[-1])


def solve_in_unit_box(gram: Matrix, moment: Matrix) -> Matrix:
    """Minimise b'Gb - 2b'm over b in [0, 1]. `gram` is problems x k x k, `moment` problems x k.

    Each coefficient is free, 0 or 1 at the optimum. Every such pattern is tried on the problems
    that are still open. A problem is closed once it meets the Karush-Kuhn-Tucker conditions.
    """
    gram = regularised(gram)
    best, lowest = np.zeros_like(moment), np.zeros(len(moment))
    still_open = np.arange(len(moment))
    patterns = sorted(product((_FREE, 0, 1), repeat=moment.shape[1]), key=lambda p: p.count(1))
    for pattern in map(np.array, patterns):
        g, m, free = gram[still_open], moment[still_open], pattern == _FREE
        b = np.tile(pattern.clip(0).astype(float), (len(m), 1))
        rest = (m - np.matvec(g, b))[:, free, None]
        b[:, free] = np.linalg.solve(g[:, free][:, :, free], rest)[..., 0]
        slope = np.matvec(g, b) - m
        loss = np.vecdot(b, slope - m)
        is_inside = ((b >= 0) & (b <= 1)).all(axis=1)
        inward = (slope * (1 - 2 * pattern))[:, ~free]
        is_optimal = is_inside & (inward >= -_TOLERANCE * abs(m[:, ~free])).all(axis=1)
        is_better = is_optimal | is_inside & (loss < lowest[still_open])
        best[still_open[is_better]], lowest[still_open[is_better]] = b[is_better], loss[is_better]
        if not len(still_open := still_open[~is_optimal]):
            break
    return best
