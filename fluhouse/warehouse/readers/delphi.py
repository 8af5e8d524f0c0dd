"""Delphi's V5 archive, as its API sends it."""

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.readers.format import Format, Options, Parsed
from fluhouse.warehouse.readers.reports import as_reports
from fluhouse.warehouse.readers.table import Table

# With the factor that gives our unit.
_SIGNALS = {
    "wili": ("wili", 1.0),
    "ili": ("wili", 1.0),
    "pct_positive": ("lab_percent_positive", 1.0),
    "pct_ed_visits_influenza": ("flu_ed_share", 0.01),
}
_PREFIXES = {"hhs": "hhs", "census_division": "cen", "nation": "", "state": ""}


def read_archive(table: Table, options: Options) -> Parsed:
    names, levels = table.keyword("signal"), table.keyword("geo_type")
    is_kept = names.is_in(list(_SIGNALS)) & levels.is_in(list(_PREFIXES))
    is_kept &= (names != "ili") | (levels == "state")
    for column, kept in {"age_group": "^all$", "fill_method": "^(source|nyc_plus.*)$"}.items():
        if column in table:
            is_kept &= (
                table.text(column, required=False).str.contains(f"(?i){kept}").fill_null(True)
            )
    if len(table) and not is_kept.any():
        raise FluhouseError(
            f"{table.file.name} has none of Delphi's signals that fluhouse reads: "
            f"{', '.join(_SIGNALS)}. Save any other as signal, location, date, value and as_of."
        )
    has_no_patients = _has_no_patients(table, names)
    known, names = table.where(is_kept), names.filter(is_kept)
    numbers = known.keyword("geo_value").str.replace_all(r"^(hhs|cen)|\.0$", "")
    places = known.with_column("geo_value", levels.filter(is_kept).replace(_PREFIXES) + numbers)
    factors = names.replace_strict(
        {n: f for n, (_, f) in _SIGNALS.items()}, return_dtype=pl.Float64
    )
    rows = known.rows(
        signal=names.replace({name: ours for name, (ours, _) in _SIGNALS.items()}),
        location=places.location("geo_value"),
        date=known.day("reference_time"),
        released_on=known.day("report_time"),
        value=(known.number("value") * factors).set(has_no_patients.filter(is_kept), None),
        time=known.text("report_time"),
    )
    last = pl.col("time").max().over("signal", "location", "date", "released_on")
    parsed = as_reports(known, rows.filter(pl.col("time") == last).drop("time"), options)
    return parsed.skipped(len(table) - len(known), "other signals, ages or imputations")


def _has_no_patients(table: Table, names: pl.Series) -> pl.Series:
    """The rows of ILI that the same release has 0 for as `num_patients`."""
    key = ["geo_type", "geo_value", "reference_time", "report_time", "age_group", "fill_method"]
    rows = pl.DataFrame({name: table.text(name, required=False) for name in key if name in table})
    is_zero = table.text("value", required=False).cast(pl.Float64, strict=False) == 0
    marked = rows.with_columns(is_empty=is_zero & (names == "num_patients"))
    is_empty = marked.select(pl.col("is_empty").any().over(rows.columns)).to_series()
    return is_empty & names.is_in(["ili", "wili"])


FORMATS = (
    Format(
        "Delphi archive",
        "signal report_time geo_type geo_value reference_time value",
        read_archive,
    ),
)
