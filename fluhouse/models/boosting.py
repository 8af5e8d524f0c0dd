"""LightGBM, set up to give the same trees in any process."""

from typing import Any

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
