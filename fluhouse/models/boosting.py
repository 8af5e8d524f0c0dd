"""LightGBM, set up to give the same trees in any process."""

import math
import re
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fluhouse.models.arrays import Indices, Matrix, Vector

ONE_THREAD = {"num_threads": 1, "deterministic": True, "force_col_wise": True, "verbose": -1}
# Bits of a split's `decision_type`.
_MISSING_GOES_LEFT, _MET_MISSING = 2, 8
# Rows that walk the trees together, few enough to stay in the processor's cache.
_BLOCK = 256


def lightgbm() -> Any:
    """Import and return LightGBM. The import is late because only workers need it."""
    try:
        import lightgbm
    except OSError:
        raise RuntimeError(
            "LightGBM needs OpenMP: `apt-get install libgomp1`, or `brew install libomp`"
        ) from None
    return lightgbm


def as_bytes(booster: Any) -> NDArray[np.uint8]:
    """Serialise a LightGBM booster as an array of bytes, which a fit can hold."""
    return np.frombuffer(booster.model_to_string().encode(), np.uint8)


def predict(model: NDArray[np.uint8], x: Matrix) -> Vector:
    """Predict each row of `x` from a serialised booster, as LightGBM would to the last digit.

    This avoids importing LightGBM, which brings in scikit-learn and pandas and takes longer than
    all the rest of a round.
    """
    text = model.tobytes().decode()
    trees, x = _parsed(text), np.ascontiguousarray(x)
    total = np.concatenate([trees.total(x[n : n + _BLOCK]) for n in range(0, len(x) or 1, _BLOCK)])
    return np.array([math.exp(each) for each in total]) if "\nobjective=gamma" in text else total


class _Trees(NamedTuple):
    """The nodes of all trees, numbered through: first the splits and then the leaves."""

    roots: Indices
    feature: Indices
    threshold: Vector
    # Splits x (left, right, where a missing value goes).
    children: Indices
    leaf_value: Vector

    @classmethod
    def of(cls, text: str) -> Self:
        """Parse the trees from a LightGBM model's text."""

        def field(name: str, kind: type = int) -> NDArray[Any]:
            return np.array(" ".join(re.findall(f"\n{name}=(.*)", text)).split(), kind)

        n_leaves, threshold = field("num_leaves"), field("threshold", float)
        n_splits = n_leaves - 1
        first_split = n_splits.cumsum() - n_splits
        first_leaf = n_splits.sum() + n_leaves.cumsum() - n_leaves
        # Within its tree, split n is called n and leaf n is called ~n.
        left, right = (
            np.where(n >= 0, first_split.repeat(n_splits) + n, first_leaf.repeat(n_splits) + ~n)
            for n in (field("left_child"), field("right_child"))
        )
        # A split that met no missing value in training treats a missing value as zero.
        flags = field("decision_type")
        missing_goes_left = np.where(
            flags & _MET_MISSING, flags & _MISSING_GOES_LEFT, threshold >= 0
        )
        return cls(
            np.where(n_splits > 0, first_split, first_leaf),
            field("split_feature"),
            threshold,
            np.column_stack([left, right, np.where(missing_goes_left, left, right)]),
            field("leaf_value", float),
        )

    def total(self, x: Matrix) -> Vector:
        """Sum, for each row of `x`, the values of the leaves that it reaches."""
        n_splits = len(self.feature)
        # `take` on flat arrays is quicker than indexing by row and column.
        nodes = self.roots.repeat(len(x))
        row_start = np.tile(np.arange(len(x)) * x.shape[1], len(self.roots))
        walking = np.flatnonzero(nodes < n_splits)
        while len(walking):
            split = nodes.take(walking)
            value = x.take(row_start.take(walking) + self.feature.take(split))
            way = (value > self.threshold.take(split)) + 2 * np.isnan(value)
            nodes[walking] = reached = self.children.take(3 * split + way)
            walking = walking[reached < n_splits]
        leaves = self.leaf_value[nodes - n_splits].reshape(len(self.roots), len(x))
        return leaves.cumsum(axis=0)[-1]


# The rounds between two fits all use the same few boosters.
_parsed = lru_cache(maxsize=16)(_Trees.of)
