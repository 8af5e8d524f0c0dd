"""How the simulated counts come out: incomplete at first, and once too late."""

from datetime import date

import numpy as np
import polars as pl

from fluhouse.ingest.simulator.epidemic import Epidemic, Matrix

# The report on this week misses its round's deadline.
LATE_WEEK = date(2018, 12, 22)
_DAYS_LATE = 5
_WEEKS_TO_SETTLE = 6


def releases(epidemic: Epidemic, lag_days: int, **counts: tuple[Matrix, float]) -> pl.DataFrame:
    """Simulate the reports of the counts, with a row for each state, week and release.

    A release repeats the few weeks before its own. Each count comes with the share of it that a
    first report usually lacks.
    """
    rng = epidemic.rng
    n_states, n_weeks = len(epidemic.states), len(epidemic.weeks)
    age = np.arange(_WEEKS_TO_SETTLE + 1)
    # Some states are always slow, and any state can have a bad week.
    slowness = rng.gamma(3, 1 / 3, (n_states, 1, 1)) * rng.gamma(4, 1 / 4, (n_states, n_weeks, 1))
    outstanding = slowness * np.where(age < _WEEKS_TO_SETTLE, 0.4**age, 0)
    state, week, weeks_on = np.indices(outstanding.shape).reshape(3, -1)
    rows = epidemic.states.select("location", "fips", "name", "hhs_region")[state].with_columns(
        *(
            pl.Series(
                name, (final[..., None] * (1 - share * outstanding).clip(0.2)).round().ravel()
            )
            for name, (final, share) in counts.items()
        ),
        population=epidemic.populations[state],
        date=epidemic.weeks.gather(week),
        weeks_on=weeks_on,
    )
    newest = pl.col("date") + pl.duration(weeks="weeks_on")
    delay = pl.when(newest == LATE_WEEK).then(lag_days + _DAYS_LATE).otherwise(lag_days)
    return rows.with_columns(newest=newest, released_on=newest + pl.duration(days=delay)).filter(
        pl.col("newest") <= epidemic.weeks[-1]
    )
