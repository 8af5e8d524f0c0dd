"""LightGBM against scikit-learn on one of `gbq`'s own training tables, on one thread.

Needs a home after the `load` part:
`python -m benchmarks.libraries fluhouse-benchmark`.
"""

import sys
import time
from datetime import date

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor
from threadpoolctl import threadpool_limits

from benchmarks.snapshots import snapshot
from fluhouse.models.gbq import Gbq, trees

model = Gbq()
tables = model._tables(snapshot(sys.argv[1], "gbq", "flu_admissions", date(2025, 1, 1)))
x, y = model._sample(tables, np.random.default_rng(0))
is_held_out = np.arange(len(y)) % 5 == 0
train, test = (x[~is_held_out], y[~is_held_out]), x[is_held_out]


def lightgbm() -> np.ndarray:
    (median,), _ = trees.grow(*train, np.array([0.5]), model.trees, model.leaves, 0)
    return trees.predict(median, test)


def scikit_learn() -> np.ndarray:
    same = {"max_bins": 63, "min_samples_leaf": 30, "max_features": 0.7, "early_stopping": False}
    size = {"max_iter": model.trees, "max_leaf_nodes": model.leaves}
    median = HistGradientBoostingRegressor(loss="quantile", quantile=0.5, **size, **same)
    return median.fit(*train).predict(test)


with threadpool_limits(1):
    for library in (lightgbm, scikit_learn) * 2:
        started = time.process_time()
        error = abs(library() - y[is_held_out]).mean()
        print(f"{library.__name__:14} {time.process_time() - started:5.2f} s, error {error:.4f}")
