"""Rate changes, peaks and onsets, from draws. The warehouse works out their truth separately."""

import numpy as np

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.snapshot import Series

RATE_CHANGES = ("large_decrease", "decrease", "stable", "increase", "large_increase")
# By horizon, the change per 100,000 below which it is stable, and from which it is large.
THRESHOLDS = {0: (0.3, 1.7), 1: (0.5, 3.0), 2: (0.7, 4.0), 3: (1.0, 5.0)}
_STABLE_ADMISSIONS = 10
_MAX_BINS = 1000
# The probability that is spread evenly over all categories. A category without a draw is not
# impossible, and a log score would punish a zero most.
_UNIFORM_WEIGHT = 0.005


def rate_changes(draws: Matrix, series: Series) -> dict[int, Vector]:
    """Compute the probabilities of `RATE_CHANGES` for each horizon that has thresholds.

    `draws` is horizons x draws.
    """
    if not series.traits.has_rate_change or not series.population > 0:
        return {}
    # If the week before the round is unknown, the newest before it stands in.
    earlier = series.history[: series.reference_week]
    known = earlier[np.isfinite(earlier)]
    return {
        horizon: _smoothed_pmf(
            np.bincount(
                category(values - known[-1].round(), series.population, horizon), minlength=5
            )
        )
        for horizon, values in zip(series.horizons, draws, strict=True)
        if horizon in THRESHOLDS and len(known)
    }


def category(changes: Vector, population: float, horizon: int) -> np.ndarray:
    """Classify changes in admissions by FluSight's thresholds, as positions in `RATE_CHANGES`."""
    size = (1e5 * abs(changes) / population >= np.array(THRESHOLDS[horizon])[:, None]).sum(axis=0)
    return (2 + np.sign(changes) * size * (abs(changes) >= _STABLE_ADMISSIONS)).astype(int)


def whole_seasons(paths: Matrix, series: Series, rng: np.random.Generator) -> Matrix:
    """Join the weeks seen so far and `paths` into whole seasons, as draws x the season's weeks.

    The weeks seen vary by the revisions still to come.
    """
    n_seen, weeks = len(series.history), series.season_weeks
    seen = weeks[weeks < n_seen]
    sd = series.features.get("backfill_sd", np.full(n_seen, np.nan))
    # Older weeks are revised too, so they get the smallest of the estimates.
    sd = np.nan_to_num(np.where(np.isnan(sd), np.fmin.reduce(sd), sd))[seen]
    revised = series.history[seen] * np.exp(sd * rng.standard_normal((len(paths), len(seen))))
    return np.hstack([revised, paths[:, weeks[weeks >= n_seen] - n_seen]])


def peak_weeks(seasons: Matrix, series: Series) -> Vector:
    """Compute each week's probability of being the peak. Tied weeks share a draw."""
    rounded = as_published(seasons, series)
    is_peak = rounded == np.nanmax(rounded, axis=1, keepdims=True)
    return _smoothed_pmf((is_peak / is_peak.sum(axis=1, keepdims=True)).sum(axis=0))


def height_bins(series: Series, width: float | None) -> Vector:
    """Choose the starts of the bins for the peak's height. The last bin has no end.

    Unless the signal has a competition's bins, they follow from the earlier seasons.
    """
    usual, last = series.traits.peak_bins or (None, None)
    if usual is None or last is None:
        years = series.calendar.season_start_year
        earlier = series.history[: years.searchsorted(years[series.reference_week])]
        last = 2 * max(np.fmax.reduce(earlier, initial=0), 10 if series.kind == "count" else 1)
        round_numbers = np.outer(10.0 ** np.arange(-1, 12), [1, 2, 5]).ravel()
        usual = round_numbers[round_numbers.searchsorted(last / 25)]
    width = width or usual
    return (width * np.arange(min(np.ceil(last / width - 1e-9), _MAX_BINS) + 1)).round(9)


def peak_heights(seasons: Matrix, series: Series, starts: Vector) -> Vector:
    """Compute each bin's probability of holding the peak, rounded to 0.1 as it is for scoring."""
    heights = half_up(np.nanmax(as_published(seasons, series), axis=1), 1)
    bins = (starts.searchsorted(heights, "right") - 1).clip(0)
    return _smoothed_pmf(np.bincount(bins, minlength=len(starts)))


def onset_weeks(seasons: Matrix, series: Series) -> Vector:
    """Compute each week's probability of being the onset, followed by that of no onset.

    The onset opens the first run of three weeks at or above the baseline.
    """
    is_high = as_published(seasons, series) >= series.onset_baseline
    opens = is_high[:, :-2] & is_high[:, 1:-1] & is_high[:, 2:]
    first = np.where(opens.any(axis=1), opens.argmax(axis=1), seasons.shape[1])
    return _smoothed_pmf(np.bincount(first, minlength=seasons.shape[1] + 1))


def as_published(seasons: Matrix, series: Series) -> Matrix:
    """Round values as they are published: counts to whole numbers, and percentages to 0.1."""
    return half_up(seasons, {"count": 0, "percent": 1}.get(series.kind, 9))


def half_up(values: Matrix, digits: int) -> Matrix:
    """Round to `digits` decimals with halves going up, as the warehouse rounds the truth.

    NumPy rounds a half to the even digit.
    """
    return np.floor(values * 10**digits + 0.5) / 10**digits


def _smoothed_pmf(counts: np.ndarray) -> Vector:
    return (1 - _UNIFORM_WEIGHT) * counts / counts.sum() + _UNIFORM_WEIGHT / len(counts)
