"""Line lists and reporting triangles become counts with their releases."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest

from fluhouse import FluhouseError
from fluhouse.ingest.simulator import department
from tests.tables.homes import reports, store

CASES = """
shape = 'records'
signal = 'cases'
date_column = 'admission_date'
release_column = 'report_date'
location_column = 'county'
age_column = 'age'
"""
HEADER = "name,admission_date,report_date,county,age,pathogen\n"
TRIANGLE = "shape = 'triangle'\nsignal = 'x'\ndate_column = 'week'\nlocation = 'A'\n"


def as_of(folder, day):
    versions = reports(folder, "released_on", "signal", "location", "date", "value")
    return {tuple(key): value for released, *key, value in versions if released <= str(day)}


def test_counts_as_of_any_day_are_those_of_the_cases_reported_by_then(tmp_path):
    cases = department.line_list(900, date(2016, 12, 14), np.random.default_rng(1))
    described = CASES + "signal_columns = 'pathogen'\ncovers = 'MA'\nage_bands = ['0-64', '65+']"
    store(tmp_path / "whole", "cases.csv", cases.write_csv(), described)
    for day in (date(2016, 10, 1), date(2016, 11, 8), date(2016, 12, 14)):
        expected, known = Counter(), cases.filter(cases["report_date"] <= day)
        for case in known.to_dicts():
            admitted = case["admission_date"]
            week = admitted + timedelta((5 - admitted.weekday()) % 7)
            signal = "cases_rsv" if case["pathogen"] == "RSV" else "cases_flu"
            for name in (signal, signal + ("_age_0_64" if case["age"] < 65 else "_age_65_plus")):
                for place in (case["county"], "MA") if week <= day else ():
                    expected[name, place, str(week)] += 1
        found = as_of(tmp_path / "whole", day)
        assert {key: value for key, value in found.items() if value} == expected
        # Six signals in four places, for every week that had ended.
        assert len(found) == 24 * ((day - date(2016, 7, 2)).days // 7)


def test_a_week_without_a_case_is_zero_and_a_place_is_unknown_before_its_first_report(tmp_path):
    lines = ["a,2025-01-02,2025-01-03,Adams,58,Flu", "b,2025-01-15,2025-01-21,Yuma,,RSV"]
    store(tmp_path, "x.csv", HEADER + "\n".join(lines), CASES + "where = { pathogen = 'flu*' }")
    everyone = {key[1:]: n for key, n in as_of(tmp_path, "2025-01-20").items() if key[0] == "cases"}
    assert everyone == {("Adams", f"2025-01-{day:02}"): n for day, n in ((4, 1), (11, 0), (18, 0))}
    assert as_of(tmp_path, "2025-01-21")["cases", "Yuma", "2025-01-11"] == 0


def test_a_case_that_a_later_export_lacks_is_no_longer_counted(tmp_path):
    first, gone, later = (f"a,2025-01-02,2025-01-{day},Adams,58,Flu\n" for day in ("03", 13, 20))
    moved = first.replace("Adams", "Yuma")
    store(tmp_path, "x_2025-01-14.csv", HEADER + first + gone + moved, CASES)
    store(tmp_path, "x_2025-01-21.csv", HEADER + first + later.replace("01-02", "01-09"))
    for place, counts in (("Adams", [2, 1]), ("Yuma", [1, 0])):
        key = "cases", place, "2025-01-04"
        assert [as_of(tmp_path, day)[key] for day in ("2025-01-19", "2025-01-20")] == counts


def test_a_rolling_export_leaves_the_week_in_which_it_begins_alone(tmp_path):
    days = ["2024-12-24", "2024-12-30", "2025-01-02", "2025-01-09", "2025-01-16"]
    lines = [f"a,{day},{day},Adams,58,Flu\n" for day in days]
    store(tmp_path, "x_2025-01-10.csv", HEADER + "".join(lines[:4]), CASES)
    store(tmp_path, "x_2025-01-17.csv", HEADER + "".join(lines[2:]))
    known = as_of(tmp_path, "2025-02-01")
    assert [known["cases", "Adams", week] for week in ("2025-01-04", "2025-01-11")] == [2, 1]


def test_records_as_people_type_them(tmp_path):
    cells = ["DENVER,6 months,Influenza A (H3N2)", "denver.,3,flu B", "Denver,4,Influenza negative"]
    text = HEADER + "".join(f"a,2025-W02,2025-01-08,{each}\n" for each in cells)
    more = "signal_columns = 'pathogen'\ncalendar = 'mmwr'"
    store(tmp_path, "x.csv", text + "a,2025-W03,2025-01-13,Denver,9,RSV", CASES + more)
    assert as_of(tmp_path, "2025-01-11")["cases_flu_age_0_4", "Denver", "2025-01-11"] == 2


def test_no_zeros_for_a_mistyped_year_or_a_filter_that_finds_nothing(tmp_path):
    text = f"{HEADER}a,2015-01-02,2025-01-03,Adams,5,Flu\na,2025-01-02,2025-01-13,Adams,5,Flu"
    with pytest.raises(FluhouseError, match="line 2: no case follows for over a year"):
        store(tmp_path, "x.csv", text, CASES)
    with pytest.raises(FluhouseError, match="no row with the values"):
        store(tmp_path, "x.csv", text, CASES + "where = { pathogen = 'influenza' }")


def test_a_guess_takes_no_record_for_the_header(tmp_path):
    for header in ("", "Name,Onset,Age,\n"):
        with pytest.raises(FluhouseError) as refusal:
            store(tmp_path, "x.csv", f"{header}Smith,2025-01-02,34,Denver\nLee,2025-01-03,5,")
        assert "Smith" not in str(refusal.value)


def test_a_hyphen_in_a_header_is_no_minus_and_padding_is_no_release(tmp_path):
    text = "week,delay-0,delay-1,delay-2,Total 2025\n2025-01-04,15,4,0,19"
    store(
        tmp_path,
        "x_2025-01-22.csv",
        text,
        TRIANGLE + "first_release_days = 10\nreleases = 'file_name'",
    )
    assert reports(tmp_path, "released_on", "value") == [("2025-01-14", 15), ("2025-01-21", 19)]


@pytest.mark.parametrize(
    "line",
    [
        "Secret,Secret,2025-01-03,Adams,58,Flu",
        "Secret,2025-01-02,2025-01-03,Adams,Secret,Flu",
        "Secret,1931-07-09,2025-01-03,Adams,58,Flu",
        "Secret,2025-01-09,2025-01-03,Adams,58,Flu",
        "Secret,2025-01-02,2025-01-03,Adams",
    ],
)
@pytest.mark.parametrize("described", [CASES, ""])
def test_no_message_quotes_a_record(tmp_path, line, described):
    with pytest.raises(FluhouseError) as refusal:
        store(tmp_path, "x.csv", f"{HEADER}a,2025-01-02,2025-01-03,Adams,5,Flu\n{line}", described)
    message = str(refusal.value).replace(str(tmp_path), "")
    assert "line 3" in message or not described
    assert not any(cell in message for cell in line.split(","))


def test_a_triangle_with_a_column_of_report_days(tmp_path):
    text = "week,at,n\n" + "".join(
        f"2025-01-04,2025-01-{day:02},{n}\n" for day, n in ((22, -1), (2, 4), (8, 16), (15, 6))
    )
    store(tmp_path, "x.csv", text, TRIANGLE + "release_column = 'at'")
    assert reports(tmp_path, "released_on", "value") == [
        (f"2025-01-{day:02}", n) for day, n in ((4, 4), (8, 20), (15, 26), (22, 25))
    ]


def test_a_triangle_with_a_column_for_each_delay_never_shows_the_running_week(tmp_path):
    text = "week,value_-1w,value_0w,value_1w,value_2w\n2025-01-05,3,7,,-1\n2025-01-12,4,,,"
    store(tmp_path, "x.csv", text, TRIANGLE + "first_release_days = 4")
    assert reports(tmp_path, "date", "released_on", "value") == [
        ("2025-01-05", "2025-01-09", 10),
        ("2025-01-05", "2025-01-23", 9),
    ]
