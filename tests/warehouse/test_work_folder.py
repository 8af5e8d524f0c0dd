"""Whatever is lost, old or damaged in `work/` costs time, and never changes an answer."""

import re
import shutil

import pytest

from tests import small_home
from tests.helpers import attempt, copy, run, sql, stored_forecasts, write
from tests.small_home import FIRST, SECOND, WEEKS, backtest_of, load_row

REVISED = f"select value from latest_observations where location = 'MA' and date = '{WEEKS[3]}'"


@pytest.fixture
def home(small, tmp_path):
    return copy(small, tmp_path / "home")


def flip_a_bit(path, share):
    content = bytearray(path.read_bytes())
    content[int(share * len(content))] ^= 1
    path.write_bytes(content)


def test_an_evaluation_set_follows_a_setting_that_only_changes_its_name(home):
    chosen = f"[evaluation_sets.own]\nsignal = 'flu_admissions'\nfrom = {FIRST}\nto = {SECOND}\n"
    places = "select distinct location from evaluation_scores where evaluation_set = 'own'"
    write(home.settings_file, small_home.settings(f"{chosen}locations = ['MA']"))
    run(home, *backtest_of("naive"))
    assert sql(home, places) == [("MA",)]
    write(home.settings_file, small_home.settings(f"{chosen}exclude_locations = ['MA']"))
    run(home, "build")
    assert sql(home, places) == [("TX",)]


def test_an_older_build_reverts_no_revision(home, tmp_path):
    shutil.copy(home.build_database, tmp_path / "older")
    load_row(home, f"flu_admissions,MA,{WEEKS[3]},5,2024-06-05")
    shutil.copy(tmp_path / "older", home.build_database)
    load_row(home, f"other,MA,{WEEKS[3]},1,2024-06-05")
    assert sql(home, f"{REVISED} and signal = 'flu_admissions'") == [(5,)]


def test_a_damaged_build_or_published_file_is_made_again(home, small):
    every = "select table_schema || '.' || table_name from information_schema.tables"
    every += " where table_type = 'BASE TABLE'"
    for share in range(1, 20):
        flip_a_bit(home.build_database, share / 20)
    load_row(home, f"other,MA,{WEEKS[3]},1,2024-06-05")
    assert all(sql(home, f"from {name}") is not None for (name,) in sql(small, every))
    whole = home.published.read_bytes()
    times = home.published.stat()
    flip_a_bit(home.published, 0.5)
    shutil.os.utime(home.published, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert "Published" in run(home, "build").out
    assert len(home.published.read_bytes()) == len(whole)


def test_a_batch_that_was_given_up_counts_again_once_it_is_restored(home, tmp_path):
    run(home, *backtest_of("naive"))
    batch = max((home.store / "batches").iterdir())
    run(home, *backtest_of("mine"))
    shutil.move(batch, tmp_path / "backup")
    batch.mkdir()
    run(home, "build")
    assert sql(home, "select distinct model_id from predictions") == [("mine",)]
    shutil.copytree(tmp_path / "backup", batch, dirs_exist_ok=True)
    run(home, "build")
    assert sql(home, "select distinct model_id from scores order by all") == [("mine",), ("naive",)]


def test_a_damaged_fit_is_made_again(home, small, tmp_path):
    fitted = small_home.MODEL.replace("+ 1]", "+ series.fit['step'][0]]").replace(
        "LocalM", "LocalFitM"
    )
    fitted += "\n    def fit_location(self, series):\n        return {'step': [3.0] * 500}\n"
    write(home.path / "mine.py", fitted)
    write(home.settings_file, small_home.settings("refit_weeks = 26"))
    run(home, *backtest_of("mine", FIRST, FIRST))
    fits = [path for path in home.work.glob("cache/**/*") if b"_4d41" in _start(path)]
    assert fits
    # In the name of the archive's last entry, and in the version that its reader needs.
    for path in fits:
        content = path.read_bytes()
        flip_a_bit(path, (content.rindex(b"PK\x01\x02") + 8.5) / len(content))
    run(home, *backtest_of("mine", SECOND, SECOND))
    medians = stored_forecasts(home, "mine").filter(location="MA", output_type_id="0.5", horizon=0)
    assert medians["value"].to_list() == [194, 201]


def _start(path):
    return path.read_bytes()[:200] if path.is_file() else b""


def test_a_failed_data_test_shows_its_rows_and_a_way_out_that_works(home):
    write(home.settings_file, small_home.settings("importance = 5"))
    failed = attempt(home, *backtest_of("mine")).err
    assert "model_id = mine" in failed and "importance = 5" in failed
    advised = failed.partition("`fluhouse ")[2].partition("`")[0].split()
    assert "Set aside: 2 runs of mine" in run(home, *advised).out
    write(home.settings_file, small_home.settings())
    run(home, *backtest_of("mine"))
    assert sql(home, "select distinct importance from feature_importances") == [(1,)]
    assert "Brought back: 2 runs" in run(home, "unload", "mine", "--undo").out
    run(home, "unload", "mine")
    assert sql(home, "from predictions") == []


def test_an_exact_forecast_of_a_large_number_scores_0(home):
    load_row(home, "\n".join(f"doses,US,{week},229629631,{week}" for week in WEEKS))
    run(home, "backtest", "--signal", "doses", "--models", "naive", "--from", FIRST, "--to", FIRST)
    assert sql(home, "select distinct wis, dispersion from scores") == [(0, 0)]


def test_a_load_in_the_place_of_an_emptied_batch_gets_a_number_of_its_own(home, tmp_path):
    load_row(home, f"flu_admissions,MA,{WEEKS[13]},250,2024-06-05")
    batch = max((home.store / "batches").iterdir())
    batch.rename(tmp_path / "backup")
    batch.mkdir()
    load_row(home, f"flu_admissions,TX,{WEEKS[13]},251,2024-06-05")
    shutil.copytree(tmp_path / "backup", batch, dirs_exist_ok=True)
    run(home, "build")
    assert sql(home, "select load_id from loads order by 1") == [(1,), (2,), (3,)]


def test_the_way_out_of_many_faulty_runs_keeps_the_sound_ones_before_them(home):
    run(home, *backtest_of("mine"))
    write(home.settings_file, small_home.settings("importance = 5"))
    refused = attempt(home, *backtest_of("mine", FIRST, str(WEEKS[18])))
    run(home, "unload", re.search(r"`fluhouse unload (mine@\d+)`", refused.err)[1])
    assert sql(home, "select count(*) from prediction_runs where model_id = 'mine'") == [(2,)]


def test_setting_an_exported_run_aside_warns(home, tmp_path):
    run(home, *backtest_of("naive"))
    asked = "--signal", "flu_admissions", "--reference-date", FIRST, "--model", "naive"
    run(home, "export", *asked, "--to", tmp_path / "out", "--force")
    assert f"exported are set aside too, for {FIRST}" in run(home, "unload", "naive").err


def test_an_older_work_folder_does_not_hide_that_the_settings_have_changed(home, tmp_path):
    shutil.copytree(home.work, tmp_path / "work")
    write(home.settings_file, small_home.settings("[signals.flu_admissions]\ntitle = 'Flu'"))
    shutil.copytree(tmp_path / "work", home.work, dirs_exist_ok=True, copy_function=shutil.copy)
    assert "Run `fluhouse build`" in run(home, "status").err
