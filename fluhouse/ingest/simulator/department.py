"""A simulated health department's own exports: syndromic visits by age, and a line list."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from fluhouse.ingest.readers.weeks import ending_saturday, epiweeks_of

_FIRST_DAY = date(2016, 7, 3)
# Each county's size, and each band's share of the visits.
_COUNTIES = {"Essex": 0.8, "Middlesex": 1.6, "Suffolk": 0.8}
_BANDS = {"00-04": 0.25, "05-17": 0.25, "18-64": 0.35, "65-1000": 0.15}
_PATHOGENS = {"Influenza A": 0.55, "Influenza B": 0.15, "RSV": 0.3}
# Smaller counts are written as <5.
_LEAST_SHOWN = 5


def write_exports(folder: Path, today: date) -> None:
    """Write the last three weekly syndromic exports, and the line list as it is today."""
    (folder / "syndromic").mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    visits = _visits(today, rng)
    for day in (today - timedelta(weeks=back) for back in range(3)):
        weeks = visits.filter(pl.col("date") < day).group_by("week", "geography", "ageGroup")
        weeks.agg(pl.sum("numerator", "denominator")).sort(pl.all()).select(
            timeResolution=pl.col("week").cast(pl.String).str.replace(r"(\d\d)$", "-$1"),
            geography="geography",
            ageGroup="ageGroup",
            numerator=pl.when(pl.col("numerator") < _LEAST_SHOWN)
            .then(pl.lit(f"<{_LEAST_SHOWN}"))
            .otherwise(pl.col("numerator").cast(pl.String)),
            denominator="denominator",
        ).write_csv(folder / "syndromic" / f"simulated_ili_{day}.csv")
    line_list(6000, today, rng).write_csv(folder / "simulated_admissions.csv")


def line_list(n_cases: int, today: date, rng: np.random.Generator) -> pl.DataFrame:
    """Simulate admissions with their report days, of which those reported by `today` are kept."""
    days = pl.date_range(_FIRST_DAY, today, eager=True)
    wave, sizes = _wave(days), np.array(list(_COUNTIES.values()))
    cases = pl.DataFrame(
        {
            "admission_date": days.gather(
                np.sort(rng.choice(len(days), n_cases, p=wave / wave.sum()))
            ),
            "delay": rng.geometric(0.25, n_cases),
            "county": pl.Series(list(_COUNTIES)).gather(
                rng.choice(len(sizes), n_cases, p=sizes / sizes.sum())
            ),
            "age": (100 * rng.beta(0.9, 0.8, n_cases)).astype(int),
            "pathogen": pl.Series(list(_PATHOGENS)).gather(
                rng.choice(len(_PATHOGENS), n_cases, p=list(_PATHOGENS.values()))
            ),
        }
    )
    report_date = pl.col("admission_date") + pl.duration(days="delay")
    reported = cases.with_columns(report_date=report_date).filter(pl.col("report_date") <= today)
    return reported.drop("delay").with_row_index("case_id", offset=1)


def _visits(today: date, rng: np.random.Generator) -> pl.DataFrame:
    """Simulate each day's emergency visits, in all and for ILI, by county and age."""
    days = pl.date_range(_FIRST_DAY, today, eager=True)
    weeks = epiweeks_of(ending_saturday(days))
    parts = []
    for county, size in _COUNTIES.items():
        for band, share in _BANDS.items():
            every = rng.poisson(900 * size * share, len(days))
            ili = rng.binomial(every, 0.06 * _wave(days))
            counts = {"numerator": ili, "denominator": every}
            names = {"geography": county, "ageGroup": band}
            parts.append(pl.DataFrame({"date": days, "week": weeks, **counts, **names}))
    return pl.concat(parts)


def _wave(days: pl.Series) -> np.ndarray:
    """Give each day a level from 0.1 to 1, which peaks in early February."""
    angle = np.pi * (days.dt.ordinal_day().to_numpy() - 38) / 365.25
    return 0.1 + 0.9 * np.cos(angle) ** 16
