import lightgbm
import numpy as np
import pytest

from fluhouse.models import boosting


@pytest.mark.parametrize("objective", ["huber", "quantile", "gamma"])
@pytest.mark.parametrize("n_rows", [20, 2000])
def test_the_trees_predict_what_lightgbm_does(objective, n_rows):
    """Twenty rows give a tree without any split. Only half the columns miss values in training."""
    rng = np.random.default_rng(0)
    x, new = rng.normal(size=(n_rows, 6)).round(1), rng.normal(size=(700, 6)).round(2)
    y = np.exp(x[:, 0] * x[:, 5] / 3 + x[:, 1] + rng.normal(size=n_rows) / 5)
    x[:, :3][rng.random((n_rows, 3)) < 0.2] = np.nan
    new[rng.random(new.shape) < 0.2] = np.nan
    new[:2] = [[np.inf], [-np.inf]]
    settings = {"objective": objective, **boosting.ONE_THREAD}
    booster = lightgbm.train(settings, lightgbm.Dataset(x, y), 30)
    model = boosting.as_bytes(booster)
    assert boosting.predict(model, new).tolist() == booster.predict(new).tolist()
    assert boosting.predict(model, new[:0]).shape == (0,)
