import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, WhiteKernel

from fluhouse.models.gp import regress
from tests.snapshots import outcome, quantiles, snapshot


def test_the_grid_finds_what_scikit_learns_optimiser_does():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 4, (25, 2))
    y = np.sin(x[:, 0]) + x[:, 1] / 2 + rng.normal(0, 0.2, 25)
    theirs = GaussianProcessRegressor(1.0 * RBF() + WhiteKernel(0.1), normalize_y=True).fit(x, y)
    expected = np.ravel(theirs.predict([[1, 3]], return_std=True))
    assert regress(x, y, np.array([1, 3])) == pytest.approx(expected, abs=0.03)


def test_it_learns_from_the_same_week_of_earlier_seasons():
    weeks = np.arange(52 * 9 + 4)
    wave = 3 + np.sin(2 * np.pi * weeks / 52.1775)
    assert quantiles("gp", snapshot(wave[:-4]))[:, 11] == pytest.approx(wave[-4:], abs=0.05)
    assert "3 typical earlier seasons" in outcome("gp", snapshot(wave[:120])).reason
