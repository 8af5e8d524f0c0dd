"""Columns that split a value by age or another stratum, and the signals of those groups.

Until `into_groups` has run, a row holds each stratum in a column `by_<stratifier>`, which is null
for everyone.
"""

from collections.abc import Mapping

import polars as pl

from fluhouse.ingest.readers.table import Table
from fluhouse.warehouse import schemas
from fluhouse.warehouse.groups import (
    AGE,
    UNKNOWN,
    Stratum,
    group_columns,
    is_stratum,
    signal_name,
    stratifier_of,
    stratum_of,
)

PREFIX = "by_"
# What a spreadsheet makes of a band like 5-14.
_DATE = r"^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}( |T|$)"


def columns_in(table: Table) -> dict[str, str]:
    """Find the columns that their headers mark as strata. Return each by its stratifier."""
    return {stratifier_of(name): name for name in table.cells.columns if is_stratum(name)}


def of(table: Table, columns: Mapping[str, str] | None = None) -> dict[str, pl.Series]:
    """Read the given columns of strata, or else those that the headers mark, as `by_` columns."""
    columns = columns_in(table) if columns is None else columns
    return {PREFIX + name: _read(table, name, column) for name, column in columns.items()}


def _read(table: Table, stratifier: str, column: str) -> pl.Series:
    texts = table.text(column, required=False)
    if stratifier == AGE:
        message = (
            "the age band '{}' has become a date. Format the column as text, and type it again."
        )
        table.refuse(texts.str.contains(_DATE).fill_null(False), message, texts)
    found = {text: stratum_of(stratifier, text) for text in texts.drop_nulls().unique()}
    names = {text: each and each.name for text, each in found.items()}
    strata = texts.replace_strict(names, default=None, return_dtype=pl.String).cast(pl.String)
    # A blank means everyone, unless the file has a word for that.
    return strata.set(texts.is_null(), UNKNOWN) if None in found.values() else strata


def held_by(rows: pl.DataFrame) -> list[str]:
    """List the columns of strata that the rows have."""
    return [name for name in rows.columns if name.startswith(PREFIX)]


def into_groups(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Move each group's rows to a signal of its own. Also return the groups' descriptions."""
    key, groups = ["signal", *held_by(rows)], []
    for found in rows.select(key).unique(maintain_order=True).iter_rows(named=True):
        strata = {
            (name := column.removeprefix(PREFIX)): stratum_of(name, text) or Stratum(text)
            for column, text in found.items()
            if column != "signal" and text is not None
        }
        if strata:
            about = group_columns(strata)
            name = signal_name(found["signal"], about["stratifier"], about["stratum"])
            groups.append(found | about | {"group": name})
    if not groups:
        return rows.drop(key[1:]), pl.DataFrame()
    listed = pl.DataFrame(groups, infer_schema_length=None).cast(dict.fromkeys(key, pl.String))
    rows = rows.join(listed[*key, "group"], key, "left", nulls_equal=True, maintain_order="left")
    described = listed.rename({"signal": "parent_signal", "group": "signal"})
    return (
        rows.with_columns(signal=pl.coalesce("group", "signal")).drop("group", *key[1:]),
        schemas.conform("signal_descriptions", described),
    )
