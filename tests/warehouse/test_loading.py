from datetime import date

import pytest

from fluhouse import FluhouseError
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.loading import load
from fluhouse.warehouse.readers.format import Options
from fluhouse.warehouse.store import Store
from tests.helpers import write


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home")


@pytest.fixture
def week(tmp_path):
    def file(day, value=1):
        text = f"signal,location,date,value\nwili,US,{day},{value}"
        return write(tmp_path / f"{day}-{value}.csv", text)

    return file


def reports(home, *columns):
    return Store(home).scan("reports").select(columns).collect().rows()


def test_one_bad_file_keeps_the_good_ones_out(home, week):
    with pytest.raises(FluhouseError, match=r"2024-01-13-x1.csv, line 2: .* Nothing was loaded"):
        load(home, [week("2024-01-06"), week("2024-01-13", "x1")], Options())
    assert not home.store.exists()


def test_a_file_loaded_again_under_another_name_changes_nothing(home, week, tmp_path):
    first = week("2024-01-06")
    load(home, [first], Options())
    before = Store(home).files()
    result = load(home, [first.rename(tmp_path / "again.csv")], Options())
    assert result.already_loaded == ["again.csv"]
    assert Store(home).files() == before


def test_an_undated_file_is_released_today_or_on_the_given_day(home, week):
    load(home, [week("2024-01-06")], Options(as_of=date(2024, 1, 12)))
    load(home, [week("2024-01-13")], Options())
    assert reports(home, "released_on") == [(date(2024, 1, 12),), (eastern_today(),)]


def test_an_old_undated_file_needs_a_flag(home, week):
    load(home, [week("2024-01-13")], Options())
    with pytest.raises(FluhouseError, match="would overwrite newer values"):
        load(home, [week("2024-01-06")], Options())
    load(home, [week("2024-01-06")], Options(assume_lag_days=6))
    assert reports(home, "assumed_lag_days") == [(None,), (6,)]


def test_a_value_cannot_be_released_before_its_week(home, week):
    with pytest.raises(FluhouseError, match="line 2: the value for 2024-01-06 cannot"):
        load(home, [week("2024-01-06")], Options(as_of=date(2024, 1, 5)))


def test_a_folder_may_hold_other_files_but_a_named_file_must_be_known(home, week, tmp_path):
    week("2024-01-06")
    notes = write(tmp_path / "notes.txt", "nothing to see")
    with pytest.raises(FluhouseError, match="nothing in a format that fluhouse knows"):
        load(home, [notes], Options())
    result = load(Home(tmp_path / ".other"), [tmp_path], Options())
    assert result.load_ids == [1]
    assert f"{tmp_path.name}/notes.txt" in result.unrecognised


@pytest.mark.parametrize("is_simulated", [True, False])
def test_real_and_simulated_data_do_not_mix(home, week, is_simulated):
    load(home, [week("2024-01-06")], Options(), is_simulated=is_simulated)
    with pytest.raises(FluhouseError, match="must not mix"):
        load(home, [week("2024-01-13")], Options(), is_simulated=not is_simulated)


def test_a_store_of_a_newer_format_is_refused(home, week):
    write(home.store / "FORMAT", "99")
    with pytest.raises(FluhouseError, match="store format 99"):
        load(home, [week("2024-01-06")], Options())


def test_a_file_can_be_loaded_again_with_the_flag_that_it_needed(home, tmp_path):
    path = write(tmp_path / "a.csv", 'signal,location,date,value\nx,US,2024-01-06,"1,500"')
    for mark in ("comma", "point"):
        load(home, [path], Options(decimal=mark))
    assert reports(home, "value") == [(1.5,), (1500,)]
