"""From a distribution to what is stored. Every model's output comes through here."""

from dataclasses import dataclass

import numpy as np

from fluhouse.models import revisions, targets
from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.contract import Model
from fluhouse.models.distributions import LEVELS, Distribution, even_levels
from fluhouse.models.snapshot import Series

_DRAWS = 1000
# An output type of our own, which is stored apart from the forecasts.
COMPONENT = "component"
# Begins the ids of samples that are joint over locations. Others begin with their location.
JOINT = "all"


@dataclass(frozen=True)
class Output:
    """One target's forecast for one location, in one output type, as it is stored.

    `values` is `horizons` x `ids`. A target of the whole season has the single horizon None.
    """

    target: str
    output_type: str
    horizons: tuple[int | None, ...]
    ids: tuple[str | None, ...]
    values: Matrix


def quantiles_of(distribution: Distribution, series: Series, levels: Vector = LEVELS) -> Matrix:
    """Return a forecast's quantiles as horizons x levels: checked and bounded, but not rounded."""
    quantiles = distribution.quantiles(levels)
    if quantiles.shape != (len(series.targets), len(levels)):
        raise ValueError(f"the forecast has {len(quantiles)} horizons of {len(series.targets)}")
    return _constrained(np.sort(quantiles, axis=1), series)


def outputs(
    distribution: Distribution, series: Series, model: Model, rng: np.random.Generator
) -> list[Output]:
    """Derive all that is stored from one location's forecast.

    That is its quantiles and mean and, where they apply, its components, samples, categories of
    rate change and the season's targets.
    """
    horizons, n_samples = series.horizons, model.n_samples(series.traits)
    levels = np.sort([*LEVELS, *series.traits.extra_levels])
    quantiles = revisions.revised(quantiles_of(distribution, series, levels), series, levels)
    if distribution.allows_for_revisions:
        quantiles = np.sort(distribution.quantiles(levels), axis=1).clip(*series.bounds)
    quantiles = _round_counts(quantiles, series)
    draws = _constrained(distribution.quantiles(even_levels(_DRAWS)), series)
    for_samples, for_season = rng.spawn(2)
    # From draws, because cutting a distribution off at zero moves its mean.
    mean = draws.mean(axis=1) if distribution.point is None else distribution.point
    means = _constrained(mean[:, None], series)
    if distribution.allows_for_revisions:
        means = distribution.quantiles(even_levels(_DRAWS)).mean(axis=1, keepdims=True)
    found = [
        Output("incidence", "quantile", horizons, _level_ids(levels), quantiles),
        Output("incidence", "mean", horizons, (None,), means.clip(*series.bounds)),
    ]
    if parts := distribution.components:
        values = _check_finite(
            np.array(list(parts.values()), float).reshape(len(parts), len(horizons))
        )
        found.append(Output("incidence", COMPONENT, horizons, tuple(parts), values.T))
    if n_samples:
        ids, samples = _samples(distribution, series, n_samples, for_samples)
        found.append(Output("incidence", "sample", horizons, ids, _round_counts(samples, series)))
    if changes := targets.rate_changes(_round_counts(draws, series), series):
        pmf = np.array(list(changes.values()))
        found.append(Output("rate_change", "pmf", tuple(changes), targets.RATE_CHANGES, pmf))
    return found + season_outputs(distribution.paths, series, model.peak_bin_width, for_season)


def season_outputs(
    paths: Matrix | None, series: Series, bin_width: float | None, rng: np.random.Generator
) -> list[Output]:
    """Derive the peak, the season's total and the onset from `paths` as draws x weeks ahead.

    Return nothing if the paths do not reach the season's end, or if that has passed.
    """
    if paths is None or not series.is_season_ahead or paths.shape[1] < series.weeks_left:
        return []
    seasons = targets.whole_seasons(_check_finite(paths).clip(*series.bounds), series, rng)
    if np.isnan(seasons).all():
        return []
    weeks = tuple(map(str, series.calendar.dates[series.season_weeks]))
    # A restatement moves a whole season, and so its peak's height and not its week.
    restated = (seasons * revisions.restatements(series, len(seasons), rng)).clip(*series.bounds)
    heights = _round_counts(np.quantile(np.nanmax(restated, axis=1), LEVELS), series)
    starts = targets.height_bins(series, bin_width)
    binned = targets.peak_heights(restated, series, starts)
    found = [
        Output("peak_week", "pmf", (None,), weeks, targets.peak_weeks(seasons, series)[None]),
        Output("peak_height", "quantile", (None,), _level_ids(LEVELS), heights[None]),
        Output("peak_height", "pmf", (None,), tuple(f"{s:.10g}" for s in starts), binned[None]),
    ]
    if series.kind != "percent" and np.isfinite(restated).all():
        totals = _round_counts(np.quantile(restated.sum(axis=1), LEVELS), series)
        found.append(Output("season_total", "quantile", (None,), _level_ids(LEVELS), totals[None]))
    if np.isfinite(series.onset_baseline):
        onsets = targets.onset_weeks(seasons, series)
        found.append(Output("onset_week", "pmf", (None,), (*weeks, "none"), onsets[None]))
    return found


def _samples(
    distribution: Distribution, series: Series, count: int, rng: np.random.Generator
) -> tuple[tuple[str, ...], Matrix]:
    """Draw the samples to store. Return their ids, and their values as horizons x samples.

    A hub reads equal ids as one joint future.
    """
    if (joint := distribution.joint_samples) is not None:
        prefix, samples = JOINT, _check_finite(joint.T).clip(*series.bounds)
    else:
        order, levels = rng.permutation(count), rng.permutation(even_levels(count))
        drawn = distribution.draws(count, series.steps, rng).T[:, order]
        prefix, samples = (
            series.location,
            revisions.revised(_constrained(drawn, series), series, levels),
        )
    return tuple(f"{prefix}-{number:03d}" for number in range(samples.shape[1])), samples


def _level_ids(levels: Vector) -> tuple[str, ...]:
    return tuple(f"{level:.6f}".rstrip("0") for level in levels)


def _constrained(values: Matrix, series: Series) -> Matrix:
    """Clip values to the signal's bounds, and put the report in for a week that already has one."""
    reported = revisions.reported(series)
    bounded = _check_finite(values).clip(*series.bounds)
    return np.where(np.isnan(reported)[:, None], bounded, reported[:, None])


def _check_finite(values: Matrix) -> Matrix:
    if not np.isfinite(values).all():
        raise ValueError("the forecast is not finite")
    return values


def _round_counts(values: Matrix, series: Series) -> Matrix:
    return values.round() if series.kind == "count" else values
