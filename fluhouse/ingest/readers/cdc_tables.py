"""CDC's own tables, under the names of its API or of its websites: NHSN, NSSP and RESP-NET."""

from functools import partial

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.hubs.diseases import diseases_in
from fluhouse.hubs.targets import EVERYONE
from fluhouse.ingest.readers import faults, strata, subjects
from fluhouse.ingest.readers.file_days import day_in_name
from fluhouse.ingest.readers.format import Format, Options, Parsed
from fluhouse.ingest.readers.reports import as_reports
from fluhouse.ingest.readers.sound_part import each_signal
from fluhouse.ingest.readers.table import Table
from fluhouse.ingest.readers.weeks import ending_saturday, year_and_week_ends
from fluhouse.warehouse.reference import location_code

_SHARE_REPORTING = "totalconfflunewadmperchosprep"
_NHSN = {
    "totalconfflunewadm": "flu_admissions",
    "totalconfc19newadm": "covid_admissions",
    "totalconfrsvnewadm": "rsv_admissions",
    _SHARE_REPORTING: "share_reporting",
    "totalconffluhosppats": "flu_inpatients",
    "totalconfc19hosppats": "covid_inpatients",
    "totalconfrsvhosppats": "rsv_inpatients",
    "totalconffluicupats": "flu_icu_patients",
    "totalconfc19icupats": "covid_icu_patients",
    "totalconfrsvicupats": "rsv_icu_patients",
}
# The endings of the columns by age. Those for all adults and all children would count people twice.
_NHSN_AGES = {
    "ped0to4": "0-4",
    "ped5to17": "5-17",
    "adult18to49": "18-49",
    "adult50to64": "50-64",
    "adult65to74": "65-74",
    "adult75plus": "75+",
    "unk": "unknown",
}
NHSN_COLUMNS = (
    *_NHSN,
    *(f"numconf{virus}newadm{ending}" for virus in ("flu", "c19", "rsv") for ending in _NHSN_AGES),
)
_NSSP = {
    "percent_visits_influenza": "flu_ed_share",
    "percent_visits_covid": "covid_ed_share",
    "percent_visits_rsv": "rsv_ed_share",
}
_RATES = {"flu": "flusurv_rate", "covid": "covidnet_rate", "rsv": "rsvnet_rate"}


def read_nhsn(table: Table, options: Options) -> Parsed:
    """Read NHSN's admissions by age, its patients, and the share of hospitals that reported.

    Unless it is dated otherwise, a file is the release of the day in its name.
    """
    columns = _columns_to_read(table, options, _NHSN)
    parsed = each_signal(((table, partial(_nhsn, column, options)) for column in columns), options)
    if not (options.is_dated or "as_of" in table):
        parsed.as_of = day_in_name(table, "weekendingdate")
    return parsed.noting(*table.unread_note())


def _nhsn(column: str, options: Options, table: Table) -> Parsed:
    keys = table.rows(
        signal=_NHSN[column],
        location=table.location("jurisdiction"),
        date=table.day("weekendingdate", usual_order="mdy"),
    )
    keys, notes = _with_releases(table, keys), []
    if column == _SHARE_REPORTING:
        values = table.percentage(column)
        # NHSN gives 0 to 100 and some archives a fraction, under one name. Either may overshoot.
        if is_percent := 2 * (values > 2).sum() > (values > 0).sum():
            values /= 100
        notes.append(f"The share reporting is {'0 to 100' if is_percent else 'a fraction'} here.")
        parts = [keys.with_columns(value=values)]
    else:
        stem = column.replace("totalconf", "numconf")
        bands = {
            stem + ending: band for ending, band in _NHSN_AGES.items() if stem + ending in table
        }
        parts = [
            keys.with_columns(**table.values(name, is_count=True), by_age=pl.lit(band, pl.String))
            for name, band in {column: None, **bands}.items()
        ]
    rows, is_negative = pl.concat(parts, how="diagonal"), pl.col("value") < 0
    parsed = as_reports(table, rows.remove(is_negative), options)
    # CDC's own releases have a few, which the user cannot mend.
    parsed.left_out += [
        faults.left_out(
            "a negative count", f"{_NHSN[column]} cannot be {value}", line=line, n_rows=1
        )
        for line, value in rows.filter(is_negative)["line", "value"].rows()
    ]
    return parsed.noting(*notes)


def read_nssp(table: Table, options: Options) -> Parsed:
    """Read NSSP's shares of emergency visits, for states and health service areas.

    A state's row has the county All. A county's repeats its health service area's value.
    """
    is_state = table.rows(is_state=True)["is_state"]
    if "county" in table:
        is_state = table.keyword("county") == "all"
    is_kept = is_state | _areas(table).is_not_null()
    if not is_kept.any():
        raise FluhouseError(
            f"{table.file.name} has counties alone. Download their `hsa_nci_id` too, or the rows "
            "whose county is All, which are the states."
        )
    kept = table.where(is_kept)
    columns = _columns_to_read(table, options, _NSSP)
    parsed = each_signal(((kept, partial(_nssp, name, options)) for name in columns), options)
    parsed.places = _described_areas(kept)
    return parsed.skipped(len(table) - len(kept), "counties")


def _nssp(column: str, options: Options, table: Table) -> Parsed:
    areas = _areas(table)
    rows = table.rows(
        signal=_NSSP[column],
        location=areas.fill_null(table.location("geography")),
        date=table.day("week_end", usual_order="mdy"),
        # Rounded, so that 4.12% equals the 0.0412 of the hub's file.
        value=(table.percentage(column) / 100).round(10),
    )
    rows = _with_releases(table, rows)
    # Where a state does not report, its counties are blank, even in an area that has a value.
    is_given = pl.col("value").is_not_null()
    same_cell = [name for name in rows.columns if name not in ("line", "value")]
    rows = rows.filter(pl.lit(areas).is_null() | is_given | ~is_given.any().over(same_cell))
    return as_reports(table, rows, options)


def _areas(table: Table) -> pl.Series:
    """Return the code of each row's health service area, if it has one."""
    if "hsa_nci_id" not in table:
        return pl.repeat(None, len(table), dtype=pl.String, eager=True)
    numbers = table.cells["hsa_nci_id"].cast(pl.String).str.extract(r"^\s*0*(\d+)(\.0)?\s*$")
    return "hsa:" + numbers


def _described_areas(table: Table) -> pl.DataFrame:
    """Describe the table's health service areas as rows for the store's `places`.

    An area that crosses a border belongs to the state with most of its counties.
    """
    names = table.cells["hsa" if "hsa" in table else "geography"].cast(pl.String)
    rows = table.rows(location=_areas(table), name=names, state=table.cells["geography"])
    areas = (
        rows.drop_nulls("location")
        .group_by("location", maintain_order=True)
        .agg(pl.first("name"), pl.col("state").cast(pl.String).drop_nulls().mode().min())
    )
    states = {name: location_code(name) for name in areas["state"].drop_nulls().unique()}
    return areas.select(
        "location",
        name=pl.col("name" if "hsa" in table else "location"),
        level=pl.lit("hsa"),
        parent=pl.col("state").replace_strict(states, default=None, return_dtype=pl.String),
        is_users=False,
    )


def _columns_to_read(table: Table, options: Options, signals: dict[str, str]) -> list[str]:
    """Choose the columns to read. `--signal` picks one of several, or renames the only one."""
    present = [column for column in signals if column in table]
    picked = [column for column in present if signals[column] == options.signal]
    if options.signal and not picked and (len(present) > 1 or options.signal in signals.values()):
        held = ", ".join(signals[column] for column in present)
        raise FluhouseError(f"{table.file.name} holds {held}. Drop --signal, or name one of them.")
    return picked or present


def _with_releases(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(**table.releases("as_of")) if "as_of" in table else rows


def read_network(table: Table, options: Options) -> Parsed:
    """Read a download of FluSurv-NET, COVID-NET or RSV-NET, which differ in their names alone."""
    networks = table.keyword("network")
    named = diseases_in(" ".join(networks.unique())) or subjects.diseases(table, options)
    if len(named) != 1 and not options.signal:
        cause = "may come from FluSurv-NET, COVID-NET or RSV-NET"
        raise subjects.undecided(table, cause, "flusurv_rate")
    is_network = table.keyword("catchment") == "entire network"
    # EIP and IHSP are halves of the network, and each has an "Entire Network" of its own.
    overall = _overall_rows(table, keep := ~is_network | ~networks.is_in(["eip", "ihsp"]))
    rows = overall.rows(
        signal=_RATES[min(named)] if len(named) == 1 else options.signal,
        location=overall.location("catchment", allow_new=True).set(is_network.filter(keep), "US"),
        date=year_and_week_ends(_with_mmwr_year(overall), "mmwr_year", "mmwr_week"),
        value=overall.number("weekly_rate"),
        **strata.of(overall),
    )
    return as_reports(overall, rows, options).skipped(len(table) - len(overall), "sub-networks")


def _with_mmwr_year(table: Table) -> Table:
    """Tell the year's column from the season's.

    Since 2025 the download calls both the season and the year YEAR.
    """
    if "mmwr_year" in table:
        return table
    # R and pandas number the second.
    names = [name for name in (*table.twins("year"), "year_1", "year_2") if name in table]
    columns = [table.cells[name].cast(pl.String) for name in names]
    years = [each for each in columns if not each.str.contains(r"\d\s*[-/]\s*\d").any()]
    if not years:
        raise FluhouseError(f"{table.file.name} has the season, and no MMWR year. Add that column.")
    return table.with_column("mmwr_year", years[-1])


def read_resp_net(table: Table, options: Options) -> Parsed:
    """Read RESP-NET's crude weekly hospitalisation rates for the whole population."""
    networks = table.keyword("surveillance_network")
    named = {network: diseases_in(network) for network in networks.unique()}
    signals = {network: _RATES[min(found)] for network, found in named.items() if len(found) == 1}
    if options.signal in signals.values():
        signals = {network: name for network, name in signals.items() if name == options.signal}
    keep = networks.is_in(list(signals))
    if "type" in table:
        keep &= table.keyword("type").str.contains("unadjusted|crude|observed")
    overall = _overall_rows(table, keep)
    if "week_ending_date" in table:
        dates = ending_saturday(overall.day("week_ending_date", usual_order="mdy"))
    else:
        dates = year_and_week_ends(overall, "mmwr_year", "mmwr_week")
    is_network = overall.keyword("site").is_in(EVERYONE)
    rows = overall.rows(
        signal=networks.filter(keep).replace(signals),
        location=overall.location("site", allow_new=True).set(is_network, "US"),
        date=dates,
        value=overall.number("weekly_rate"),
        **strata.of(overall),
    )
    return as_reports(overall, rows, options).skipped(
        len(table) - len(overall), "adjusted rates, or the networks combined"
    )


def _overall_rows(table: Table, keep: pl.Series) -> Table:
    if not keep.any():
        raise FluhouseError(
            f"{table.file.name} has no crude rate of one whole network. Download those rows too."
        )
    return table.where(keep)


_NHSN_ALIASES = {
    "weekendingdate": "week_ending_date",
    "jurisdiction": "geographic_aggregation",
    "totalconfflunewadm": "total_influenza_admissions weekly_total_influenza_admissions",
    "totalconfc19newadm": "total_covid_19_admissions weekly_total_covid_19_admissions",
    "totalconfrsvnewadm": "total_rsv_admissions weekly_total_rsv_admissions",
    _SHARE_REPORTING: "percent_hospitals_reporting_influenza_admissions",
}
_NETWORK = "catchment network mmwr_week age_category weekly_rate"
_RESP_NET = "surveillance_network site weekly_rate"
FORMATS = (
    *(
        Format("NHSN admissions", f"weekendingdate jurisdiction {column}", read_nhsn, _NHSN_ALIASES)
        for column in _NHSN
    ),
    *(Format("NSSP visits", f"week_end geography {column}", read_nssp) for column in _NSSP),
    *(
        Format(
            "FluSurv-NET",
            f"{_NETWORK} {year}",
            read_network,
            aliases={"mmwr_week": "week"},
            footer="disclaimer",
        )
        for year in ("mmwr_year", "year")
    ),
    *(
        Format("RESP-NET", f"{_RESP_NET} {weeks}", read_resp_net)
        for weeks in ("week_ending_date", "mmwr_year mmwr_week")
    ),
)
