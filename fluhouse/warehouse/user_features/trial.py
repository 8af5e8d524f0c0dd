"""Tries each feature on the built data: its columns, its grain, and that no row sees a later one.

A row that saw later weeks would teach a model what no forecast can know.
"""

import re
from datetime import date

import duckdb
import polars as pl

from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import hide_progress_bar
from fluhouse.warehouse.user_features.files import AS_OF, UserFeature, read_features

# Where the history is cut off, as shares of the way through the feature's own dates.
_CUTS = (0.2, 0.5, 0.8, 0.97)


def try_features(home: Home) -> None:
    """Run each of the user's features on the build database, and raise if any is faulty."""
    for feature in read_features(home):
        with duckdb.connect() as database:
            path = duckdb.ConstantExpression(str(home.build_database))
            database.execute(f"attach {path} as build (read_only); use build")
            hide_progress_bar(database)
            try:
                _try(feature, database)
            except duckdb.Error as error:
                found = re.search(r"^LINE (\d+):", str(error), re.MULTILINE)
                cause = " ".join(str(error).partition("\n\nLINE")[0].split()).rstrip(".")
                raise feature.error(cause, int(found[1]) if found else None) from None


def _try(feature: UserFeature, database: duckdb.DuckDBPyConnection) -> None:
    """Check a feature's columns and grain, and that removing later data changes no value."""
    whole, name = _rows(feature, database, date.max), feature.name
    expected = {"location": pl.String, "date": pl.Date}
    if name not in whole.columns or any(whole.schema.get(k) != v for k, v in expected.items()):
        raise feature.error(
            f"it must select `location`, `date` as a date, and a number called `{name}`"
        )
    if not (whole[name].dtype.is_numeric() or whole[name].dtype == pl.Boolean):
        raise feature.error(f"`{name}` must be a number, or true or false")
    keys = [key for key in ("signal", "location", "date") if key in whole.columns]
    if len(
        odd := whole.filter(
            pl.struct(keys).is_duplicated() | pl.any_horizontal(pl.col(keys).is_null())
        )
    ):
        raise feature.error(
            f"it must have one row for each {', '.join(keys)}, and {_place(odd, keys)} is repeated "
            "or incomplete. Select `signal` too, or filter on one"
        )
    by_signal = whole.group_by(keys[:-2] or pl.lit(0))
    dates = {own["date"].sort()[int(at * (len(own) - 1))] for _, own in by_signal for at in _CUTS}
    for last in sorted(dates):
        cut = _rows(feature, database, last)
        compared = whole.filter(pl.col("date") <= last).join(
            cut, keys, "full", coalesce=True, suffix=" cut"
        )
        then, now = (
            pl.col(column).cast(pl.Float64).fill_nan(None) for column in (f"{name} cut", name)
        )
        is_same = then.eq_missing(now) | then.is_close(now, rel_tol=1e-6, abs_tol=1e-9).fill_null(
            False
        )
        if len(changed := compared.filter(~is_same, pl.col("date") <= last)):
            raise feature.error(
                f"it reads the future. Its value for {_place(changed, keys)} changes when the data "
                f"after {last} is taken away. Use `lag` and windows that end at the current row"
            )


def _rows(feature: UserFeature, database: duckdb.DuckDBPyConnection, last: date) -> pl.DataFrame:
    """Compute the feature as of today, from inputs that are cut off after `last`."""
    cut = re.sub(rf"(?i)\b(?:main\.)?({'|'.join(AS_OF)})\b", r"cut_\1", feature.sql)
    for macro in set(AS_OF) & set(feature.reads):
        is_searches = macro == "query_features_as_of"
        more = ", only_period := null" * is_searches
        # Blank these two columns: they are scaled over the whole series, so a cut changes them.
        changed = "replace (null::double as min_max, null::double as z_score)"
        database.execute(
            f"create or replace temp macro cut_{macro}(day{more}) as table "
            f"select * {changed * (is_searches and last < date.max)} "
            f"from {macro}(day{more.replace('null', 'only_period')}) where date <= date '{last}'"
        )
    # Define the macro on the query's first line, so that errors have the file's line numbers.
    database.execute(f"create or replace temp macro tried(day) as table {cut}")
    return database.sql("from tried(current_date)").pl()


def _place(rows: pl.DataFrame, keys: list[str]) -> str:
    return ", ".join(map(str, rows.select(keys).sort(keys).row(0)))
