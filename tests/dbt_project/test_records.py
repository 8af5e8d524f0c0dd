"""Weekly measurements from single records, on literal rows."""

import re

import pytest

from fluhouse.warehouse.build import read_build
from tests.helpers import sql, write
from tests.steps import pipeline

# The week that is tested runs from January 7 to 13.
LAB = """
    date,location,facility_id,flu_a,flu_b,as_of
    2024-01-06,MA,SECRET-1,0,0,2024-01-07
    2024-01-07,MA,SECRET-1,1,0,2024-01-08
    2024-01-07,MA,SECRET-1,1,0,2024-01-08
    2024-01-09,MA,SECRET-2,1,1,2024-01-10
    2024-01-13,MA,SECRET-2,0,0,2024-01-14
    2024-01-12,MA,SECRET-3,0,1,2024-01-20
    2024-01-10,NH,SECRET-4,1,0,2024-01-11
"""
# A week later: a lab that closes at weekends, and corrects a result.
WEEKDAYS = """
    date,location,facility_id,record_id,flu_a,flu_b,as_of
    2024-01-15,TX,SECRET-5,a,0,0,2024-01-21
    2024-01-17,TX,SECRET-5,b,0,0,2024-01-21
    2024-01-19,TX,SECRET-5,c,0,0,2024-01-21
    2024-01-19,TX,SECRET-5,c,1,0,2024-01-23
"""
THERMOMETERS = """
    time,location,device_id,age,temperature
    2024-01-07T04:00Z,MA,SECRET-0,,39
    2024-01-07T12:00Z,MA,SECRET-1,,37.5
    2024-01-08T12:00Z,MA,SECRET-1,,38.2
    2024-01-08T13:00Z,MA,SECRET-1,,100.4
    2024-01-08T14:00Z,MA,SECRET-1,7,37.8
    2024-01-10T12:00Z,MA,SECRET-1,,38.5
    2024-01-14T04:00Z,MA,SECRET-2,,36.6
    2024-01-14T06:00Z,MA,SECRET-3,,39
"""


@pytest.fixture(scope="module")
def records(build_once, blank):
    def fill(home):
        write(home.settings_file, "[records]\nmin_records = 3")
        # Two files repeat the first, as overlapping extracts do: one without its release dates.
        undated = re.sub(r",[^,\n]*$", "", LAB.rstrip(), flags=re.MULTILINE)
        texts = {"lab": LAB, "again": LAB.rstrip(), "undated": undated}
        texts |= {"weekdays": WEEKDAYS, "thermometers": THERMOMETERS}
        paths = [str(write(home.path / f"{name}.csv", text)) for name, text in texts.items()]
        with pipeline(home) as steps:
            steps.load(paths=paths, assume_lag_days=1)
            steps.publish()

    return build_once("records", fill, blank)


def measured(home, day, location, prefix, week="2024-01-13"):
    query = """
        select signal[len($3) + 1:], value from observations_as_of($1::date)
        where location = $2 and date = $4::date and starts_with(signal, $3)
    """
    return dict(sql(home, query, day, location, prefix, week))


def test_lab_counts_grow_as_results_come_out(records):
    assert not measured(records, "2024-01-13", "MA", "lab_")
    assert measured(records, "2024-01-14", "MA", "lab_") == {
        **{"tests": 4, "flu_a": 3, "flu_b": 1, "positives": 3, "positive_rate": 0.75},
        **{"facilities": 2, "tests_per_facility": 2, "positives_per_facility": 1.5},
        **{"flu_a_per_facility": 1.5, "flu_b_per_facility": 0.5},
    }
    later = measured(records, "2024-01-20", "MA", "lab_")
    assert (later["tests"], later["facilities"]) == (5, 3)


def test_a_week_of_weekdays_is_whole_and_a_correction_adds_no_test(records):
    for day, positives in {"2024-01-21": 0, "2024-01-23": 1}.items():
        found = measured(records, day, "TX", "lab_", "2024-01-20")
        assert (found["tests"], found["positives"]) == (3, positives)


def test_a_state_with_too_few_records_counts_only_in_its_regions(records):
    assert not measured(records, "2024-02-01", "NH", "lab_")
    for region in ("HHS1", "CEN1", "US"):
        assert measured(records, "2024-02-01", region, "lab_")["tests"] == 6


def test_readings_count_by_local_day_and_user(records):
    found = measured(records, "2024-02-01", "MA", "thermometer_")
    assert found == {"records": 6, "fever_records": 4, "users": 5, "fever_users": 3}


@pytest.mark.parametrize(("fever", "days", "users"), [(37.9, 1, 2), (37.5, 3, 2), (37.9, 3, 1)])
def test_the_threshold_and_the_window_are_settable(records, fever, days, users):
    query = """
        select arg_max(thermometer_fever_users, valid_from)
        from staging.stg_thermometer_weeks(fever := ?, days := ?)
        where location = 'MA' and date = '2024-01-13'
    """
    with read_build(records) as database:
        assert database.execute(query, [fever, days]).fetchone() == (users,)


def test_no_record_is_in_the_published_file_the_build_or_a_log(records):
    paths = [records.published, *(path for path in records.work.rglob("*") if path.is_file())]
    assert not [path for path in paths if b"SECRET" in path.read_bytes()]
    columns = {name for (name,) in sql(records, "select column_name from duckdb_columns()")}
    assert "signal" in columns
    assert not {"facility_id", "device_id", "person", "celsius"} & columns
