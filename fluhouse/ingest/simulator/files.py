"""The simulation in the layouts of Delphi, the FluSight hub and FluView."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from fluhouse.ingest.readers.weeks import epiweeks_of
from fluhouse.ingest.simulator import records, searches
from fluhouse.ingest.simulator.epidemic import Epidemic
from fluhouse.ingest.simulator.reporting import releases

DOWNLOAD_LAG_DAYS = 6


@dataclass(frozen=True)
class Files:
    """The simulated files, grouped by how they are to be loaded."""

    with_release_dates: list[Path]
    # To be loaded with `--assume-lag`.
    downloads: list[Path]


def write_files(folder: Path, epidemic: Epidemic) -> Files:
    """Write the epidemic's surveillance, searches and records into `folder` as CSV files."""
    issues, admissions, labs = (
        folder / f"simulated_{name}.csv" for name in ("fluview_issues", "time_series", "labs")
    )
    _fluview_issues(epidemic).write_csv(issues)
    _hub_time_series(epidemic).write_csv(admissions)
    labs.write_text("SIMULATED CLINICAL LABS\n" + _clinical_labs(epidemic).write_csv())
    others = {
        folder / "simulated_searches.csv": searches.daily_volumes(epidemic),
        folder / "simulated_similarity.csv": searches.similarities(),
        folder / "simulated_links.csv": searches.links(),
        folder / "simulated_categories.csv": searches.categories(),
        folder / "simulated_baselines.csv": _onset_baselines(epidemic),
        folder / "simulated_lab_tests.csv": records.lab_tests(epidemic),
        folder / "simulated_thermometers.csv": records.thermometer_readings(epidemic),
    }
    for path, rows in others.items():
        rows.write_csv(path)
    return Files([issues, admissions, *others], [labs])


def _onset_baselines(epidemic: Epidemic) -> pl.DataFrame:
    years = range(epidemic.weeks[0].year, epidemic.weeks[-1].year)
    return pl.DataFrame({"region": ["National"], **{f"{year}/{year + 1}": [2.2] for year in years}})


def _fluview_issues(epidemic: Epidemic) -> pl.DataFrame:
    # Clinics that report late saw a little more ILI, so the percentage is revised too.
    states = releases(
        epidemic, 6, num_ili=(epidemic.ili_visits, 0.2), num_patients=(epidemic.patients, 0.15)
    ).with_columns(wili=100 * pl.col("num_ili") / pl.col("num_patients"))

    def weighted(region: pl.Expr) -> pl.DataFrame:
        """Combine the states by region, weighting ILI by population."""
        return states.group_by(region.alias("region"), "date", "newest", "released_on").agg(
            pl.sum("num_ili", "num_patients"),
            wili=(pl.col("wili") * pl.col("population")).sum() / pl.sum("population"),
        )

    regions = (pl.lit("nat"), pl.col("hhs_region"), pl.col("location"))
    rows = pl.concat(weighted(region.str.to_lowercase()) for region in regions)
    return rows.select(
        "region",
        pl.col("num_ili", "num_patients").cast(pl.Int64),
        release_date="released_on",
        issue=epiweeks_of(rows["newest"]),
        epiweek=epiweeks_of(rows["date"]),
        wili=pl.col("wili").round(5),
    ).sort("issue", "region", "epiweek")


def _hub_time_series(epidemic: Epidemic) -> pl.DataFrame:
    states = releases(epidemic, 4, observation=(epidemic.admissions, 0.11))
    nation = states.group_by("date", "released_on").agg(
        pl.sum("observation"), fips=pl.lit("US"), name=pl.lit("US")
    )
    return (
        pl.concat([states, nation], how="diagonal")
        .select(
            as_of="released_on",
            target=pl.lit("wk inc flu hosp"),
            target_end_date="date",
            location="fips",
            location_name="name",
            observation="observation",
        )
        .sort("as_of", "location", "target_end_date")
    )


def _clinical_labs(epidemic: Epidemic) -> pl.DataFrame:
    state, week = np.indices(epidemic.specimens.shape).reshape(2, -1)
    epiweeks = epiweeks_of(epidemic.weeks).gather(week)
    return pl.DataFrame(
        {
            "REGION TYPE": "States",
            "REGION": epidemic.states["name"].gather(state),
            "YEAR": epiweeks // 100,
            "WEEK": epiweeks % 100,
            "TOTAL SPECIMENS": epidemic.specimens.ravel().astype(int),
            "PERCENT POSITIVE": (100 * epidemic.positives / epidemic.specimens).ravel().round(2),
        }
    )
