from datetime import date, timedelta

import pytest

from fluhouse import FluhouseError
from fluhouse.clock import eastern_today
from fluhouse.ingest.readers.format import Options
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import write
from tests.steps import load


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


def history(tmp_path, factor, n_weeks=12, released="2024-06-05"):
    days = (date(2024, 1, 6) + timedelta(weeks=n) for n in range(n_weeks))
    lines = "".join(
        f"flu_admissions,MA,{day},{factor and 200 * factor},{released}\n" for day in days
    )
    return write(tmp_path / f"{factor}-{n_weeks}.csv", f"signal,location,date,value,as_of\n{lines}")


@pytest.mark.parametrize(("factor", "becomes"), [(10, "2000"), (0.01, "2"), ("", "missing")])
def test_a_load_that_restates_history_stops_and_shows_what_would_change(
    home, tmp_path, factor, becomes
):
    load(home, [history(tmp_path, 1)], Options())
    restated = history(tmp_path, factor, released="2024-06-12")
    shown = f"12 of the 12 stored .* MA 2024-03-23 from 200 to {becomes};.* --force"
    with pytest.raises(FluhouseError, match=shown):
        load(home, [restated], Options())
    assert len(reports(home, "value")) == 12
    assert load(home, [restated], Options(force=True)).load_ids == [2]


@pytest.mark.parametrize(("factor", "n_weeks"), [(2, 12), (10, 3)])
def test_a_small_restatement_or_a_few_large_corrections_pass(home, tmp_path, factor, n_weeks):
    load(home, [history(tmp_path, 1)], Options())
    assert load(home, [history(tmp_path, factor, n_weeks, "2024-06-12")], Options()).load_ids


def test_the_settings_bound_a_signal_of_ones_own(home, tmp_path):
    write(home.settings_file, "[signals.x]\nkind = 'count'\nmaximum = 50")
    for value, cause in ((-1, "negative"), (51, "over 50")):
        path = write(tmp_path / "x.csv", f"signal,location,date,value\nx,US,2024-01-06,{value}")
        with pytest.raises(FluhouseError, match=f"line 2: x cannot be .*{cause}"):
            load(home, [path], Options())


def test_a_file_that_fits_no_format_is_shown_the_nearest(home, tmp_path):
    path = write(
        tmp_path / "a.csv", "REGION TYPE,REGION,YEAR,WEEK,% WEIGHTED ILI\nStates,OH,2024,1,1"
    )
    with pytest.raises(FluhouseError, match=r"nearest is FluView ILINet, .* lacks unweighted_ili"):
        load(home, [path], Options())
