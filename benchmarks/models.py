"""The papers' models alone, on one thread: `python -m benchmarks.models NAME HOME`."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.snapshots import snapshot
from fluhouse.models.kcde import Kcde
from fluhouse.models.sikjalpha import SikjalphaForest


@contextmanager
def timed(label: str) -> Iterator[None]:
    started = time.perf_counter()
    yield
    print(f"  {label:58} {time.perf_counter() - started:7.2f} s")


def sikjalpha(home: str) -> None:
    given = snapshot(home, "sikjalpha-forest", "flu_admissions", date(2025, 5, 28))
    with timed("the predictors' whole history"):
        origins, predictors, _ = SikjalphaForest().fit(given)["predictors"].shape
    print(f"  ({origins:,} origins x {predictors} predictors)")


def kcde(home: str) -> None:
    from statsmodels.nonparametric.kernel_density import KDEMultivariateConditional

    model, series = Kcde(), snapshot(home, "kcde", "wili", date(2011, 1, 5)).series("US")
    pairs = model._pairs(series, 1)
    with timed(f"one flu horizon of {len(pairs.weeks)} rows, periodic and full"):
        model._estimate(pairs)
    with timed("statsmodels' cv_ml on the same rows"), warnings.catch_warnings(action="ignore"):
        lags, target = np.hsplit(pairs.centres, [-1])
        KDEMultivariateConditional(target, lags, "c", "cc", bw="cv_ml")


if __name__ == "__main__":
    with threadpool_limits(1):
        globals()[sys.argv[1]](sys.argv[2])
