"""Backups to a folder: what they hold, what they refuse, and what a fault leaves."""

import shutil
from datetime import date, timedelta
from unittest.mock import patch

import pytest

from fluhouse.backups import restoring
from fluhouse.backups.remote import Remote
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import attempt, copy, run, sql, write
from tests.small_home import backtest_of, load_row, settings

STATE = """
    select
        (select list((location, date, value) order by location, date) from latest_observations),
        (select count(*) from predictions),
        (select list(file_name order by file_name) from loads)
"""
LABS = "date,location,facility_id,record_id,flu_a,flu_b\n" + "".join(
    f"{date(2023, 12, 31) + timedelta(n % 7)},MA,clinic,patient-{n},{n % 2},0\n" for n in range(30)
)


@pytest.fixture(scope="module")
def forecast(build_once, small):
    return build_once("small with forecasts", lambda home: run(home, *backtest_of("mine")), small)


@pytest.fixture
def own(forecast, tmp_path):
    return copy(forecast, tmp_path / "own")


@pytest.fixture
def url(own, tmp_path):
    run(own, "backup", tmp_path / "backup")
    return tmp_path / "backup"


def test_a_restored_home_is_whole_and_only_what_is_new_moves(own, url, home):
    write(own.path / ".env", "KEY=secret")
    assert "Backup 1 " in (again := run(own, "backup", url).out) and "sent 0 files" in again
    load_row(own, "flu_admissions,MA,2024-02-24,9,2024-02-28")
    assert "sent 4 files" in run(own, "backup", url).out
    run(home, "restore", url)
    assert sql(home, STATE) == sql(own, STATE)
    assert "0 rounds computed, 2 reused" in run(home, *backtest_of("mine")).out
    assert not (home.path / ".env").exists() and not (home.path / "first.csv").exists()
    assert "fetched 0 files" in run(home, "restore", url).out


def test_a_restore_mends_the_store_and_keeps_a_file_that_was_edited(own, url):
    before = sql(own, STATE)
    next(own.batches.glob("*/reports.parquet")).write_bytes(b"junk")
    shutil.rmtree(max(own.batches.iterdir()))
    edited = write(own.settings_file, settings("importance = 2"))
    assert "fluhouse.toml differs" in run(own, "restore", url).err
    assert sql(own, STATE) == before and "importance" in edited.read_text()


def test_a_damaged_backup_changes_nothing_and_can_be_sent_again(own, url, home):
    largest = max(url.glob("contents/*"), key=lambda path: path.stat().st_size)
    largest.write_bytes(largest.read_bytes()[::-1])
    assert "missing or damaged" in attempt(home, "restore", url).err and not home.store.exists()
    assert "sent 1 file" in run(own, "backup", url, "--check").out
    run(home, "restore", url)


def test_a_backup_or_a_restore_that_is_cut_off_loses_nothing(own, url, home):
    before = sql(own, STATE)
    load_row(own, "flu_admissions,MA,2024-02-24,9,2024-02-28")
    with patch.object(Remote, "_create", side_effect=ConnectionError("reset")):
        assert "No earlier backup is harmed" in attempt(own, "backup", url).err
    with patch.object(restoring, "_put_own_files", side_effect=OSError("gone")):
        assert attempt(home, "restore", url).code
    assert "A restore was cut off" in attempt(home, "build").err
    run(home, "restore", url)
    assert sql(home, STATE) == before


def test_a_second_writer_is_refused_and_a_restore_keeps_the_work_of_both(own, url, tmp_path):
    other = copy(own, tmp_path / "other")
    load_row(own, "flu_admissions,MA,2024-02-24,9,2024-02-28")
    load_row(other, "flu_admissions,TX,2024-02-24,8,2024-02-28")
    run(own, "backup", url)
    assert "Run `fluhouse restore" in attempt(other, "backup", url).err
    assert "1 load and 0 runs now follow" in run(other, "restore", url).err
    run(other, "backup", url)
    assert not run(own, "restore", url).err
    newest = "select location, value from latest_observations where date = '2024-02-24' order by 1"
    assert sql(own, newest) == sql(other, newest) == [("MA", 9), ("TX", 8)]


def test_of_two_backups_at_once_one_is_refused(own, url):
    load_row(own, "flu_admissions,MA,2024-02-24,9,2024-02-28")
    add = Remote.add

    def after_another(remote, number, snapshot):
        assert add(remote, number, snapshot.model_copy(update={"made_by": "the-other"}))
        return add(remote, number, snapshot)

    with patch.object(Remote, "add", after_another):
        assert "the-other backed up" in attempt(own, "backup", url).err


def test_a_servers_refusal_to_replace_a_backup_is_taken_for_a_second_writer(own, url):
    load_row(own, "flu_admissions,MA,2024-02-24,9,2024-02-28")
    create = Remote._create

    def too_late(remote, path, _):
        create(remote, path, (url / "snapshots/000001.json").read_bytes())
        raise OSError(22, "At least one of the pre-conditions you specified did not hold")

    with patch.object(Remote, "_create", too_late):
        assert "Run `fluhouse restore" in attempt(own, "backup", url).err


def test_records_go_only_if_the_user_says_so(own, url, home, tmp_path):
    load = "load", write(tmp_path / "labs.csv", LABS), "--as-of", "2024-01-10"
    run(own, *load)
    records = Store(own).files()["lab_tests"][0].sha256
    assert "--records" in run(own, "backup", url).err and not (url / "contents" / records).exists()
    assert "load those files again" in run(home, "restore", url).err
    tests = "select value from latest_observations where signal = 'lab_tests' and location = 'MA'"
    assert sql(home, tests) == []
    again = copy(home, tmp_path / "again")
    run(again, *load)
    run(own, "backup", url, "--records")
    assert not run(home, "restore", url).err
    assert sql(home, tests) == sql(again, tests) == [(30,)]


def test_mistakes_are_refused_with_a_way_out(own, url, home, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "fluhouse backup URL" in attempt(Home(type(url)("s3://bucket/home")), "status").err
    assert not list(tmp_path.glob("s3*"))
    refused = attempt(own, "backup", "s3://key:hunter2@bucket/flu").err
    assert "AWS_ACCESS_KEY_ID" in refused and "hunter2" not in refused
    assert "would be lost with it" in attempt(own, "backup", own.path / "backup").err
    assert "--if-any" in attempt(home, "restore", tmp_path / "nothing").err
    load_row(home, "cases,MA,2024-02-24,9,2024-02-28")
    assert "another home" in attempt(home, "restore", url).err
    run(home, "restore", url, "--merge")
    assert sql(home, "select count(distinct signal) from observations") == [(2,)]


def test_the_weekly_job_restores_first_and_backs_up_last(own, home, tmp_path):
    for each in (own, home):
        write(each.settings_file, f"{settings()}[backup]\nurl = '../backup'\n")
    week = "weekly", "--as-of", "2024-01-10"
    assert "Backup 1 is in" in run(own, *week).out
    assert "0 rounds computed, 1 reused" in run(home, *week).out
