"""Four real weeks through stand-ins for the hub and the weekly job: `... HOME DATA`.

The home gets the other signals' history, and no admissions but what it fetches.
"""

import shutil
import sys
from datetime import date, timedelta
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from benchmarks.timing import timed
from fluhouse import build_definitions
from fluhouse.assets.instance import open_instance
from fluhouse.warehouse.home import Home
from tests.helpers import attempt, copy, run, stored_forecasts, write
from tests.services import serving

_WEDNESDAYS = [date(2025, 2, 5) + timedelta(weeks=n) for n in range(4)]


def replay(home: Home, data: Path) -> None:
    releases = pl.read_parquet(data / "admissions" / "releases.parquet")
    run(home, "load", data / "ilinet" / "downloads", data / "flusurv", "--assume-lag", "6")
    other = copy(home, home.path.with_name(f"{home.path.name}-backtest"))
    with serving() as services:
        write(home.settings_file, "[weekly]\nsources = ['flusight']\n" + services.settings)
        for day in _WEDNESDAYS:
            known = releases.filter(pl.col("as_of").cast(pl.Date) <= day)
            services.post_admissions(known, data / "flusight" / "hub-config")
            with timed(f"the week of {day}"), open_instance(home) as instance:
                config = {"ops": {"fetch": {"config": {"as_of": str(day)}}}}
                config["loggers"] = {"console": {"config": {"log_level": "WARNING"}}}
                build_definitions(home.path).resolve_job_def("weekly").execute_in_process(
                    config, instance=instance
                )
        print("  A stale week:", attempt(home, "weekly", "--as-of", day + timedelta(weeks=1)).err)
    print("  Submissions:", *sorted(path.name for path in home.path.glob("submissions/*/*/*.csv")))

    first, last = (day + timedelta(days=3) for day in (_WEDNESDAYS[0], _WEDNESDAYS[-1]))
    run(other, "load", data / "admissions" / "releases.parquet")
    with timed("a backtest of those rounds, from all releases"):
        run(
            other,
            "backtest",
            "--signal",
            "flu_admissions",
            "--models",
            "ensemble",
            "--from",
            first,
            "--to",
            last,
        )
    weekly, backtest = (stored_forecasts(each, "ensemble") for each in (home, other))
    assert_frame_equal(weekly.filter(pl.col("reference_date") <= last), backtest, check_exact=True)
    print(f"  All {len(backtest):,} values are equal.")
    shutil.rmtree(other.path)


if __name__ == "__main__":
    replay(Home.locate(sys.argv[1]), Path(sys.argv[2]))
