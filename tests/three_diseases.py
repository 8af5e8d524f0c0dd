"""Simulated admissions of three diseases, flu by age, and daily visits, all reported late."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from tests import quick_models
from tests.helpers import run, write

PLACES = {"MA": 300, "NH": 20, "TX": 900}
BANDS = {"0-17": 0.2, "18-64": 0.3, "65+": 0.5}
WEEKS = [date(2021, 8, 7) + timedelta(weeks=n) for n in range(140)]
ROUND, CUTOFF = date(2024, 1, 6), date(2024, 1, 3)
# The share of a week's cases that has come in by each of its releases.
REPORTED = (0.6, 0.85, 0.95, 1)
SETTINGS = f"""{quick_models.TOML}
[signals.all_three]
sum_of = ["flu_admissions", "covid_admissions", "rsv_admissions"]
[signals.rsv_admissions]
atypical_periods = []
[signals.covid_admissions]
atypical_periods = []
[signals.flu_admissions]
atypical_periods = []
companions = ["visits_weekly"]
[signals.visits]
kind = "count"
cutoff_offset_days = -3
"""


def reports():
    """Every release. The diseases share half of their weekly noise."""
    rng, rows = np.random.default_rng(0), []
    wave = np.exp(1.2 * np.cos(2 * np.pi * (np.arange(len(WEEKS)) - 22) / 52))
    for place, size in PLACES.items():
        shared, *own = 0.15 * rng.standard_normal((4, len(WEEKS)))
        for disease, noise in zip(("flu", "covid", "rsv"), own, strict=True):
            bands = BANDS if disease == "flu" else {"all": 1}
            means = np.outer(size * wave * np.exp(shared + noise), list(bands.values()))
            late = rng.poisson(means[..., None] * np.diff([0, *REPORTED]))
            for week, by_band in zip(WEEKS, late.cumsum(axis=-1), strict=True):
                counts = dict(zip(bands, by_band, strict=True)) | {"all": by_band.sum(axis=0)}
                rows += [
                    (
                        f"{disease}_admissions",
                        band,
                        place,
                        week,
                        value,
                        week + timedelta(4 + 7 * lag),
                    )
                    for band, values in counts.items()
                    for lag, value in enumerate(values.tolist())
                ]
        # A day is a third short on the morning after, and whole a day later.
        level = 5 * size * np.repeat(wave * np.exp(shared + own[0]), 7)
        for number, value in enumerate(rng.poisson(level).tolist()):
            day = WEEKS[0] + timedelta(number - 6)
            rows.append(("visits", "all", place, day, round(value * 2 / 3), day + timedelta(1)))
            rows.append(("visits", "all", place, day, value, day + timedelta(2)))
    return pl.DataFrame(rows, ["signal", "age", "location", "date", "value", "as_of"], orient="row")


def filled_until(day):
    def fill(home):
        write(home.settings_file, SETTINGS)
        reports().filter(pl.col("as_of") <= day).write_csv(home.path / "reports.csv")
        run(home, "load", home.path / "reports.csv")

    return fill
