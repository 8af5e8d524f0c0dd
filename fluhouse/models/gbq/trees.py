"""LightGBM, with its models as arrays of bytes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluhouse.models.arrays import Matrix, Vector

_ONE_THREAD = {"num_threads": 1, "deterministic": True, "force_col_wise": True, "verbose": -1}


def grow(
    x: Matrix, y: Vector, levels: Vector, trees: int, leaves: int, seed: int
) -> tuple[list[NDArray[np.uint8]], Vector]:
    """A model for each level, and each column's share of their gain."""
    lightgbm = _lightgbm()
    shared = {"max_bin": 63, "min_data_in_leaf": 30, "seed": seed, **_ONE_THREAD}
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
        models.append(np.frombuffer(booster.model_to_string().encode(), np.uint8))
        gains.append(booster.feature_importance("gain"))
    gain = np.sum(gains, axis=0)
    return models, gain / max(gain.sum(), 1e-12)


def predict(model: NDArray[np.uint8], x: Matrix) -> Vector:
    return _lightgbm().Booster(model_str=model.tobytes().decode()).predict(x, num_threads=1)


def _lightgbm() -> Any:
    """Imported late, since only workers need it."""
    try:
        import lightgbm
    except OSError:
        raise RuntimeError(
            "LightGBM needs OpenMP: `apt-get install libgomp1`, or `brew install libomp`"
        ) from None
    return lightgbm
