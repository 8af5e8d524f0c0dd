from datetime import date

import pytest

from fluhouse import FluhouseError
from tests.helpers import read, rows

ADMISSIONS = "target-hospital-admissions.csv"
NEWEST = "date,location,location_name,value\n2024-02-03,39,Ohio,"
TIME_SERIES = "as_of,target,target_end_date,location,observation\n"


def test_a_release_dated_on_its_newest_saturday_counts_from_the_wednesday_after():
    parsed = read(
        TIME_SERIES + "2024-01-06,wk inc flu hosp,2023-12-30,01,5\n"
        "2024-01-06,wk inc flu hosp,2024-01-06,01,6\n"
        "2025-07-12,wk inc flu hosp,2025-07-05,01,7"
    )
    assert rows(parsed, "released_on") == [("2024-01-10",), ("2024-01-10",), ("2025-07-12",)]
    assert "Wednesday after" in parsed.notes[0]


def test_each_disease_has_its_signal_and_an_unknown_target_is_skipped():
    parsed = read(
        TIME_SERIES + "2024-01-10,wk inc flu hosp,2024-01-06,US,NA\n"
        "2024-01-10,wk inc covid hosp,2024-01-06,US,5\n2024-01-10,wk inc flu death,2024-01-06,US,1"
    )
    assert rows(parsed, "signal", "value") == [("flu_admissions", None), ("covid_admissions", 5)]
    assert parsed.n_skipped == 1


def test_a_target_is_known_however_it_was_typed():
    assert len(read(TIME_SERIES + "2024-01-10,Wk\u00a0inc  flu hosp.,2024-01-06,US,5").rows) == 1


def test_a_count_with_a_point_before_three_digits_is_refused():
    with pytest.raises(FluhouseError, match=r"line 2: .* may mark thousands"):
        read("date;location;location_name;value\n2024-01-06;06;California;1.404", ADMISSIONS)


def test_a_truth_file_dated_by_its_archive_name_is_warned_about():
    text = "date,location,location_name,value\n2024-01-06,6,California,12"
    assert rows(read(text, ADMISSIONS), "signal", "location", "value") == [
        ("flu_admissions", "CA", 12)
    ]
    assert "Wednesday" in read(text, ADMISSIONS, as_of=date(2024, 1, 6)).notes[0]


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


@pytest.mark.parametrize(
    ("name", "title", "value", "signal"),
    [
        ("target-ed-visits-prop (1).csv", "", 0.03, "flu_ed_share"),
        ("RSV_hospitalizations.csv", "", 3, "rsv_admissions"),
        ("CovidEdVisits.csv", "", 0.03, "covid_ed_share"),
        ("download.csv", "Weekly COVID-19 hospital admissions\n", 3, "covid_admissions"),
        ("covid-hub/target-hospital-admissions.csv", "", 3, "covid_admissions"),
        ("covid-and-flu/flu-admissions.csv", "", 3, "flu_admissions"),
        ("fluhouse/rsv hospital ED visits.csv", "", 0.03, "rsv_ed_share"),
    ],
)
def test_the_name_the_title_and_the_values_say_what_a_newest_file_is(name, title, value, signal):
    assert rows(read(f"{title}{NEWEST}{value}", name), "signal", "value") == [(signal, value)]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("download.csv", 3),
        ("flu.csv", 3),
        ("flu-and-covid-admissions.csv", 3),
        ("flu-hospital-deaths.csv", 3),
        ("flu-hospitalization-rate.csv", 3),
        ("flu-hospitalizations.csv", 5.8),
        ("flu-hospitalized-patients.csv", 3),
        ("parainfluenza-admissions.csv", 3),
        ("flu-ed-visits-percent.csv", 0.8),
        (ADMISSIONS, 0.03),
        ("target-ed-visits-prop.csv", 3.2),
    ],
)
def test_a_newest_file_with_two_readings_is_refused_until_a_flag_settles_it(name, value):
    with pytest.raises(FluhouseError, match="--signal"):
        read(f"{NEWEST}{value}", name)
    assert rows(read(f"{NEWEST}{value}", name, signal="mine"), "signal") == [("mine",)]


def test_a_missing_code_is_filled_in_from_the_name_and_a_foreign_one_refused():
    parsed = read(f"{NEWEST}3\n2024-02-03,,Texas,4", ADMISSIONS)
    assert (rows(parsed, "location"), "Texas has no code" in parsed.notes[0]) == (
        [("OH",), ("TX",)],
        True,
    )
    with pytest.raises(
        FluhouseError, match="line 3: '48' is the code of Texas, and not of Alberta"
    ):
        read(f"{NEWEST}3\n2024-02-03,48,Alberta,4", ADMISSIONS)


@pytest.mark.parametrize("twin", ["date", "target_date"])
def test_a_time_series_may_call_its_date_otherwise(twin):
    text = (
        TIME_SERIES.replace("target_end_date", twin) + "2024-02-08,wk inc rsv hosp,2024-02-03,39,4"
    )
    assert rows(read(text), "signal", "date") == [("rsv_admissions", "2024-02-03")]


def test_daily_admissions_go_by_the_disease_in_their_name_and_are_not_weekly():
    text = "state,date,admissions\nMA,2021-06-05,3\nMA,2021-06-"
    assert set(read(text + "06,4", "covid.csv").rows["signal"]) == {"covid_admissions_daily"}
    with pytest.raises(FluhouseError, match="is weekly"):
        read(text + "12,4")


def test_a_label_beats_the_usual_name_and_a_stratum_is_not_everyone():
    text = "date,location,location_name,value,{}\n2024-02-03,39,Ohio,3,{}"
    with_disease = read(text.format("disease", "COVID-19"), ADMISSIONS)
    assert rows(with_disease, "signal") == [("covid_admissions",)]
    by_age = read(text.format("age_group", "0-4"), ADMISSIONS)
    assert rows(by_age, "signal") == [("flu_admissions_age_0_4",)]
    with pytest.raises(FluhouseError, match="is by age_at_onset"):
        read(text.format("age_at_onset", "0-4"), ADMISSIONS)


@pytest.mark.parametrize("target", ["wk inc covid hosp", "wk inc flu prop ed visits"])
def test_the_flag_does_not_turn_one_of_our_signals_into_another(target):
    with pytest.raises(FluhouseError, match="which cannot be flu_admissions"):
        read(f"{TIME_SERIES}2024-02-08,{target},2024-02-03,39,1", signal="flu_admissions")
