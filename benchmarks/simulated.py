"""Large simulated inputs: a category graph, records, and many locations."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from fluhouse.ingest.simulator import Epidemic, records


def category_graph(folder: Path) -> None:
    """600 articles under a million edges. Parents are nearby, so every distance occurs."""
    rng, n_categories = np.random.default_rng(0), 333_000
    own = np.arange(n_categories).repeat(3)
    above = (own + rng.normal(0, 3000, len(own)).astype(int)) % n_categories
    titles = [f"Article {number}" for number in range(600)]
    pages = [*(f"Category:{n}" for n in own), *np.repeat(titles, 3)]
    parents = np.r_[above, rng.integers(40_000, size=1800)].astype(str)
    pl.DataFrame({"page": pages, "category": parents}).write_csv(folder / "categories.csv")
    pl.DataFrame({"article": titles[0], "link": titles}).write_csv(folder / "links.csv")


def ten_million_records(folder: Path) -> int:
    count = 0
    for make in (records.lab_tests, records.thermometer_readings):
        trial = len(make(Epidemic(), 10))
        rows = make(Epidemic(), 10.6 * 5e6 / trial).head(5_000_000)
        rows.write_csv(folder / f"{make.__name__}.csv")
        count += len(rows)
    return count


def counties(path: Path, count: int) -> None:
    """Five years of weekly counts, each week revised twice."""
    weeks, rng = 260, np.random.default_rng(0)
    place, week, lag = np.indices((count, weeks, 3)).reshape(3, -1)
    wave = 5 + 100 * np.sin(np.pi * week / 52.2) ** 8
    rows = pl.DataFrame({"place": place, "week": week, "lag": lag, "value": rng.poisson(wave)})
    day = pl.lit(date(2014, 7, 5)) + pl.col("week") * timedelta(weeks=1)
    rows.select(
        "value",
        signal=pl.lit("flu_admissions"),
        location=pl.format("County {}", "place"),
        date=day.cast(pl.Date),
        as_of=(day + pl.col("lag") * timedelta(weeks=1) + timedelta(days=4)).cast(pl.Date),
    ).write_csv(path)
