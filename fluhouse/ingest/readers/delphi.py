"""Delphi's tables of versions: the V5 archive, covidcast, and epiprocess's `epi_archive`."""

import re
from dataclasses import replace
from functools import partial

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import strata
from fluhouse.ingest.readers.format import Format, Options, Parsed, how_to_change
from fluhouse.ingest.readers.reports import as_reports
from fluhouse.ingest.readers.sound_part import each_signal
from fluhouse.ingest.readers.table import Table
from fluhouse.ingest.readers.weeks import are_numbered, ending_saturday, week_ends
from fluhouse.warehouse.groups import is_stratum

# With the factor that gives our unit.
_SIGNALS = {
    "wili": ("wili", 1.0),
    "ili": ("wili", 1.0),
    "pct_positive": ("lab_percent_positive", 1.0),
    "pct_ed_visits_influenza": ("flu_ed_share", 0.01),
    "pct_ed_visits_covid": ("covid_ed_share", 0.01),
    "pct_ed_visits_rsv": ("rsv_ed_share", 0.01),
    "confirmed_admissions_flu_ew": ("flu_admissions", 1.0),
    "confirmed_admissions_covid_ew": ("covid_admissions", 1.0),
    "confirmed_admissions_rsv_ew": ("rsv_admissions", 1.0),
    "confirmed_admissions_influenza_1d": ("flu_admissions_daily", 1.0),
    "confirmed_admissions_covid_1d": ("covid_admissions_daily", 1.0),
}
# Other sources could use these names for something else.
_ONLY_IN_THE_ARCHIVE = ("wili", "ili", "pct_positive")
_PREFIXES = {"hhs": "hhs", "census_division": "cen", "nation": "", "state": ""}
_NO_MEASUREMENTS = re.compile(
    r"_.*|geo_(value|type)|time_(value|type)|version|lag|stderr|sample_size|direction|missing_.*"
    r"|(data_)?source|signal|(epi)?week|weekorder|year"
)


def read_archive(table: Table, options: Options) -> Parsed:
    """Read the signals that we know from a table of Delphi's V5 archive."""
    names, levels = table.keyword("signal"), table.keyword("geo_type")
    is_kept = names.is_in(list(_SIGNALS)) & levels.is_in(list(_PREFIXES))
    is_kept &= (names != "ili") | (levels == "state")
    if "age_group" in table:
        # ILINet's ages are counts of visits, and no percentages.
        is_of_all = table.text("age_group", required=False).str.to_lowercase() == "all"
        is_kept &= is_of_all.fill_null(True)
    if "fill_method" in table:
        methods = table.text("fill_method", required=False)
        is_kept &= methods.str.contains("(?i)^(source|nyc_plus.*)$").fill_null(True)
    if len(table) and not is_kept.any():
        raise FluhouseError(
            f"{table.file.name} has none of Delphi's signals that fluhouse reads: "
            f"{', '.join(_SIGNALS)}. Save any other as signal, location, date, value and as_of."
        )
    has_no_patients = _has_no_patients(table, names)
    known, names = table.where(is_kept), names.filter(is_kept)
    rows = known.rows(
        signal=names.replace({name: ours for name, (ours, _) in _SIGNALS.items()}),
        location=_locations(known),
        date=known.day("reference_time"),
        **known.releases("report_time"),
        value=(known.number("value") * _factors(names)).set(has_no_patients.filter(is_kept), None),
    )
    if "fill_method" in table:
        is_filled_in = known.present("fill_method").str.contains("(?i)^nyc_plus").fill_null(False)
        rows = _preferring_the_source(rows, is_filled_in)
    return as_reports(known, rows, options).skipped(
        len(table) - len(known), "other signals, ages or imputations"
    )


def _preferring_the_source(rows: pl.DataFrame, is_filled_in: pl.Series) -> pl.DataFrame:
    """Drop Delphi's sum of New York's parts wherever CDC's own figure is there too."""
    computed = pl.lit(is_filled_in)
    return rows.filter(~computed | computed.all().over("signal", "location", "date", "released_on"))


def _has_no_patients(table: Table, names: pl.Series) -> pl.Series:
    """Mark the rows of ILI for which the same release has a `num_patients` of 0."""
    key = ["geo_type", "geo_value", "reference_time", "report_time", "age_group", "fill_method"]
    rows = pl.DataFrame({name: table.text(name, required=False) for name in key if name in table})
    is_zero = table.text("value", required=False).cast(pl.Float64, strict=False) == 0
    marked = rows.with_columns(is_empty=is_zero & (names == "num_patients"))
    is_empty = marked.select(pl.col("is_empty").any().over(rows.columns)).to_series()
    return is_empty & names.is_in(["ili", "wili"])


def read_covidcast(table: Table, options: Options) -> Parsed:
    """Read a covidcast table.

    A signal that is not ours is named after its source and Delphi's name.
    """
    names = table.keyword("signal")
    is_ours = names.is_in([name for name in _SIGNALS if name not in _ONLY_IN_THE_ARCHIVE])
    own = table.keyword("source") + "_" + names if "source" in table else names
    ours = names.replace({name: ours for name, (ours, _) in _SIGNALS.items()})
    signals = ours.zip_with(is_ours, own.str.replace_all(r"\W+", "_"))
    are_counts = all(map(options.is_count, signals.unique()))
    read = table.values("value", is_count=are_counts).items()
    values = {key: (each * _factors(names)).round(10) for key, each in read}
    return _versions(table, options, signals, values)


def read_epi_archive(table: Table, options: Options) -> Parsed:
    """Read an `epi_archive` of R's epiprocess.

    Each column of numbers is a signal. One that is called `value` takes the file's name.
    """
    columns = [name for name in table.cells.columns if not _NO_MEASUREMENTS.fullmatch(name)]
    columns = [name for name in columns if "\n" not in name and not is_stratum(name)]
    columns = [name for name in columns if _has_numbers(table, name)]
    if options.signal in columns:
        columns = [options.signal]
        if options.signal in _SIGNALS and options.signal not in _ONLY_IN_THE_ARCHIVE:
            # Its values get our unit, so they must get our name too.
            options = replace(options, signal=None)
    if not columns:
        raise FluhouseError(f"{table.file.name} has no column of numbers. Add one.")
    if options.signal and len(columns) > 1:
        raise FluhouseError(
            f"{table.file.name} has {len(columns)} columns of values, and each is a signal. "
            f"Drop --signal, or give it one of them: {', '.join(columns)}."
        )
    parsed = each_signal(((table, partial(_archived, name, options)) for name in columns), options)
    return parsed.noting(*table.unread_note())


def _has_numbers(table: Table, column: str) -> bool:
    return table.has_numbers(column) or table.present(column).is_null().all()


def _archived(column: str, options: Options, table: Table) -> Parsed:
    name, factor, notes = column, 1.0, []
    if column == "value" and not options.signal:
        name = re.sub(r"[^a-z0-9]+", "_", table.file.stem.casefold()).strip("_")[:55]
        name = name if name[:1].isalpha() and name not in options.signals else f"archive_{name}"
        notes.append(f"The file names no signal, so it is {name}. {how_to_change('--signal')}")
    elif column not in _ONLY_IN_THE_ARCHIVE:
        name, factor = _SIGNALS.get(column, (column, 1.0))
    signals = pl.repeat(options.signal or name, len(table), dtype=pl.String, eager=True)
    values = table.values(column, is_count=options.is_count(options.signal or name))
    if factor != 1:
        values = {key: (each * factor).round(10) for key, each in values.items()}
    return _versions(table, options, signals, values).noting(*notes)


def _versions(
    table: Table, options: Options, signals: pl.Series, values: dict[str, pl.Series]
) -> Parsed:
    """Date the values and their releases, and check them as reports.

    Delphi numbers a week or dates it by its Sunday, and does the same with a weekly issue.
    """
    is_weekly = _is_weekly(table, options, signals)
    are_iso_weeks = is_weekly and "time_type" not in table and not are_numbered(table, "time_value")
    are_iso_weeks &= not all(name in options.signals for name in signals.unique())
    rows = table.rows(
        signal=signals, location=_locations(table, are_iso_weeks), **values, **strata.of(table)
    )
    if is_weekly and are_numbered(table, "time_value"):
        rows = rows.with_columns(date=week_ends(table, "time_value"))
    else:
        days = table.day("time_value")
        rows = rows.with_columns(date=ending_saturday(days) if is_weekly else days)
    if "version" not in table:
        return as_reports(table, rows, options)
    if are_numbered(table, "version"):
        released_on, is_by_week = week_ends(table, "version"), True
    else:
        rows = rows.with_columns(**table.releases("version"))
        released_on = rows["released_on"]
        is_by_week = is_weekly and bool((released_on.dt.weekday() == 7).all())
    if is_by_week:
        released_on = ending_saturday(released_on)
    # As in the hub's time series: no week's admissions or visits are known on its last day.
    day, rows = pl.col("released_on"), rows.with_columns(released_on=released_on)
    is_early = (day == pl.col("date")) & pl.col("signal").is_in(options.hub_signals)
    wednesday = pl.when(is_early).then(day + pl.duration(days=4)).otherwise(day)
    parsed = as_reports(table, rows.with_columns(released_on=wednesday), options)
    if len(rows.filter(is_early)):
        parsed.notes.append(
            "A version dated on its week's last day counts from the Wednesday after."
        )
    if is_by_week:
        parsed.notes.append("Its issues are weeks, so each counts as released on its last day.")
    return parsed


def _is_weekly(table: Table, options: Options, signals: pl.Series) -> bool:
    if "time_type" in table:
        is_week = table.keyword("time_type") == "week"
        table.refuse(is_week != is_week.first(), "days and weeks are mixed. Split the file.")
        return bool(is_week.any())
    if are_numbered(table, "time_value"):
        return True
    if options.places not in (None, "us"):
        # Elsewhere a Sunday ends the week.
        return False
    days = table.day("time_value")
    names = [options.signal] if options.signal else signals.unique().to_list()
    is_by_saturday = all(
        n in options.signals and options.signals[n].calendar == "mmwr" for n in names
    )
    return (days.dt.weekday() == 7).all() and (is_by_saturday or days.n_unique() > 1)


def _factors(names: pl.Series) -> pl.Series:
    factors = {name: factor for name, (_, factor) in _SIGNALS.items()}
    return names.replace_strict(factors, default=1.0, return_dtype=pl.Float64)


def _locations(table: Table, are_iso_weeks: bool = False) -> pl.Series:
    """Translate `geo_value` to our location codes.

    A level that we have no codes for gets its own, such as `county:25017`.
    """
    codes = table.keyword("geo_value").str.replace(r"\.0$", "")
    if "geo_type" not in table:
        is_numbered = codes.str.contains(r"^\d\d?$") & (table.options.places is None)
        message = (
            "'{}' may be a state or an HHS region. Add a `geo_type` column, or give --places us "
            "if they are states."
        )
        table.refuse(is_numbered, message, codes)
        return table.with_column("geo_value", codes).location(
            "geo_value", allow_new=True, are_iso_weeks=are_iso_weeks
        )
    levels = table.keyword("geo_type")
    is_abroad = (levels == "nation") & ~codes.is_in(["us", "usa", "nat"])
    levels, codes = (
        levels.set(is_abroad, "country"),
        codes.str.to_uppercase().zip_with(is_abroad, codes),
    )
    is_ours = levels.is_in(list(_PREFIXES))
    ours = (levels.replace(_PREFIXES) + codes.str.replace(r"^(hhs|cen)", "")).set(~is_ours, "US")
    padded = codes.str.zfill(5).zip_with(levels == "county", codes)
    located = table.with_column("geo_value", ours).location("geo_value")
    return located.zip_with(is_ours, levels + ":" + padded)


_ALIASES = {"version": "issue as_of", "source": "data_source"}
FORMATS = (
    Format(
        "Delphi archive",
        "signal report_time geo_type geo_value reference_time value",
        read_archive,
    ),
    Format("Delphi covidcast", "geo_value signal time_value value", read_covidcast, _ALIASES),
    Format("epi_archive", "geo_value time_value", read_epi_archive, _ALIASES),
)
