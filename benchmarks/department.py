"""A health department's week: the site's speed, thresholds' chances, and alerts."""

import shutil
import subprocess
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import fluhouse
from benchmarks.timing import Timer

_HERE = Path(__file__).parent
# `make benchmark` installs it.
_RSCRIPT = _HERE.parent / ".venv/r-surveillance/bin/Rscript"
_CUTOFFS = """
    select distinct signal, cutoff from prediction_runs
    where model_id = 'ensemble' and signal like '%admissions' order by all
"""
# Thresholds as a department would set them, from a quiet week to a severe one, per 100,000.
_RATES = 0.5, 12
_N_PLACES, _N_WEEKS, _N_WATCHED = 150, 5 * 52 + 30, 20
_LAST_WEEK = date(2019, 3, 2)


def site(timer: Timer, data: Path) -> None:
    with TemporaryDirectory() as folder:
        flags = "--places", "state", "--as-of", "2025-01-15", "--to", folder
        print(timer.run("a site for all states", "site", *flags))


def chances(timer: Timer, data: Path) -> None:
    """The chance of passing a threshold on each past deadline, beside how often it was passed."""
    with fluhouse.connect(timer.home) as database:
        sizes = database.sql(
            "select location, arg_max(population, season) as population from populations "
            "semi join (from locations where level = 'state') using (location) group by location"
        ).pl()
        # One call serves every state, and each state keeps the numbers that suit its size.
        numbers = 10 * 2 ** np.arange(9)
        found = pl.concat(
            database.sql(
                "select *, $3::double as threshold "
                "from chances_above_as_of($1, $2, $3, model := 'ensemble')",
                params=[cutoff, signal, int(number)],
            ).pl()
            for signal, cutoff in database.sql(_CUTOFFS).fetchall()[::2]
            for number in numbers
        )
        rate = pl.col("threshold") * 100_000 / pl.col("population")
        wanted = found.join(sizes, "location").filter(rate.is_between(*_RATES))
        database.register("chances", wanted)
        print(
            database.sql((_HERE / "threshold_chances.sql").read_text(encoding="utf-8"))
            .pl()
            .write_csv(separator="\t")
        )


def alerts(timer: Timer, data: Path) -> None:
    """False alarms and planted outbreaks found, on simulated places, beside Farrington's method."""
    weeks = [_LAST_WEEK - timedelta(weeks=back) for back in reversed(range(_N_WEEKS))]
    for name, (counts, sizes) in _simulated().items():
        with TemporaryDirectory() as folder:
            own, places = Timer(Path(folder)), [f"town:{n}" for n in range(_N_PLACES)]
            shutil.copy(_HERE / "fluhouse.toml", folder)
            with Path(folder, "fluhouse.toml").open("a") as settings:
                settings.write("[signals.cases]\nkind = 'count'\ncutoff_offset_days = -3\n")
            table = pl.DataFrame(
                {
                    "location": np.repeat(places, _N_WEEKS),
                    "date": weeks * _N_PLACES,
                    "value": counts.ravel(),
                    "size": sizes.ravel(),
                }
            )
            reports = table.drop("size").with_columns(
                signal=pl.lit("cases"), as_of=pl.col("date").dt.offset_by("4d")
            )
            reports.write_csv(path := Path(folder, "cases.csv"))
            own.run(f"load {_N_PLACES} simulated places, {name}", "load", path)
            own.backtest(
                "cases",
                "no-past-errors",
                str(weeks[-_N_WATCHED]),
                str(weeks[-1]),
                "--horizons",
                "0",
            )
            house = fluhouse.Warehouse(folder)
            query = "select location, date from alerts_as_of(?) where kind = 'above forecast'"
            ours = pl.concat(house.sql(query, [w + timedelta(4)]) for w in weeks[-_N_WATCHED:])
            script = [
                _RSCRIPT,
                _HERE / "farrington.R",
                path,
                str(_N_WATCHED),
                Path(folder, "theirs.csv"),
            ]
            subprocess.run(script, check=True)
            theirs = pl.read_csv(script[-1], try_parse_dates=True)
        watched = table.filter(pl.col("date") >= weeks[-_N_WATCHED])
        for method, found in {
            "ours": ours,
            **{m: own for (m,), own in theirs.group_by("method")},
        }.items():
            marked = watched.join(found.with_columns(alarm=True), ["location", "date"], "left")
            shares = marked.group_by("size").agg(pl.len(), pl.col("alarm").fill_null(False).mean())
            print(
                f"  {method:24}",
                *(f"size {s}: {p:.4f} of {n}" for s, n, p in shares.sort("size").rows()),
                sep=" | ",
            )


def _simulated() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Counts as places x weeks, and the size of each planted outbreak in standard deviations."""
    rng, week = np.random.default_rng(0), np.arange(_N_WEEKS)
    level = np.exp(rng.uniform(np.log(5), np.log(200), (_N_PLACES, 1)))
    from_peak = (week - _N_WEEKS + 8 + 26) % 52 - 26
    year = (week - _N_WEEKS + 8 + 26) // 52
    # Each winter's wave has a time and a height of its own, which the places share in part.
    shift = rng.normal(0, 3, 8)[year] + rng.normal(0, 1.5, (_N_PLACES, 8))[:, year]
    height = 5 * np.exp(rng.normal(0, 0.4, 8)[year] + rng.normal(0, 0.2, (_N_PLACES, 8))[:, year])
    shapes = {
        "regular seasons": np.exp(0.6 * np.cos(2 * np.pi * from_peak / 52)) * np.ones_like(level),
        "waves like flu's": 0.4 + height * np.exp(-(((from_peak - shift) / 5) ** 2) / 2),
    }
    found = {}
    for name, shape in shapes.items():
        mean = level * shape
        counts = rng.poisson(mean * rng.gamma(100, 1 / 100, mean.shape))
        sizes = np.zeros(mean.shape, int)
        when = _N_WEEKS - 1 - rng.integers(_N_WATCHED, size=_N_PLACES)
        sizes[np.arange(_N_PLACES), when] = np.resize([3, 5, 8], _N_PLACES)
        found[name] = counts + rng.poisson(sizes * np.sqrt(mean + mean**2 / 100)), sizes
    return found
