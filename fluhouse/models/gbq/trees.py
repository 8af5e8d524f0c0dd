"""LightGBM, with its models as arrays of bytes."""

import numpy as np
from numpy.typing import NDArray

from fluhouse.models import boosting
from fluhouse.models.arrays import Matrix, Vector


def grow(
    x: Matrix, y: Vector, levels: Vector, trees: int, leaves: int, seed: int
) -> tuple[list[NDArray[np.uint8]], Vector]:
    """Train a model for each level. Returns them, and each column's share of their gain."""
    lightgbm = boosting.lightgbm()
    shared = {"max_bin": 63, "min_data_in_leaf": 30, "seed": seed, **boosting.ONE_THREAD}
    data = lightgbm.Dataset(x, y, params=shared)
    models, gains = [], []
    for number, level in enumerate(levels):
        settings = {
            "objective": "quantile",
            "alpha": level,
            # Few rows lie beyond a far quantile, so it can bear fewer leaves.
            "num_leaves": max(round(leaves * 2 * np.sqrt(level * (1 - level))), 2),
            "feature_fraction": 0.7,
            "feature_fraction_seed": seed + number,
        }
        booster = lightgbm.train({**shared, **settings}, data, trees)
        models.append(boosting.as_bytes(booster))
        gains.append(booster.feature_importance("gain"))
    gain = np.sum(gains, axis=0)
    return models, gain / max(gain.sum(), 1e-12)
