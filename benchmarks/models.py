"""The papers' models alone, on one thread: `python -m benchmarks.models NAME HOME`."""

import sys
import warnings
from datetime import date

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.snapshots import snapshot
from benchmarks.timing import timed
from fluhouse.models.fusion.model import Evidence, Fusion, state_weights
from fluhouse.models.kcde import Kcde
from fluhouse.models.sikjalpha import SikjalphaForest
from fluhouse.studies.gridge import factorial, synthetic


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


def gridge(home: str) -> None:
    """With synthetic stand-ins for the two classes of searches, at the paper's sizes."""
    ili = snapshot(home, "naive", "wili", date(2016, 7, 6)).series("US").history[-261:]
    seasons, rng = np.minimum(np.arange(261) // 52, 4), np.random.default_rng(0)
    with timed(f"{3 * len(factorial.CONDITIONS)} conditions, with cross-validation"):
        for count in (500, 457, 349):
            given = factorial.FeatureClass(
                *synthetic.features(ili, count, rng), ili, seasons, True, (0,)
            )
            factorial.estimates(given, factorial.best_lambdas(given)["lambdas"])


def fusion(home: str) -> None:
    given, rng = snapshot(home, "fusion", "wili", date(2018, 1, 8)), np.random.default_rng(0)
    mapping = state_weights(given, given.reference_week)
    truth = mapping @ rng.uniform(1, 5, (mapping.shape[1], 209))
    readings = truth + rng.normal(0, 0.3, (5, *truth.shape))
    readings[np.arange(209) < rng.integers(150, size=(5, len(truth), 1))] = np.nan
    with timed(f"a week's fusion of {5 * mapping.any(axis=1).sum()} simulated sensors"):
        Fusion().estimate(Evidence(readings, truth, np.ones(209, bool), mapping))


if __name__ == "__main__":
    with threadpool_limits(1):
        globals()[sys.argv[1]](sys.argv[2])
