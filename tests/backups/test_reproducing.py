"""A submission is forecast again from what the store kept, and `work/` can be cleaned."""

import json
import os
import time

import pytest

import fluhouse
from fluhouse.warehouse.cache import Cache
from tests.helpers import attempt, copy, run, sql, write
from tests.small_home import MODEL, SECOND, backtest_of, load_row, settings

ROUND = "--reference-date", SECOND
EXPORT = "export", "--signal", "flu_admissions", "--model", "mine", *ROUND


@pytest.fixture(scope="module")
def submitted(build_once, small):
    def fill(home):
        write(
            home.settings_file, f"{settings()}[alerts]\nurls = ['json://user:hunter2@localhost']\n"
        )
        run(home, *backtest_of("mine", SECOND, SECOND))
        run(home, *EXPORT, "--to", home.path / "submissions")

    return build_once("submitted", fill, small)


def test_an_export_keeps_what_it_was_made_with_and_no_secret(submitted):
    ((versions, kept, files, data, author),) = sql(
        submitted, "select versions, settings, file_names, data_digest, exported_by from exports"
    )
    assert json.loads(versions)["fluhouse"].startswith(fluhouse.__version__)
    assert "mine.py:Mine" in kept and "hunter2" not in kept
    assert files == ["mine.py"] and data and author


def test_a_round_comes_out_the_same_after_edits_and_current_says_what_differs(submitted, tmp_path):
    home = copy(submitted, tmp_path / "home")
    write(home.path / "mine.py", MODEL.replace("[-1] + 1", "[-1] + 2"))
    load_row(home, "flu_admissions,MA,2024-01-13,300,2024-01-17")
    before = sorted(home.batches.iterdir())
    kept = run(home, "reproduce", *ROUND).out
    assert "are the same" in kept and "used as it was: mine.py" in kept and "Not as" not in kept
    today = attempt(home, "reproduce", *ROUND, "--current")
    assert today.code == 1
    for words in ("values differ", "location MA", "the data that was known", "mine.py"):
        assert words in today.out
    assert sorted(home.batches.iterdir()) == before
    assert "from exports" in attempt(home, "reproduce", "--reference-date", "2024-01-06").err


def test_stored_rows_are_exported_without_the_models_file_and_a_killed_draft_goes(
    submitted, tmp_path
):
    home = copy(submitted, tmp_path / "home")
    (first,) = home.path.glob("submissions/model-output/*/*.csv")
    (home.path / "mine.py").unlink()
    draft = write(tmp_path / "hub/model-output/fluhouse-other/.2023-01-07-x.csv.999999999", "half")
    run(home, *EXPORT, "--to", tmp_path / "hub")
    (again,) = tmp_path.glob("hub/model-output/*/*")
    assert again.read_bytes() == first.read_bytes() and not draft.exists()


def test_cleaning_frees_the_fits_of_old_settings_and_keeps_those_in_use(own_copy):
    fits, text = Cache(own_copy, "fits").folder, own_copy.settings_file.read_text()
    week = "backtest", "--signal", "flu_admissions", "--models", "boost", "--to", "2019-01-05"
    sets = []
    for trees in (5, 6):
        known = set(fits.iterdir())
        write(own_copy.settings_file, text.replace("trees = 12", f"trees = {trees}"))
        run(own_copy, *week, "--from", "2019-01-05")
        sets.append(set(fits.iterdir()) - known)
    leftover = write(own_copy.scratch() / "of a killed command" / "x", "x" * 1000)
    assert "It takes" in run(own_copy, "status").out and "Freed" in run(own_copy, "clean").out
    left = set(fits.iterdir())
    assert sets[0] and not sets[0] & left and sets[1] and sets[1] <= left and not leftover.exists()

    os.utime(old := write(fits / "long-unused", "x"), (time.time() - 100 * 86_400,) * 2)
    Cache(own_copy, "cleaning").clear()
    run(own_copy, "build")
    assert not old.exists() and sets[1] <= set(fits.iterdir())
