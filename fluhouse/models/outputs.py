"""From a distribution to what is stored. Every model's output comes through here."""

from dataclasses import dataclass

import numpy as np

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.distributions import LEVELS, Distribution, Trajectories
from fluhouse.models.snapshot import Series

_LEVEL_IDS = tuple(f"{level:g}" for level in LEVELS)
_EVEN_LEVELS = (np.arange(500) + 0.5) / 500


@dataclass(frozen=True)
class Output:
    """`values` is horizons x `ids`."""

    target: str
    output_type: str
    ids: tuple[str | None, ...]
    values: Matrix


def outputs(distribution: Distribution, series: Series) -> list[Output]:
    quantiles = distribution.quantiles(LEVELS)
    if quantiles.shape != (len(series.targets), len(LEVELS)):
        raise ValueError(f"the forecast has {len(quantiles)} horizons of {len(series.targets)}")
    if not np.isfinite(quantiles).all():
        raise ValueError("the forecast is not finite")
    quantiles = _possible(np.sort(quantiles, axis=1), series)
    if series.kind == "count":
        quantiles = quantiles.round()
    return [
        Output("incidence", "quantile", _LEVEL_IDS, quantiles),
        Output("incidence", "mean", (None,), _mean(distribution, series)[:, None]),
    ]


def _mean(distribution: Distribution, series: Series) -> Vector:
    """From draws, because cutting a distribution off at zero moves its mean."""
    if isinstance(distribution, Trajectories):
        draws = distribution.samples.T
    else:
        draws = distribution.quantiles(_EVEN_LEVELS)
    mean = _possible(draws, series).mean(axis=1)
    if not np.isfinite(mean).all():
        raise ValueError("the forecast's mean is not finite")
    return mean


def _possible(values: Matrix, series: Series) -> Matrix:
    """Within the signal's bounds, and equal to the report for a week that has one already."""
    reported = np.full(len(series.targets), np.nan)
    is_past = series.targets < len(series.history)
    reported[is_past] = series.history[series.targets[is_past]]
    return np.where(np.isnan(reported)[:, None], values.clip(*series.bounds), reported[:, None])
