"""LightGBM, set up to give the same trees in any process."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluhouse.models.arrays import Matrix, Vector

ONE_THREAD = {"num_threads": 1, "deterministic": True, "force_col_wise": True, "verbose": -1}


def lightgbm() -> Any:
    """Import LightGBM, late, since only workers need it."""
    try:
        import lightgbm
    except OSError:
        raise RuntimeError(
            "LightGBM needs OpenMP: `apt-get install libgomp1`, or `brew install libomp`"
        ) from None
    return lightgbm


def as_bytes(booster: Any) -> NDArray[np.uint8]:
    """A booster's text as an array, which a fit can hold."""
    return np.frombuffer(booster.model_to_string().encode(), np.uint8)


def predict(model: NDArray[np.uint8], x: Matrix) -> Vector:
    return lightgbm().Booster(model_str=model.tobytes().decode()).predict(x, num_threads=1)
