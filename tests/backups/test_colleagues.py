"""Two people, or a person and a workflow, who share one backup."""

import shutil

import pytest

from fluhouse.warehouse.home import Home
from tests.backups.test_backups import LABS
from tests.helpers import attempt, copy, run, sql, write
from tests.small_home import MODEL, SECOND, backtest_of, load_row, settings

NEWEST = "select location, value from latest_observations where date = '2024-02-24' order by 1"
EXPORT = "export", "--signal", "flu_admissions", "--model", "mine", "--reference-date", SECOND


@pytest.fixture
def pair(small, tmp_path):
    """Two copies of a home that has been backed up, and the backup."""
    first = copy(small, tmp_path / "first")
    run(first, "backup", url := tmp_path / "backup")
    return first, copy(first, tmp_path / "second"), url


def test_a_colleagues_newer_files_are_never_reverted(pair):
    first, second, url = pair
    write(first.path / "mine.py", edited := MODEL.replace("[-1] + 1", "[-1] + 2"))
    write(first.path / "notes 10:30.sql", "select 1")
    write(first.path / "c:odd.sql", "select 1")
    assert "'c:odd.sql' is not in the backup" in run(first, "backup", url).err
    assert "Run `fluhouse restore" in attempt(second, "backup", url).err
    assert "mine.py was updated" in run(second, "restore", url).err
    assert (second.path / "mine.py").read_text() == edited.lstrip("\n")
    (second.path / "notes 10:30.sql").unlink()
    assert "Backup 3 " in run(second, "backup", url).out


def test_a_file_that_was_deleted_in_git_stays_deleted(pair, tmp_path):
    first, _, url = pair
    write(first.sql / "bad.sql", "select nothing")
    write(first.path / "submissions" / "kept.csv", "a")
    run(first, "backup", url)
    checkout = Home(tmp_path / "checkout")
    (checkout.path / ".git").mkdir(parents=True)
    write(checkout.settings_file, settings())
    shutil.copy(first.path / "mine.py", checkout.path)
    assert "sql/bad.sql is not in this git" in run(checkout, "restore", url).err
    assert (checkout.path / "submissions" / "kept.csv").exists()


def test_a_batch_that_a_colleague_gave_up_does_not_take_mine_with_it(pair):
    first, second, url = pair
    load_row(first, "flu_admissions,MA,2024-02-24,9,2024-02-28")
    for path in max(first.batches.iterdir()).iterdir():
        path.unlink()
    run(first, "backup", url)
    load_row(second, "flu_admissions,TX,2024-02-24,8,2024-02-28")
    run(second, "restore", url)
    assert sql(second, NEWEST) == [("TX", 8)]


def test_a_restore_mends_shared_loads_and_changes_nothing_if_my_own_batch_is_damaged(pair):
    first, second, url = pair
    load_row(first, "flu_admissions,MA,2024-02-24,9,2024-02-28")
    run(first, "backup", url)
    next(first.batches.glob("*/loads.parquet")).write_bytes(b"junk")
    run(first, "restore", url)
    load_row(second, "flu_admissions,TX,2024-02-24,8,2024-02-28")
    (max(before := sorted(second.batches.iterdir())) / "reports.parquet").write_bytes(b"junk")
    assert "Nothing was changed" in attempt(second, "restore", url).err
    assert sorted(second.batches.iterdir()) == before and not second.restoring.exists()


def test_a_merge_says_where_the_copies_disagree(pair):
    first, second, _ = pair
    amend = "amend", "--signal", "flu_admissions", "--location", "MA", "--week", "2024-01-13"
    for home, value in ((first, 300), (second, 310)):
        load_row(home, f"flu_admissions,TX,2024-02-24,{value},2024-02-28")
        run(home, *amend, "--value", value, "--reason", "Checked.")
    ran = run(second, "merge", first.path)
    assert "1 load, 0 runs and 1 other change" in ran.out
    assert "1 report" in ran.err and "1 amendment" in ran.err and "300.0, and not 310.0" in ran.err
    assert sql(second, NEWEST) == [("TX", 300)]


def test_a_merge_fills_in_the_records_that_a_backup_left_out(pair, tmp_path):
    first, second, url = pair
    run(first, "load", write(tmp_path / "labs.csv", LABS), "--as-of", "2024-01-10")
    run(first, "backup", url)
    run(second, "restore", url)
    run(second, "merge", first.path)
    tests = "select value from latest_observations where signal = 'lab_tests' and location = 'MA'"
    assert sql(second, tests) == [(30,)]


def test_a_round_is_reproduced_without_a_colleagues_load_and_from_an_absolute_path(pair):
    first, second, url = pair
    load_row(first, "flu_admissions,MA,2024-01-13,500,2024-01-17")
    run(first, "backup", url)
    model = second.path / "mine.py"
    write(second.settings_file, settings().replace("'mine.py", f"'{model}"))
    run(second, *backtest_of("mine", SECOND, SECOND))
    run(second, *EXPORT, "--to", second.path / "submissions")
    run(second, "restore", url)
    write(model, MODEL.replace("[-1] + 1", "[-1] + 2"))
    assert "are the same" in run(second, "reproduce", "--reference-date", SECOND).out


def test_a_work_folder_of_the_users_own_is_left_alone(small, tmp_path):
    home = Home(tmp_path / "repository")
    own = [write(home.work / name, "mine") for name in ("notes/analysis.R", "tmp12345678")]
    run(home, "init", "department")
    shutil.copytree(small.store, home.store)
    run(home, "clean")
    assert all(path.exists() for path in own)
