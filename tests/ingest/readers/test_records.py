from datetime import datetime

import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

LAB = "date,location,facility_id,flu_a,flu_b\n"
THERMOMETER = "time,location,device_id,temperature\n"


def test_results_are_read_in_any_usual_spelling_and_other_columns_are_dropped():
    parsed = read("""
        date,location,facility_id,flu_a,flu_b,patient_name
        2024-01-02,MA,f1,Detected,neg,Someone
        2024-01-02,MA,f1,0,1,Someone
        2024-01-02,MA,f1,invalid,,Someone
    """)
    assert rows(parsed, "flu_a", "flu_b") == [(True, False), (False, True)]
    assert parsed.n_skipped == 1
    assert "Someone" not in parsed.rows.write_csv()


def test_fahrenheit_is_recognised_and_impossible_readings_are_counted():
    degrees = ["38.5", "101.3", "21", "60", "120", ""]
    parsed = read(THERMOMETER + "".join(f"2024-01-02T03:04:05Z,MA,d,{d}\n" for d in degrees))
    assert rows(parsed, "celsius") == [(38.5,), (38.5,)]
    assert parsed.n_skipped == 4


@pytest.mark.parametrize(
    "time", ["2024-01-02T03:04:00Z", "2024-01-02 03:04", "2024-01-01T22:04:00-05:00"]
)
def test_times_are_kept_in_utc(time):
    assert rows(read(f"{THERMOMETER}{time},MA,d,37"), "time") == [(datetime(2024, 1, 2, 3, 4),)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LAB + "SECRET,MA,f,1,0", "no date"),
        (LAB + "2024-01-02,SECRET,f,1,0", "no US location"),
        (LAB + "2024-01-02,MA,f,SECRET,0", "no result"),
        (THERMOMETER + "SECRET,MA,d,37", "no date"),
        (THERMOMETER + "2024-01-02,MA,SECRET,37", "no time"),
        (THERMOMETER + "2024-01-02 03:04,MA,d,SECRET", "no number"),
        (THERMOMETER + "2024-01-02 03:04,HHS4,SECRET,37", "spans time zones"),
    ],
)
def test_an_error_names_the_line_and_quotes_nothing(content, message):
    with pytest.raises(FluhouseError, match=f"line 2: .*{message}") as raised:
        read(content)
    assert "SECRET" not in str(raised.value)


def test_records_that_lack_a_column_are_not_taken_for_search_volume():
    with pytest.raises(FluhouseError, match="its header lacks location"):
        read("date,mrn,facility_id,flu_a,flu_b\n2024-01-06,884213,7,0,1\n2024-01-07,12,7,0,0")


@pytest.mark.parametrize(
    "time", ["1/13/2024 6:00 PM", "13.01.2024 18:00", "13 Jan 2024 18:00:00", "45304.75"]
)
def test_times_and_ids_are_read_as_spreadsheets_write_them(time):
    found = read(f"{THERMOMETER}{time},MA,7.0,38")
    assert rows(found, "time", "device_id") == [(datetime(2024, 1, 13, 18), "7")]
