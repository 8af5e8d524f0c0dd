"""The workers' jobs. Each gives `mean` and `sd`, as seeds x the season's days, or a `reason`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fluhouse.models import Fit, Skip, gp
from fluhouse.models.arrays import Matrix
from fluhouse.models.bnn.design import USUAL_LEVEL, Design, Diverged, Moments
from fluhouse.studies.bnn.seasons import Season

_DRAWS = 100


@dataclass(frozen=True)
class Timing:
    """The horizon, delay and window in days: the paper's gamma, delta and l."""

    horizon: int
    delay: int
    window: int


def network(
    season: Season, timing: Timing, design: Design, has_queries: bool, seeds: Sequence[int]
) -> Fit:
    """Train a network for each seed on the days before the season, and forecast the season."""
    from fluhouse.models.bnn.training import BATCH, sample, train

    season = season if has_queries else replace(season, queries=())
    unit = float(np.nanmean(season.targets)) / USUAL_LEVEL
    days = timing.horizon + np.flatnonzero(np.isfinite(season.targets[timing.horizon :]))
    x, tested = (
        season.inputs(each - timing.horizon, timing.delay, timing.window, unit)
        for each in (days, season.tested)
    )
    is_complete = np.isfinite(x).all(axis=(1, 2))
    if is_complete.sum() < BATCH:
        return {"reason": np.array("too little of its history was known in time to train on")}
    try:
        weights = train(
            design, x[is_complete], season.targets[days[is_complete], None] / unit, seeds
        )
    except Diverged as error:
        return {"reason": np.array(f"its training diverged: {error}")}
    means, variances = sample(design, weights, tested, _DRAWS, np.random.default_rng(seeds[0]))
    moments = Moments.of_samples(unit * means[..., 0], unit**2 * variances[..., 0])
    return {"mean": moments.mean.clip(0), "sd": moments.sd}


def baseline(season: Season, timing: Timing, name: str) -> Fit:
    """Forecast the season with the baseline `name`: "naive", "historical" or "gp"."""
    try:
        mean, sd = {"naive": _naive, "historical": _historical, "gp": _gp}[name](season, timing)
    except Skip as skip:
        return {"reason": np.array(str(skip))}
    return {"mean": mean[None].clip(0), "sd": sd[None]}


def _naive(season: Season, timing: Timing) -> Matrix:
    newest = season.ili.windows(season.tested - timing.horizon, timing.delay, 1)[:, 0]
    return np.array([newest, np.zeros(len(newest))])


def _historical(season: Season, timing: Timing) -> Matrix:
    """Forecast each day by the mean and standard deviation of the same date in earlier years."""
    days = season.tested[:, None] - (365.25 * np.arange(1, 50)).round().astype(int)
    values = np.where(days >= 0, season.targets[days.clip(0)], np.nan)
    return np.array([np.nanmean(values, axis=1), np.nanstd(values, axis=1)])


def _gp(season: Season, timing: Timing) -> Matrix:
    """Forecast weeks by Gaussian process from the newest middle day, and interpolate to days."""

    @cache
    def weekly(version: int, newest: int, step: int) -> tuple[float, float]:
        """Predict the mean and standard deviation `step` weeks after the day `newest`."""
        days = np.arange(newest % 7, newest + 1, 7)
        history = season.ili.versions[version, days]
        means, sds = gp.components(
            history, np.where(season.is_atypical[days], np.nan, history), step
        ).T
        return means.mean(), np.sqrt(means.var() + np.mean(sds**2))

    found = []
    for origin in season.tested - timing.horizon:
        last = len(season.ili.history(origin, timing.delay)) - 1
        newest = last - (last - season.middle_day) % 7
        step, days_on = divmod(origin + timing.horizon - newest, 7)
        ends = [weekly(season.ili.version[origin], newest, each) for each in (step, step + 1)]
        found.append(np.average(ends, axis=0, weights=[7 - days_on, days_on]))
    return np.transpose(found)
