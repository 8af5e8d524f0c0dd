"""A training set beside Feast's, and sixty models compared."""

import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
import scipy

import fluhouse
from benchmarks.timing import Timer, beside, seconds
from fluhouse.models.distributions import LEVELS
from fluhouse.warehouse.reference import seed_rows

_SEASONS = "flu_admissions", "2022-08-01", "2025-07-31"
_FEAST_PYTHON = Path(sys.prefix, "feast", "bin", "python")
_TIME = "event_timestamp"
# Every week's value as known on every cutoff, from which the features are computed.
_VERSIONS = f"""
    select location, cast(date as varchar) as week, value, cast(valid_from as timestamp) as {_TIME}
    from observations where signal = $1
"""
_ON_CUTOFFS = f"""
    select location, cast(date as varchar) as week, cast(cutoff as timestamp) as {_TIME}, value
    from rounds inner join observations using (signal)
    where signal = $1 and reference_date between $2 and $3 and value is not null
        and valid_from <= cutoff and coalesce(cutoff < valid_to, true)
"""


def training(timer: Timer, data: Path) -> None:
    call = f"fluhouse.Warehouse({str(timer.home)!r}).training_rows{_SEASONS}"
    timer.python("three seasons of training_rows, with imports", "-c", f"import fluhouse; {call}")
    house = fluhouse.Warehouse(timer.home)
    ours = seconds(lambda: house.training_rows(*_SEASONS), 3)
    rows = house.training_rows(*_SEASONS).with_columns(
        pl.col("cutoff").cast(pl.Datetime).alias(_TIME)
    )
    features = pl.col(house.sql("select feature from feature_catalog")["feature"]).cast(pl.Float64)
    ready = rows.filter(horizon=0).select("location", _TIME, features)
    versions, on_cutoffs = house.sql(_VERSIONS, _SEASONS[:1]), house.sql(_ON_CUTOFFS, _SEASONS)
    for store in ("dask", "duckdb"):
        for label, source, wanted, keys in (
            (f"{len(on_cutoffs):,} values", versions, on_cutoffs, ["location", "week"]),
            ("finished features", ready, rows, ["location"]),
        ):
            theirs = _feast_seconds(store, source, wanted, keys)
            beside(f"{len(rows):,} training rows", ours, f"Feast on {store}: {label}", theirs)


def _feast_seconds(
    store: str, source: pl.DataFrame, wanted: pl.DataFrame, keys: list[str]
) -> float:
    """Time Feast's join, and check that it gave the same values."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        source.write_parquet(folder / "source.parquet")
        wanted.select(*keys, _TIME).unique().write_parquet(folder / "entities.parquet")
        script = Path(__file__).with_name("feast_join.py")
        printed = subprocess.check_output([_FEAST_PYTHON, script, folder, store, *keys], text=True)
        joined = pl.read_parquet(folder / "joined.parquet")
    if not np.isclose(joined["value"].sum(), wanted.unique([*keys, _TIME])["value"].sum()):
        sys.exit("Feast gave other values.")
    return float(printed.split()[-1])


def sixty_models(timer: Timer, data: Path) -> None:
    with TemporaryDirectory() as home, TemporaryDirectory() as folder:
        _write_season(Path(folder), 60)
        (own := Timer(Path(home))).run("load a season of 60 simulated teams", "load", folder)
        own.run("compare each with one", "compare", "*", "team0-model")
        own.run("compare every pair", "compare", "*", "*")


def _write_season(folder: Path, n_teams: int) -> None:
    """Thirty rounds of four horizons in every state."""
    rng, first = np.random.default_rng(0), date(2023, 10, 14)
    states = [row["location"] for row in seed_rows("us_locations") if row["level"] == "state"]
    weeks = pl.Series([first + timedelta(weeks=n) for n in range(33)])
    truth = rng.poisson(20 + 500 * np.exp(-(((np.arange(33) - 13) / 5) ** 2)), (len(states), 33))
    place, week = np.indices(truth.shape).reshape(2, -1)
    pl.DataFrame(
        {"location": np.array(states)[place], "date": weeks.gather(week), "value": truth.ravel()}
    ).with_columns(signal=pl.lit("flu_admissions"), as_of=pl.col("date") + timedelta(4)).write_csv(
        folder / "truth.csv"
    )
    shape = len(states), 30, 4, len(LEVELS)
    place, week, horizon, level = np.indices(shape).reshape(4, -1)
    tasks = pl.DataFrame(
        {
            "reference_date": weeks.gather(week),
            "target": "wk inc flu hosp",
            "horizon": horizon,
            "target_end_date": weeks.gather(week + horizon),
            "location": np.array(states)[place],
            "output_type": "quantile",
            "output_type_id": LEVELS[level],
        }
    )
    for team in range(n_teams):
        logs = 0.3 * (rng.standard_normal((*shape[:3], 1)) + scipy.special.ndtri(LEVELS))
        values = truth[place, week + horizon] * np.exp(logs.ravel())
        tasks.with_columns(value=values, model_id=pl.lit(f"team{team}-model")).write_parquet(
            folder / f"team{team}.parquet"
        )
