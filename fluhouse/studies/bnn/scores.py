"""Section 3.4's scores of normal forecasts. Forecasts are seeds x days, and scores are by seed."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.stats import norm

from fluhouse.models.arrays import Matrix, Vector

METRICS = ("crps", "nll", "mae", "rmse", "smape", "r", "sdp")
# Central intervals from 0 to 3 standard deviations.
WIDTHS = np.linspace(0, 3, 16)
_SMOOTHING_DAYS = 15


def crps(observed: Vector, mean: Matrix, sd: Matrix) -> Matrix:
    """Compute the CRPS of each normal forecast: equation 8, with its sign corrected."""
    z = (observed - mean) / sd
    return sd * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))


def scores(observed: Vector, mean: Matrix, sd: Matrix) -> dict[str, Vector]:
    """Compute each of `METRICS` for each seed.

    A point forecast has no CRPS and no NLL. A late peak has a positive delay, `sdp`.
    """
    sd, errors = np.where(sd > 0, sd, np.nan), abs(observed - mean)
    peaks = uniform_filter1d(np.vstack([observed, mean]), _SMOOTHING_DAYS).argmax(axis=1)
    with np.errstate(invalid="ignore"):
        return {
            "crps": crps(observed, mean, sd).mean(axis=1),
            "nll": -norm.logpdf(observed, mean, sd).mean(axis=1),
            "mae": errors.mean(axis=1),
            "rmse": np.sqrt(np.mean(errors**2, axis=1)),
            "smape": 100 * np.nan_to_num(errors / (abs(observed) + abs(mean))).mean(axis=1),
            "r": np.corrcoef(observed, mean)[0, 1:],
            "sdp": (peaks[1:] - peaks[0]).astype(float),
        }


def calibration(observed: Vector, mean: Matrix, sd: Matrix) -> Matrix:
    """Compute the share of days inside each central interval, as seeds x `WIDTHS`."""
    return (abs(observed - mean)[..., None] <= sd[..., None] * WIDTHS).mean(axis=1)
