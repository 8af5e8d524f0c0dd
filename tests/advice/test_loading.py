"""Advice on a load's guesses, on its release day, and on what the store holds already."""

import re
from datetime import date, timedelta

import pytest

from fluhouse import Warehouse
from fluhouse.warehouse.home import Home
from tests.small_hub import write_hub

TIDY = "signal,location,date,value\n"
BINS = "location,target,type,bin_start_incl,value\nUS National,1 wk ahead,Bin,1.5,1"


@pytest.mark.parametrize(
    ("name", "text", "flags", "table", "columns", "expected"),
    [
        (
            "a.csv",
            "state,date,admissions\nOH,2024-02-03,3",
            *("--signal rsv_admissions_daily", "reports", "signal", ["rsv_admissions_daily"]),
        ),
        (
            "a.csv",
            "geo_value,time_value,version,value\noh,2024-02-03,2024-02-09,3",
            *("--signal mine", "reports", "signal", ["mine"]),
        ),
        (
            "a.csv",
            "season_week,week_start_date,total_cases\n1,2001-01-01,3",
            *("--location Iquitos", "reports", "location", ["Iquitos"]),
        ),
        ("searches.csv", "Week,flu\n2024-02-04,3", "--location OH", "searches", "location", ["OH"]),
        (
            "searches.csv",
            "Week,flu,cough: (Texas)\n2024-02-04,3,4",
            *("--location OH", "searches", "query location", ["cough TX", "flu OH"]),
        ),
        (
            "a.csv",
            "location,location_name,population\n39,Ohio,100",
            *("--as-of 2020-01-15", "populations", "season", ["2019/20"]),
        ),
        ("Otters/EW01-otter-2018-01-16.csv", BINS, "--model otter", "runs", "model_id", ["otter"]),
    ],
)
def test_a_wrong_guess_is_corrected_and_leaves_nothing(
    user, name, text, flags, table, columns, expected
):
    user.save(name, text)
    path = name.partition("/")[0]
    user.run(f"load {path}")
    assert f"`fluhouse unload` it and load it with {flags.split()[0]}" in user.notes()
    user.run(f"unload {name}")
    user.run(f"load {path} {flags}")
    assert user.stored(columns, table) == expected


@pytest.mark.parametrize(
    ("first", "advice", "then", "expected"),
    [
        ("", "--as-of DAY", "--as-of 2024-02-09", "2024-02-09 -"),
        ("", "--assume-lag DAYS", "--assume-lag 6", "- 6"),
        ("--as-of 2024-02-01", "a later --as-of", "--as-of 2024-02-09", "2024-02-09 -"),
        ("--as-of 2049-01-01", "Give an earlier day", "--as-of 2024-02-09", "2024-02-09 -"),
        ("--as-of 2024-02-09 --assume-lag 6", "Give one of them", "--assume-lag 6", "- 6"),
    ],
)
def test_an_old_file_is_dated_as_advised(user, first, advice, then, expected):
    user.save("new.csv", TIDY + "wili,US,2024-02-10,2")
    user.save("old.csv", TIDY + "wili,US,2024-02-03,1")
    user.run("load new.csv --as-of 2024-02-16")
    assert advice in user.refusal(f"load old.csv {first}")
    user.run(f"load old.csv {then}")
    dated = user.stored("value released_on assumed_lag_days")
    assert dated == [f"1.0 {expected}", "2.0 2024-02-16 -"]


def history(signal, value):
    days = (date(2024, 1, 6) + timedelta(weeks=n) for n in range(6))
    return "".join(f"{signal},OH,{day},{value}\n" for day in days)


@pytest.mark.parametrize(
    ("other", "advice", "flags", "expected"),
    [
        ("", "name its signal with --signal", "--signal mine", {"mine 900.0"}),
        (history("y", 1), "give --force", "--force", {"x 900.0", "y 1.0"}),
    ],
    ids=["--signal", "--force"],
)
def test_a_restatement_is_renamed_or_forced(user, other, advice, flags, expected):
    user.save("a.csv", TIDY + history("x", 100))
    user.save("b.csv", TIDY + history("x", 900) + other)
    user.run("load a.csv --as-of 2024-03-01")
    assert advice in user.refusal("load b.csv")
    user.run(f"load b.csv {flags}")
    assert set(user.stored("signal value")) == {"x 100.0", *expected}


def test_a_restated_signal_beside_others_is_taken_out_since_no_flag_renames_it(user):
    user.save("a.csv", TIDY + history("x", 100))
    user.save("b.csv", TIDY + history("x", 900) + history("y", 1))
    user.run("load a.csv --as-of 2024-03-01")
    refusal = user.refusal("load b.csv")
    assert "take x out of it" in refusal and "--signal" not in refusal
    user.save("b.csv", TIDY + history("y", 1))
    user.run("load b.csv")
    assert set(user.stored("signal value")) == {"x 100.0", "y 1.0"}


@pytest.mark.parametrize("command", ["unload a.csv", "load a.csv"])
def test_a_load_that_was_set_aside_comes_back(user, command):
    user.save("a.csv", TIDY + "wili,US,2024-02-03,1")
    user.run("load a.csv")
    if command.startswith("load"):
        user.run("unload a.csv")
    printed = user.run(command)
    assert re.search(r"(--undo|`fluhouse unload --undo 1`) brings it back", printed)
    assert user.stored() == []
    user.run("unload --undo 1")
    assert user.stored() == ["wili US 2024-02-03 1.0"]


def test_one_of_two_loads_of_a_name_is_set_aside_by_its_number(user):
    for value in (1, 2):
        user.save("a.csv", TIDY + f"wili,US,2024-02-03,{value}")
        user.run("load a.csv")
    assert "Loads 1, 2 are all called a.csv. Give the number" in user.refusal("unload a.csv")
    user.run("unload 2")
    assert user.stored("value") == ["1.0"]


def test_real_data_goes_to_another_home_than_simulated_data(user):
    user.save("a.csv", TIDY + "wili,US,2024-02-03,1")
    Warehouse(user.home.path).load("a.csv", simulated=True)
    assert "Choose another folder with --home" in user.refusal("load a.csv")
    user.home = Home(user.folder / "real")
    user.run("load a.csv")
    assert user.stored("is_simulated", "loads") == ["false"]


def test_a_folder_is_a_home_where_a_file_is_not(user):
    user.save("a.csv", TIDY + "wili,US,2024-02-03,1")
    folder, user.home = user.home, Home(user.folder / "a.csv")
    assert "choose one with --home" in user.refusal("load a.csv")
    user.home = folder
    user.run("load a.csv")
    assert user.stored("value") == ["1.0"]


def test_hubs_are_named_one_at_a_time(user):
    for name in ("north", "south"):
        series = "target,target_end_date,location,observation\nwk inc flu hosp,2019-01-05,25,7"
        series += "\nwk inc flu prop ed visits,2019-01-05,25,0.1"
        write_hub(user.folder / name)
        user.save(f"{name}/target-data/time-series.csv", series)
    assert "Load each apart" in user.refusal("load north south --hub mine")
    for name in ("north", "south"):
        user.run(f"load {name} --hub {name}")
    assert set(user.stored("hub", "hubs")) == {"north", "south"}
