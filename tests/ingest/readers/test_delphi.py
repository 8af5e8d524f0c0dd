import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

COVIDCAST = "source,signal,geo_type,geo_value,time_type,time_value,issue,value\n"
COLUMNS = "signal", "location", "date", "released_on", "value"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "nssp,pct_ed_visits_rsv,hhs,4,week,202405,202406,2.5",
            ("rsv_ed_share", "HHS4", "2024-02-03", "2024-02-10", 0.025),
        ),
        (
            "nhsn,confirmed_admissions_flu_ew,state,oh,week,2024-01-28,2024-02-04,9",
            ("flu_admissions", "OH", "2024-02-03", "2024-02-10", 9),
        ),
        (
            "doctor-visits,smoothed_cli,county,1001,day,20240128,20240131,2.5",
            ("doctor_visits_smoothed_cli", "county:01001", "2024-01-28", "2024-01-31", 2.5),
        ),
    ],
)
def test_covidcast_is_dated_by_the_end_of_its_weeks_and_issues(line, expected):
    assert rows(read(COVIDCAST + line), *COLUMNS) == [expected]


def test_each_column_of_an_epi_archive_is_a_signal_with_its_versions():
    text = "geo_value,time_value,version,cli,rate\nca,2024-02-01,2024-02-03,1,2\n"
    parsed = read(text + "ca,2024-02-01,2024-02-05,3,2")
    assert rows(parsed, "signal", "released_on", "value")[:2] == [
        ("cli", "2024-02-03", 1),
        ("cli", "2024-02-05", 3),
    ]
    assert rows(read(text, signal="rate"), "signal", "value") == [("rate", 2)]


def test_an_unnamed_archive_never_becomes_one_of_our_signals_by_its_files_name():
    text = "geo_value,time_value,version,value\nca,2024-01-28,2024-02-09,1"
    assert rows(read(text, "wili.csv"), "signal") == [("archive_wili",)]
    assert rows(read(text, signal="wili"), "signal", "date") == [("wili", "2024-02-03")]


def test_a_bare_number_may_be_a_state_or_a_region():
    with pytest.raises(FluhouseError, match="line 2: '4' may be a state or an HHS region"):
        read("geo_value,time_value,version,cli\n4,2024-02-01,2024-02-03,1")


def test_cdcs_own_new_york_beats_the_one_that_delphi_adds_up():
    parsed = read("""
        signal,report_time,geo_type,geo_value,fill_method,reference_time,value
        ili,2024-02-09,state,ny,source,2024-02-03,3
        ili,2024-02-09,state,ny,nyc_plus_ny_minus_nyc,2024-02-03,4
    """)
    assert rows(parsed, "value") == [(3,)]


def test_a_weeks_admissions_are_not_known_on_its_last_day_and_may_have_thousands():
    parsed = read(
        COVIDCAST + 'nhsn,confirmed_admissions_flu_ew,nation,us,week,202405,202405,"1,200"'
    )
    assert rows(parsed, "released_on", "value") == [("2024-02-07", 1200)]
