from datetime import date

import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

TIME_SERIES = "as_of,target,target_end_date,location,observation\n"


def test_a_release_dated_on_its_newest_saturday_counts_from_the_wednesday_after():
    parsed = read(
        TIME_SERIES + "2024-01-06,wk inc flu hosp,2023-12-30,01,5\n"
        "2024-01-06,wk inc flu hosp,2024-01-06,01,6\n"
        "2025-07-12,wk inc flu hosp,2025-07-05,01,7"
    )
    assert rows(parsed, "released_on") == [("2024-01-10",), ("2024-01-10",), ("2025-07-12",)]
    assert "Wednesday after" in parsed.notes[0]


def test_other_diseases_are_counted_as_skipped():
    parsed = read(
        TIME_SERIES + "2024-01-10,wk inc flu hosp,2024-01-06,US,NA\n"
        "2024-01-10,wk inc covid hosp,2024-01-06,US,5"
    )
    assert rows(parsed, "location", "value") == [("US", None)]
    assert parsed.n_skipped == 1


def test_a_target_is_known_however_it_was_typed():
    assert len(read(TIME_SERIES + "2024-01-10,Wk\u00a0inc  flu hosp.,2024-01-06,US,5").rows) == 1


def test_a_count_with_a_point_before_three_digits_is_refused():
    with pytest.raises(FluhouseError, match=r"line 2: .* may mark thousands"):
        read("date;location;location_name;value\n2024-01-06;06;California;1.404")


def test_a_truth_file_dated_by_its_archive_name_is_warned_about():
    text = "date,location,location_name,value\n2024-01-06,6,California,12"
    assert rows(read(text), "signal", "location", "value") == [("flu_admissions", "CA", 12)]
    assert "Wednesday" in read(text, as_of=date(2024, 1, 6)).notes[0]


@pytest.mark.parametrize("share", ["95", "0.95"])
def test_nhsn_gives_counts_and_the_share_reporting_as_a_fraction(share):
    parsed = read(
        "weekendingdate,jurisdiction,totalconfflunewadm,totalconfflunewadmperchosprep\n"
        f"2024-12-07T00:00:00.000,USA,40,{share}"
    )
    assert rows(parsed, "signal", "location", "value") == [
        ("flu_admissions", "US", 40),
        ("share_reporting", "US", pytest.approx(0.95)),
    ]


def test_daily_admissions_have_the_month_first():
    parsed = read("\ufeffstate,date,admissions\nMA,6/5/2021,3")
    assert rows(parsed, "signal", "date") == [("flu_admissions_daily", "2021-06-05")]


def test_a_locations_file_sets_the_populations_of_the_season_in_its_name():
    parsed = read("location,location_name,population\n25,Mass,7000000", "locations_202425.csv")
    assert rows(parsed, "location", "season", "population") == [("MA", "2024/25", 7_000_000)]
