"""Sums of a table's places or groups, where its description says that they make up a whole."""

from itertools import pairwise

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import strata
from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse.groups import AGE, stratum_of

AMOUNTS = ("value", "denominator")


def with_total_of_places(rows: pl.DataFrame, whole: str) -> pl.DataFrame:
    """Add the place that all the others cover. It has a value only where every part has one."""
    series = ["signal", *strata.held_by(rows)]
    parts = rows.remove(location=whole)
    expected = parts.select(*series, "location").unique()
    totals = _sums(parts, [*series, "date"], expected, series)
    return _with_new(rows, totals.with_columns(location=pl.lit(whole)))


def with_total_of_groups(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Add everyone, as the sum of the groups that a place and date has. It needs every age band."""
    by, cell = strata.held_by(rows), ["signal", "location", "date"]
    parts = rows.drop_nulls(by)
    expected = parts.select(*cell, *by).unique()
    if strata.PREFIX + AGE in by:
        bands = _bands_apart(table, parts[strata.PREFIX + AGE].unique().to_list())
        every = expected.drop(strata.PREFIX + AGE).join(bands, how="cross")
        expected = pl.concat([expected, every], how="diagonal").unique()
    return _with_new(rows, _sums(parts, cell, expected, cell))


def _bands_apart(table: Table, names: list[str]) -> pl.DataFrame:
    """List the strata that are age bands, and raise if two of them overlap."""
    found = (stratum_of(AGE, name) for name in names)
    bands = sorted(
        (each for each in found if each and each.age_from is not None),
        key=lambda band: band.age_from or 0,
    )
    for younger, older in pairwise(bands):
        if younger.age_to is None or younger.age_to >= (older.age_from or 0):
            raise FluhouseError(
                f"The bands {younger.name} and {older.name} of {table.file.name} overlap, so they "
                "do not add up. Choose some with `where`, or take `groups_add_up` out."
            )
    return pl.Series(strata.PREFIX + AGE, [band.name for band in bands], pl.String).to_frame()


def merged(rows: pl.DataFrame, how: str = "sum") -> list[pl.Expr]:
    """Build the expressions for the `sum` or `mean` of some rows, which needs each of them.

    If a row is only known to lie below a limit, then so is the result.
    """

    def of_all(values: pl.Expr) -> pl.Expr:
        return pl.when(values.null_count() == 0).then(getattr(values, how)())

    columns = [of_all(pl.col(name)).alias(name) for name in AMOUNTS if name in rows.columns]
    if "below" in rows.columns:
        most = of_all(pl.coalesce("value", "below"))
        columns.append(pl.when(pl.col("below").count() > 0).then(most).alias("below"))
    return [pl.min("line"), *columns]


def _sums(
    parts: pl.DataFrame, cell: list[str], expected: pl.DataFrame, on: list[str]
) -> pl.DataFrame:
    """Sum the `expected` parts of each cell, as they stood on each of its release days."""
    dated = [*cell, "released_on"] if "released_on" in parts.columns else cell
    wanted = parts.select(dated).unique().join(expected, on, nulls_equal=True)
    part = [name for name in wanted.columns if name != "released_on"]
    if dated == cell:
        stood = wanted.join(parts.unique(part), part, "left", nulls_equal=True)
    else:
        key = pl.struct(part).hash().alias("part")
        stood = (
            wanted.with_columns(key)
            .sort("released_on")
            .join_asof(
                parts.with_columns(key).drop(part).sort("released_on"),
                on="released_on",
                by="part",
                check_sortedness=False,
            )
        )
    return stood.group_by(dated).agg(merged(parts))


def _with_new(rows: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    """Append the totals, except where the table gives its own."""
    totals = pl.concat([rows.clear(), totals], how="diagonal_relaxed")
    cell = ["signal", "location", *strata.held_by(rows), "date"]
    return pl.concat([rows, totals.join(rows, cell, "anti", nulls_equal=True).sort(cell)])
