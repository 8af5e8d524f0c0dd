"""Loads of a large line list, and of one more NHSN release with its age groups."""

import shutil
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.timing import Timer, beside, check_out
from fluhouse.ingest.simulator import department

_BEFORE_GROUPS = "45d662b"
_LINE_LIST = """
[tables.cases]
files = "cases.csv"
shape = "records"
signal = "cases"
date_column = "admission_date"
release_column = "report_date"
location_column = "county"
age_column = "age"
signal_columns = "pathogen"
"""


def line_list(timer: Timer, data: Path) -> None:
    """Five million simulated cases in 60 counties, into a home that has been built once."""
    with TemporaryDirectory() as name:
        folder, rng = Path(name), np.random.default_rng(0)
        cases = department.line_list(5_150_000, date(2019, 1, 30), rng).head(5_000_000)
        number = pl.Series(rng.integers(20, size=len(cases))).cast(pl.String)
        cases.with_columns(pl.col("county") + " " + number).write_csv(folder / "cases.csv")
        (folder / "one.csv").write_text("signal,location,date,value\nx,US,2019-01-05,1\n")
        (own := Timer(folder / "home")).run(
            "(a new home, with one row)", "load", folder / "one.csv"
        )
        (own.home / "fluhouse.toml").write_text(_LINE_LIST)
        own.run(f"load a line list of {len(cases):,} cases", "load", folder / "cases.csv")


def groups(timer: Timer, data: Path) -> None:
    """The newest NHSN release after the others: with its groups, and by a version without them."""
    *earlier, last = sorted((data / "by_age" / "nhsn").iterdir())
    label = "one more NHSN release"
    with TemporaryDirectory() as name:
        folder = Path(name)
        check_out(_BEFORE_GROUPS, folder / "code")
        ours, theirs = Timer(folder / "ours"), Timer(folder / "theirs", folder / "code")
        ours.run("(the earlier releases)", "load", *earlier[:-1])
        # That version takes no day from a name, and refuses a negative count.
        totals = pl.concat(map(_totals, earlier[:-1]))
        totals.write_csv(folder / "earlier.csv")
        theirs.run("(the same without groups)", "load", folder / "earlier.csv")
        for path in (earlier[-1], last):
            copy = shutil.copy(path, folder)
            ours.run(label, "load", copy)
            theirs.run(label, "load", copy, "--as-of", _day(path))
    beside(label, ours.seconds[label], f"{_BEFORE_GROUPS}, without groups", theirs.seconds[label])


def _totals(path: Path) -> pl.DataFrame:
    counts = pl.col("^totalconf(flu|c19|rsv)newadm$")
    rows = pl.read_csv(path, infer_schema_length=None)
    kept = pl.when(counts >= 0).then(counts.cast(pl.Float64))
    return rows.select("weekendingdate", "jurisdiction", kept, as_of=pl.lit(_day(path)))


def _day(path: Path) -> str:
    return path.name.removeprefix("nhsn_").partition(".")[0]
