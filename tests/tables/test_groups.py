from datetime import date, timedelta

import pytest

from fluhouse import FluhouseError
from fluhouse.warehouse.groups import signal_name, stratum_of
from tests.helpers import attempt, read, rows, run, sql, write

BY_AGE = "signal,location,date,age_group,as_of,value\n"


@pytest.mark.parametrize(
    ("band", "spellings"),
    [
        (("0-4", 0, 4), "0-4|00-04|<5|under 5|Ages 0-4 years|0 to 4|0-4 yr|A00..04|0-<5|\u22644"),
        (("5-14", 5, 14), "05-14|5\u201314 Jahre|May-14|14-May|5_14"),
        (
            ("65+", 65, None),
            "65+|65plus|>= 65|\u226565 years|65 and over|65-1000|>64|Ages 65+ years",
        ),
        (("unknown", None, None), "unk|Unknown|Unbekannt|Age unknown|Not reported"),
        (("0-5 months", None, None), "0-5 Months"),
    ],
)
def test_bands_as_publishers_write_them(band, spellings):
    for text in spellings.split("|"):
        assert tuple(vars(stratum_of("age", text)).values()) == band, text


def test_words_for_everyone():
    for text in ("all", "All ages", "All age groups", "Overall", "total", "Gesamt", "00+", "0-130"):
        assert stratum_of("age", text) is None, text


def test_names_that_cannot_be_spelled_stay_apart():
    names = {signal_name("x", text) for text in ("\u7537", "\u5973", "a" * 70, "a" * 71)}
    assert len(names) == 4 and max(map(len, names)) == 63


def test_a_group_does_not_revise_everyone():
    parsed = read(
        BY_AGE + "rsv,CO,2025-01-04,all,2025-01-08,77\nrsv,CO,2025-01-04,65+,2025-01-15,35"
    )
    assert rows(parsed, "signal", "value") == [("rsv", 77), ("rsv_age_65_plus", 35)]


def test_a_row_that_is_split_two_ways_is_neither_margin():
    parsed = read(
        "signal,location,date,age,sex,value\n"
        "x,CO,2025-01-04,0-4,all,9\nx,CO,2025-01-04,0-4,F,4\nx,CO,2025-01-04,all,F,30"
    )
    assert parsed.signals["stratifier", "stratum", "age_to"].rows() == [
        ("age", "0-4", 4),
        ("age and sex", "0-4, f", 4),
        ("sex", "f", None),
    ]


def test_a_name_of_the_users_own_names_a_files_single_group_and_one_of_ours_does_not():
    text = "location,date,age_group,value\nCO,2025-01-04,65+,35"
    assert rows(read(text, signal="elderly"), "signal") == [("elderly",)]
    assert rows(read(text, signal="rsv_admissions"), "signal") == [("rsv_admissions_age_65_plus",)]


def test_a_group_has_its_parents_bounds_and_a_band_that_became_a_date_is_refused():
    with pytest.raises(FluhouseError, match=r"line 2: flu_admissions cannot be -1"):
        read(BY_AGE + "flu_admissions,CO,2025-01-04,0-4,2025-01-08,-1")
    with pytest.raises(FluhouseError, match=r"line 2: the age band '5/14/2025' has become a date"):
        read(BY_AGE + "x,CO,2025-01-04,5/14/2025,2025-01-08,1")


def test_nhsn_gives_ages_and_patients_and_names_what_it_does_not_read():
    parsed = read(
        "weekendingdate,jurisdiction,totalconfflunewadm,numconfflunewadmadult75plus,"
        "numconfflunewadmunk,totalconfflunewadmped,totalconffluicupats\n"
        "2025-01-04,MA,90,40,-2,7,12",
        "nhsn_2025-01-08.csv",
    )
    assert rows(parsed, "signal", "value") == [
        ("flu_admissions", 90),
        ("flu_admissions_age_75_plus", 40),
        ("flu_icu_patients", 12),
    ]
    assert parsed.as_of == date(2025, 1, 8)
    assert parsed.notes == ["Columns that were not read: totalconfflunewadmped."]
    assert [record["line"].item() for record in parsed.left_out] == [2]


def test_groups_from_loading_to_rates_and_forecasts(home, tmp_path):
    weeks = [date(2024, 10, 5) + timedelta(weeks=n) for n in range(12)]
    counts = {"All ages": 100, "0-17": 30, "65+": 50}
    lines = [
        f"{signal},CO,{week},{band},{week + timedelta(4)},{count + n}"
        for n, week in enumerate(weeks)
        for signal in ("flu_admissions", "parts")
        for band, count in counts.items()
        if (signal, band) != ("parts", "All ages")
    ]
    people = "location,age_group,population\nCO,0-4,1000\nCO,5-17,2000\nCO,65-74,500\nCO,80+,100"
    rounds = "signal,reference_date,cutoff\nflu_admissions,2024-12-21,2024-12-20"
    files = {"counts": BY_AGE + "\n".join(lines), "people": people, "rounds": rounds}
    run(home, "load", *(write(tmp_path / f"{name}.csv", text) for name, text in files.items()))

    about = "parent_signal, stratifier, stratum, age_from, age_to, kind, cutoff_offset_days, title"
    assert sql(
        home, f"select {about} from signals where signal = 'flu_admissions_age_65_plus'"
    ) == [
        ("flu_admissions", "age", "65+", 65, None, "count", -3, "Flu hospital admissions, age 65+")
    ]
    assert sql(home, "select is_loaded, calendar from signals where signal = 'parts'") == [
        (False, "mmwr")
    ]
    assert sql(home, "select count(*) from rounds where cutoff = '2024-12-20' and is_loaded") == [
        (3,)
    ]
    # 0-17 is the sum of two bands, and 65+ has a hole.
    rates = "select signal, per_100000 from rates_as_of('2024-10-09') where signal like '%age%'"
    assert dict(sql(home, rates)) == {
        "flu_admissions_age_0_17": 1000,
        "flu_admissions_age_65_plus": None,
    }
    assert "flu_admissions by age (2)" in run(home, "status").out

    asked = "--models", "naive", "--as-of", "2024-12-11"
    printed = run(home, "forecast", "--signal", "flu_admissions", "--by", "age", *asked).out
    headings = [line for line in printed.splitlines() if "median (95% interval)" in line]
    assert len(set(headings)) == len(headings) > 2, "each group's table names its signal"
    run(home, "forecast", "--signal", "parts", "--by", "age", *asked)
    medians = "select signal, value from predictions where horizon = 0 and output_type_id = '0.5'"
    assert dict(sql(home, medians)) == {
        "flu_admissions": 109,
        **{f"{name}_age_0_17": 39 for name in ("flu_admissions", "parts")},
        **{f"{name}_age_65_plus": 59 for name in ("flu_admissions", "parts")},
    }
    assert "with --by age" in attempt(home, "forecast", "--signal", "parts", *asked).err
    assert "has groups by age" in attempt(home, "forecast", "--signal", "parts", "--by", "sex").err
