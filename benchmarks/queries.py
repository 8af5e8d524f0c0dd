"""The warehouse's queries and quick commands, each beside a peer: `... HOME`."""

import subprocess
import sys
from functools import partial

import pandas as pd

import fluhouse
from benchmarks.timing import beside, seconds
from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home

home = Home.locate(sys.argv[1])
database = fluhouse.connect(home.path)
database.execute("set enable_progress_bar = false")


def command(*arguments: object) -> float:
    words = [sys.executable, *map(str, arguments)]
    return seconds(partial(subprocess.run, words, check=True, capture_output=True), 7)


def query(text: str, repeats: int = 3) -> float:
    return seconds(lambda: database.sql(text).pl(), repeats)


def known_on(versions: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
    return versions[versions.valid_from <= day].drop_duplicates(["location", "date"], keep="last")


def lags_by_loop(versions: pd.DataFrame) -> pd.DataFrame:
    found = []
    for day in versions.valid_from.unique():
        known = known_on(versions, day).sort_values("date").groupby("location").tail(5)
        found.append(
            known.assign(issued_on=day, lag=known.groupby("location").cumcount(ascending=False))
        )
    return pd.concat(found)


def lags_in_sql() -> str:
    """The model's own text, run on wILI alone."""
    (compiled,) = dbt.run(
        home, "compile", "--select", "issued_lags", "--indirect-selection", "empty"
    )
    return compiled.sql.replace('"main"."observations"', "wili")


beside(
    "--help",
    command("-m", "fluhouse", "--help"),
    "Python importing typer",
    command("-c", "import typer"),
)
bare = (
    f"import duckdb; duckdb.connect({str(home.published)!r}, True).sql('from signals').fetchall()"
)
small = command("-m", "fluhouse", "sql", "from signals", "--home", home.path)
beside("a small sql query", small, "DuckDB alone", command("-c", bare))

database.execute("create temp table wili as from observations where signal = 'wili'")
wili = database.sql("from wili order by valid_from").df()
beside(
    "one as-of snapshot of wILI",
    query("from observations_as_of('2018-01-15') where signal = 'wili'", 9),
    "pandas, in memory",
    seconds(partial(known_on, wili, pd.Timestamp("2018-01-15")), 9),
)
beside(
    f"as-issued lags for {wili.valid_from.nunique():,} release days",
    query(lags_in_sql()),
    "a pandas loop over them",
    seconds(partial(lags_by_loop, wili)),
)
((count,),) = database.sql("select count(*) from predictions").fetchall()
beside(
    f"every score of {count:,} forecast values",
    query("select bit_xor(hash(*columns(*))) from scores_as_of(current_date)"),
    "a scan of their every column",
    query("select bit_xor(hash(*columns(*))) from predictions"),
)
