"""What the workers do for the applications."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluhouse.models import Fit, Series, Skip
from fluhouse.models.arrays import Days, Indices, Vector
from fluhouse.models.log_scale import LogScaleModel
from fluhouse.models.outputs import season_outputs
from fluhouse.models.targets import as_published, half_up

DRAWN_WEEKS_AHEAD = np.array([1, 6, 13, 26])


def fit(model: LogScaleModel, series: Series) -> Fit:
    """Fit a model to one series. If the model declines, return its `reason` instead."""
    try:
        return model.fit_location(series)
    except Skip as skip:
        return {"reason": np.array(str(skip))}


def evaluate(
    model: LogScaleModel, fitted: Fit, rounds: Sequence[Series], dates: Days, truth: Vector
) -> Fit:
    """Forecast each round, and return the weekly log scores, the peak's log scores and intervals.

    Each array has a row for each round. `truth` holds the values on `dates`, and a score that needs
    any other date is NaN.
    """
    n_horizons = len(rounds[0].horizons)
    found = {
        "weekly": np.full((len(rounds), n_horizons), np.nan),
        "peaks": np.full((len(rounds), 2), np.nan),
        "intervals": np.full((len(rounds), len(DRAWN_WEEKS_AHEAD), 3), np.nan),
    }
    for row, given in enumerate(rounds):
        series = replace(given, fit=fitted)
        rng = np.random.default_rng([model.seed, len(given.history)])
        values = np.full(len(series.calendar.dates), np.nan)
        _, ours, theirs = np.intersect1d(series.calendar.dates, dates, return_indices=True)
        values[ours] = truth[theirs]
        # A rate of zero has no density on the log scale.
        scored = np.flatnonzero(values[series.targets] > (-1 if series.kind == "count" else 0))
        try:
            if len(scored):
                weekly = _with_horizons(series, scored)
                found["weekly"][row, scored] = model.log_scores(weekly, values[weekly.targets])
            found["peaks"][row] = _peak_scores(model, series, values, rng)
            drawn = _with_horizons(series, DRAWN_WEEKS_AHEAD[n_horizons >= DRAWN_WEEKS_AHEAD] - 1)
            without_paths = {k: v for k, v in fitted.items() if not k.startswith("copula")}
            marginals = model.predict_location(replace(drawn, fit=without_paths), rng)
            intervals = marginals.quantiles(np.array([0.05, 0.5, 0.95]))
            found["intervals"][row, : len(intervals)] = intervals
        except Skip:
            continue
    return found


def _with_horizons(series: Series, horizons: Indices) -> Series:
    return replace(series, horizons=tuple(horizons), targets=series.reference_week + horizons)


def _peak_scores(
    model: LogScaleModel, series: Series, values: Vector, rng: np.random.Generator
) -> Vector:
    """Score the peak's week and binned height, once the season's first week is past."""
    season = as_published(values[series.season_weeks], series)
    if series.reference_week not in series.season_weeks[1:] or np.isnan(season).any():
        return np.full(2, np.nan)
    series = _with_horizons(series, np.array([0]))
    paths = model.predict_location(series, rng).paths
    outputs = season_outputs(paths, series, model.peak_bin_width, rng)
    if not (pmfs := {each.target: each for each in outputs if each.output_type == "pmf"}):
        return np.full(2, np.nan)
    starts = np.array(pmfs["peak_height"].ids, float)
    true_bin = starts.searchsorted(half_up(season.max(), 1), "right") - 1
    of_week = pmfs["peak_week"].values[0, season == season.max()].sum()
    return np.log([of_week, pmfs["peak_height"].values[0, true_bin]])
