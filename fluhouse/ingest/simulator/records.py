"""Simulated lab tests and thermometer readings, from a growing number of devices."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from fluhouse.ingest.simulator.epidemic import Epidemic, Matrix

_FIRST_WEEK = date(2015, 9, 5)


def lab_tests(epidemic: Epidemic, size: float = 1) -> pl.DataFrame:
    """Simulate single flu tests.

    Facilities join in waves, each state's at its own time. `size` multiplies their number.
    """
    rng, (n_states, n_weeks) = epidemic.rng, epidemic.flu.shape
    joins = rng.poisson(0.02, (n_states, n_weeks)).cumsum(axis=1) + np.linspace(0, 2, n_weeks)
    facilities = np.ceil(size * (1 + joins) * (epidemic.populations[:, None] / 2e7) ** 0.5)
    state, week, rows = _events(
        epidemic, facilities * 300 * epidemic.ili_visits / epidemic.patients
    )
    flu = epidemic.flu[state, week]
    is_positive = rng.random(len(rows)) < 0.02 + 0.4 * flu / (flu + 0.5)
    # Influenza B comes late in the season.
    is_b = rng.random(len(rows)) < np.where(rows["date"].dt.month().is_between(3, 6), 0.6, 0.15)
    facility = pl.Series(rng.integers(facilities[state, week].astype(int)))
    return rows.with_columns(
        facility_id=pl.format("{}-{}", "location", facility),
        flu_a=(is_positive & ~is_b).astype(np.int8),
        flu_b=(is_positive & is_b).astype(np.int8),
    )


def thermometer_readings(epidemic: Epidemic, size: float = 1) -> pl.DataFrame:
    """Simulate single thermometer readings. `size` multiplies the number of devices.

    Half the devices use Fahrenheit, half the users give no age, and a few readings are junk.
    """
    rng, n_weeks = epidemic.rng, len(epidemic.weeks)
    devices = np.ceil(
        size * epidemic.populations[:, None] ** 0.5 / 10 * np.linspace(1, 1.3, n_weeks)
    )
    ill = epidemic.ili_visits / epidemic.patients
    state, week, rows = _events(epidemic, devices * (0.03 + 2 * ill))
    count, share = len(rows), 2 * ill[state, week]
    has_fever = rng.random(count) < share / (0.03 + share)
    celsius = np.where(has_fever, rng.normal(38.4, 0.6, count), rng.normal(36.8, 0.3, count))
    celsius[rng.random(count) < 0.002] = 21
    device = rng.integers(devices[state, week].astype(int))
    seconds = pl.lit(pl.Series(rng.integers(12 * 3600, 26 * 3600, count)))
    return rows.select(
        "location",
        as_of=pl.col("as_of"),
        time=(pl.col("date").cast(pl.Datetime) + pl.duration(seconds=seconds)).dt.strftime(
            "%FT%TZ"
        ),
        device_id=pl.format("{}-{}", "location", pl.Series(device)),
        age=pl.when(pl.Series(device % 4 < 2)).then(pl.Series(device % 70)),
        temperature=np.where(device % 2, celsius, 32 + 1.8 * celsius).round(1),
    )


def _events(epidemic: Epidemic, expected: Matrix) -> tuple[np.ndarray, np.ndarray, pl.DataFrame]:
    """Draw events, and return their states, weeks and rows. Each is released the next day."""
    counts = epidemic.rng.poisson(expected * (epidemic.weeks >= _FIRST_WEEK).to_numpy())
    state, week = np.indices(counts.shape).reshape(2, -1).repeat(counts.ravel(), axis=1)
    days = epidemic.weeks.to_numpy()[week] - epidemic.rng.integers(7, size=len(week))
    rows = pl.DataFrame({"location": epidemic.states["location"].gather(state), "date": days})
    return state, week, rows.with_columns(as_of=pl.col("date") + timedelta(1))
