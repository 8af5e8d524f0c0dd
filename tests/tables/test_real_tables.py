"""Real releases by age, beside their own files as DuckDB alone reads them, and the small cases."""

import re
from datetime import date

import duckdb
import pytest

from fluhouse import FluhouseError
from fluhouse.warehouse.home import Home
from tests.helpers import read, run, sql, write
from tests.steps import Steps
from tests.tables.homes import reports, store
from tests.tables.test_counting import CASES

NYC = """
[tables.nyc]
files = "NYC_ED_daily*"
signal = "nyc_ili"
kind = "count"
date_column = "Date"
location_column = "Dim1Value"
age_column = "Dim2Value"
releases = "file_name"
"""
ISO_SUNDAY = "strptime({} || '-7', '%G-W%V-%u')::date"
# For each folder: its signal, and the query that gives a file's place, band, date and value.
FILES = {
    "nhsn": (
        "flu_admissions",
        """
        select replace(replace(jurisdiction, 'USA', 'US'), 'Region ', 'HHS'),
            band, weekendingdate::date, value::double
        from (
            select jurisdiction, weekendingdate, totalconfflunewadm as "all",
                numconfflunewadmped0to4 as "0-4",
                numconfflunewadmped5to17 as "5-17", numconfflunewadmadult18to49 as "18-49",
                numconfflunewadmadult50to64 as "50-64", numconfflunewadmadult65to74 as "65-74",
                numconfflunewadmadult75plus as "75+", numconfflunewadmunk as "unknown"
            from file
        ) unpivot (value for band in (columns(* exclude (jurisdiction, weekendingdate))))
        """,
    ),
    "erviss": (
        "erviss_sari_rate",
        f"""
        select countryname, replace(age, 'total', 'all'), {ISO_SUNDAY.format("yearweek")},
            value::double
        from file
        """,
    ),
    "rki_sari": (
        "rki_sari_rate",
        f"""
        select 'Germany', replace(Altersgruppe, '00+', 'all'), {ISO_SUNDAY.format("Kalenderwoche")},
            Hospitalisierungsinzidenz::double
        from file where SARI = 'Gesamt'
        """,
    ),
    "nyc_daily": (
        "nyc_ili",
        """
        select Dim1Value, coalesce(nullif(regexp_extract(Dim2Value, '[\\d+-]+'), ''), 'all'),
            strptime(Date, '%m/%d/%y')::date, replace(column7, ',', '')::double
        from file
        """,
    ),
}
# Every so many releases are loaded, which keeps the test quick.
EVERY = {"nhsn": 15, "erviss": 6, "rki_sari": 10, "nyc_daily": 4}


def sampled(real_data, folder):
    pattern = "*SARIRates*" if folder == "erviss" else "*"
    return sorted((real_data / "by_age" / folder).glob(pattern))[:: EVERY[folder]]


@pytest.fixture(scope="module")
def by_age(build_once, blank, real_data):
    def fill(home):
        write(home.settings_file, NYC)
        files = [path for folder in FILES for path in sampled(real_data, folder)]
        for pattern in ("erviss/*ILIARI*", "erviss/*Tests*", "respinow/*.csv"):
            files += (real_data / "by_age").glob(pattern)
        run(home, "load", *files)

    return build_once("by_age", fill, blank)


def known_on(home, signal, day):
    query = """
        select if(location like 'country:%' and name != location, name, location),
            coalesce(stratum, 'all'), date, value
        from observations_as_of(?) inner join signals using (signal)
        inner join locations using (location)
        where ? in (signal, parent_signal)
    """
    return {tuple(key): value for *key, value in sql(home, query, day, signal)}


def differences(home, folder, path):
    """Count a file's values. List those that differ on its day, and others known in its span."""
    signal, query = FILES[folder]
    found = re.search(r"(\d{4})-(\d\d)-(\d\d)|(\d\d)-(\d\d)-(\d{4})", path.name).groups()
    day = date(*map(int, found[:3] if found[0] else (found[5], *found[3:5])))
    file = duckdb.read_csv(path, all_varchar=True, na_values=["", "NA"])
    given = {tuple(key): value for *key, value in file.query("file", query).fetchall()}
    given = {key: value for key, value in given.items() if value is not None and value >= 0}
    known, first = known_on(home, signal, day), min(key[2] for key in given)
    wrong = [key for key, value in given.items() if known.get(key) != value]
    return len(given), wrong, [key for key in known if key not in given and key[2] >= first]


@pytest.mark.parametrize("folder", FILES)
def test_what_was_known_on_a_day_is_that_days_own_file(by_age, real_data, folder):
    # RKI's first file has another header.
    for path in sampled(real_data, folder)[folder == "rki_sari" :]:
        n_values, wrong, others = differences(by_age, folder, path)
        # NHSN's preliminary table has no regions, for which the last Friday's stands.
        others = [key for key in others if not key[0].startswith("HHS")]
        assert n_values > 1000 and not wrong and not others, path.name


@pytest.mark.parametrize(
    ("name", "signal"),
    [("icosari-sari", "respinow_sari"), ("survstat-influenza", "respinow_flu_cases")],
)
def test_a_triangle_on_a_thursday_is_the_sum_of_its_columns_until_then(
    by_age, real_data, name, signal
):
    path = real_data / "by_age" / "respinow" / f"reporting_triangle-{name}.csv"
    for thursday in (date(2024, 2, 8), date(2025, 1, 16)):
        expected = duckdb.sql(
            f"""
            select date, sum(value) from (unpivot (from read_csv('{path}')) on columns('^value_'))
            where location = 'DE' and age_group = '00+' and date < '{thursday}'
                and date + 4 + 7 * regexp_extract(name, '-?\\d+')::integer <= '{thursday}'
            group by date
            """
        ).fetchall()
        known = known_on(by_age, signal, thursday)
        assert len(expected) > 50
        assert [(day, known["Germany", "all", day]) for day, _ in expected] == expected


ISO_IN_FRANCE = {"signal": "x", "location": "FR", "places": "country"}


@pytest.mark.parametrize(
    ("names", "flags", "columns", "expected"),
    [
        ("canada-archive", {}, "signal", "flu_pct_positive"),
        ("canada-archive", {}, "location", "country:CA|province:on|province:qc"),
        (
            "counties-by-name",
            {"places": "county"},
            "location",
            "county:Adams|county:Washington|county:Yuma",
        ),
        ("county-places county-codes-from-excel", {}, "location", "08001|08031"),
        (
            "iso-weeks-one-column",
            ISO_IN_FRANCE,
            "date",
            "2025-12-21|2025-12-28|2026-01-04|2026-01-11",
        ),
        (
            "iso-weeks",
            {},
            "date",
            "2024-12-22|2024-12-29|2025-01-05|2025-12-28|2026-01-04|2026-01-11",
        ),
        ("week-start", {}, "date", "2025-03-08|2025-03-15|2025-03-22|2025-03-29"),
        ("age-groups-staggered", {}, "signal", "rsv_ages|rsv_ages_age_65_plus"),
        ("age-groups", {}, "signal", "rsv_kids_age_0_4|rsv_kids_age_5_64|rsv_kids_age_65_plus"),
        ("archive-age-key", {}, "signal", "admits_age_0_4|admits_age_65_plus"),
        (
            "versions-with-times",
            {},
            "released_on value",
            "2025-03-04 14.0|2025-03-11 15.0|2025-03-11 23.0",
        ),
        ("suppressed", {}, "value below", "12.0 None|7.0 None|None 5.0"),
        ("erviss-like", {}, "signal", "erviss_ili_rate|erviss_ili_rate_age_0_4"),
        ("wastewater", {}, "value below", "1084.0 None|None inf|2210.0 None|2630.0 None"),
        ("city-long", {}, "released_on", "2026-01-22"),
        ("french-weeks", {}, "date", "2025-12-21|2025-12-28|2026-01-04|2026-01-11"),
        (
            "triangle",
            {},
            "released_on value",
            "2025-01-08 20.0|2025-01-15 25.0|2025-01-15 26.0|2025-01-22 25.0",
        ),
        (
            "syndromic_2025-01-14",
            {},
            "date released_on",
            "2025-01-04 2025-01-14|2025-01-11 2025-01-14",
        ),
        ("two-targets-by-age", {}, "value", "2.0|3.0|90.0|91.0"),
        ("city-by-group", {}, "location", "Northside|here"),
    ],
)
def test_a_case_loads_as_it_is_or_by_the_guess_in_its_refusal(
    real_data, tmp_path, names, flags, columns, expected
):
    home = Home(tmp_path / "home")
    paths = [real_data.parent / "cases" / "tables" / f"{name}.csv" for name in names.split()]
    try:
        Steps(home).load(paths=paths, **flags)
    except FluhouseError as refusal:
        write(home.settings_file, re.search(r"(?s)\[tables.*\n\n", str(refusal))[0])
        Steps(home).load(paths=paths, **flags)
    found = {" ".join(map(str, row)) for row in reports(tmp_path, *columns.split())}
    assert found == set(expected.split("|"))


def test_the_line_list_and_the_challenge_file_among_the_cases(real_data, tmp_path):
    folder = real_data.parent / "cases" / "tables"
    text = (folder / "line-list.csv").read_text()
    store(tmp_path, "x.csv", text, CASES + "where = { pathogen = 'Influenza*' }")
    first_week = {"signal": "cases", "location": "Adams", "date": date(2025, 1, 4)}
    counts = reports(tmp_path, "released_on", "value", **first_week)
    assert counts == [("2025-01-04", 1), ("2025-01-13", 2)]
    parsed = read((path := folder / "EW43-team-2019-11-6.csv").read_bytes(), path.name)
    assert set(parsed.rows["reference_date"]) == {date(2019, 11, 2)}
