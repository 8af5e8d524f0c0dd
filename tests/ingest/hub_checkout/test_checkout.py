import os
import shutil
import subprocess
from datetime import date

import polars as pl
import pytest

from fluhouse import FluhouseError
from fluhouse.clock import eastern_today
from fluhouse.hubs import layout
from fluhouse.ingest import readers
from fluhouse.ingest.readers.format import Options
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import run, sql, write
from tests.steps import load

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")

NEWEST = "date,location,location_name,value\n2024-01-06,US,US,"
SUBMISSION = (
    "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"
    "2024-01-13,wk inc flu hosp,0,2024-01-13,US,quantile,0.5,9"
)


def git(hub, *arguments, at="2024-01-01T00:00:00Z"):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    variables = {**os.environ, "GIT_COMMITTER_DATE": at, "GIT_CONFIG_GLOBAL": os.devnull}
    subprocess.run(["git", "-C", hub, *identity, *arguments], env=variables, check=True)


@pytest.fixture
def hub(tmp_path):
    hub = tmp_path / "hub"
    write(
        hub / "target-data" / "time-series.csv",
        "as_of,target,target_end_date,location,observation\n"
        "2024-01-06,wk inc flu hosp,2024-01-06,US,9\n",
    )
    for team in ("A-one", "B-two"):
        write(hub / "model-output" / team / f"2024-01-13-{team}.csv", SUBMISSION)
    git(hub, "init", "--quiet")
    # The second is on the 12th in UTC, but still the 11th in Atlanta.
    for value, at in enumerate(["2024-01-11T15:00", "2024-01-12T02:00", "2024-01-17T15:00"]):
        commit(hub, layout.NEWEST_DATA[0], f"{NEWEST}{value}\n", at)
    return hub


def stored(folder, table, *columns):
    return Store(Home(folder)).scan(table).select(columns).collect().rows()


def released(home):
    reports = Store(home).scan("reports").filter(signal="flu_admissions")
    return reports.select(pl.col("released_on").cast(str), "value").collect().rows()


def commit(hub, name, text, at):
    write(hub / name, text)
    git(hub, "add", ".")
    git(hub, "commit", "--quiet", "--message", "Update", at=f"{at}:00Z")


def test_each_days_last_commit_is_a_release_and_beats_the_nominal_day(hub, home):
    assert "nominal" not in run(home, "load", hub).out
    assert sql(home, "select valid_from, value from observations order by 1") == [
        (date(2024, 1, 11), 1),
        (date(2024, 1, 17), 2),
    ]
    assert stored(home.path, "runs", "model_id") == [("A-one",), ("B-two",)]
    assert load(home, [hub], Options()).load_ids == []


def test_a_shallow_clone_falls_back_on_the_time_series_and_says_so(hub, tmp_path):
    git(tmp_path, "clone", "--quiet", "--depth", "1", hub.as_uri(), "shallow")
    load(home := Home(tmp_path / "home"), [tmp_path / "shallow"], Options(model="B-two"))
    assert "only nominal for 2024-01-10" in stored(home.path, "loads", "notes")[0][0][0]
    assert released(home) == [("2024-01-10", 9), (str(eastern_today()), 2)]
    assert stored(home.path, "runs", "model_id") == [("B-two",)]


def test_a_malformed_commit_gives_way_to_the_one_before_it(hub, tmp_path):
    for text, hour in ((f"{NEWEST}3\n", 15), ("<<<<<<< HEAD\n", 16)):
        commit(hub, layout.NEWEST_DATA[0], text, f"2024-01-24T{hour}:00")
    result = load(home := Home(tmp_path / "home"), [hub], Options())
    assert ("2024-01-24", 3) in released(home)
    assert "on 2024-01-24: it is in no format" in result.warnings[0]
    assert load(home, [hub], Options()).warnings == []


def test_the_hubs_targets_say_which_disease_its_files_hold(hub, tmp_path):
    write(hub / layout.TASKS, '{"target": {"required": ["wk inc rsv hosp"]}}')
    (hub / layout.TIME_SERIES[0]).unlink()
    load(Home(tmp_path / "home"), [hub], Options())
    assert set(stored(tmp_path / "home", "reports", "signal")) == {("rsv_admissions",)}


def test_bad_files_cost_only_themselves_and_are_summarised(hub, tmp_path):
    teams = hub / "model-output"
    write(hub / layout.LOCATIONS, "location,location_name,population\nUS,US,many")
    write(teams / "C-three" / "2024-01-13_c three.csv", SUBMISSION)
    write(teams / "C-three" / "2024-01-20-A-one.csv", SUBMISSION)
    write(teams / "C-three" / "README.md", "Our model")
    write(
        teams / "D-four" / "2024-01-13-D-four.csv", "signal,location,date,value\nx,US,2024-01-06,1"
    )
    for number in range(30):
        write(teams / f"E-{number}" / f"2024-01-13-E-{number}.csv", SUBMISSION[:-1] + "-1")
    result = load(home := Home(tmp_path / "home"), [hub], Options())
    assert stored(home.path, "runs", "model_id") == [("A-one",), ("B-two",), ("C-three",)]
    assert set(stored(home.path, "reports", "signal")) == {("flu_admissions",)}
    assert len(stored(home.path, "left_out", "line")) == 33
    assert len(result.warnings) == 4
    assert "There are 29 more like it, in 30 files" in result.warnings[2]


def test_after_a_pull_only_what_changed_is_read(hub, tmp_path, monkeypatch):
    load(home := Home(tmp_path / "home"), [hub], Options())
    commit(hub, "model-output/A-one/2024-01-13-A-one.csv", SUBMISSION + "9", "2024-01-18T15:00")
    commit(hub, layout.NEWEST_DATA[0], f"{NEWEST}3\n", "2024-01-24T15:00")
    names, usual = [], readers.read
    monkeypatch.setattr(readers, "read", lambda f, o: names.append(f.name) or usual(f, o))
    assert load(home, [hub], Options()).n_unchanged == 4
    assert names == [
        f"hub/{layout.NEWEST_DATA[0]} on 2024-01-24",
        "hub/model-output/A-one/2024-01-13-A-one.csv",
    ]
    shutil.rmtree(home.work)
    assert load(home, [hub], Options()).load_ids == []


def test_a_teams_corrected_file_replaces_the_old_one_whole_and_can_be_put_back(hub, home):
    path = hub / "model-output/A-one/2024-01-13-A-one.csv"
    for text in (SUBMISSION, SUBMISSION.replace(",US,", ",25,"), SUBMISSION, SUBMISSION):
        write(path, text.replace(",US,", ",39,"))
        load(home, [hub], Options())
    run(home, "build")
    query = (
        "select location, is_shown from prediction_history where model_id = 'A-one' order by all"
    )
    assert sql(home, query) == [("MA", False), ("OH", False), ("OH", True)]


def test_an_interrupted_load_keeps_what_it_read_and_goes_on(hub, tmp_path, monkeypatch):
    def interrupted(file, options, usual=readers.read):
        if "B-two" in file.name:
            raise KeyboardInterrupt
        return usual(file, options)

    home = Home(tmp_path / "home")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(readers, "read", interrupted)
        load(home, [hub], Options())
    assert stored(home.path, "runs", "model_id") == [("A-one",)]
    assert len(load(home, [hub], Options()).load_ids) == 1
    assert stored(home.path, "runs", "model_id") == [("A-one",), ("B-two",)]


def test_a_release_in_another_unit_is_held_back_until_it_is_forced(hub, tmp_path):
    for day, value in (("02-07", 100), ("02-14", 100_000)):
        lines = "".join(f"2024-01-{d:02d},25,MA,{value}\n" for d in (6, 13, 20, 27))
        commit(hub, layout.NEWEST_DATA[0], f"{NEWEST}2\n{lines}", f"2024-{day}T15:00")
    home = Home(tmp_path / "home")
    for _ in range(2):
        assert "from 100 to 100000" in load(home, [hub], Options()).warnings[0]
        assert max(value for _, value in released(home)) == 100
    load(home, [hub], Options(force=True))
    assert max(value for _, value in released(home)) == 100_000


@pytest.mark.parametrize("part", ["model-output", "model-output/A-one", ".."])
def test_a_part_of_a_hub_or_a_folder_around_it_is_read_as_the_hub(hub, tmp_path, part):
    write(hub / "model-output/A-one/2024-01-20-A-one.csv", "broken")
    result = load(Home(tmp_path / ".home"), [(hub / part).resolve()], Options())
    assert "2024-01-20-A-one.csv" in result.warnings[0]
    assert bool(released(Home(tmp_path / ".home"))) == (part == "..")


def test_an_unknown_team_is_refused(hub, tmp_path):
    with pytest.raises(FluhouseError, match=r"has no model C\. It has A-one, B-two"):
        load(Home(tmp_path / "home"), [hub], Options(model="C"))


def test_a_file_that_is_cut_within_its_last_number_gives_way(hub, tmp_path):
    for text, hour in ((f"{NEWEST}3000\n", 15), (f"{NEWEST}30", 16)):
        commit(hub, layout.NEWEST_DATA[0], text, f"2024-01-24T{hour}:00")
    load(home := Home(tmp_path / "home"), [hub], Options())
    assert ("2024-01-24", 3000) in released(home)
    shutil.rmtree(hub / ".git")
    assert "cut short" in load(other := Home(tmp_path / "other"), [hub], Options()).warnings[0]
    assert released(other) == [("2024-01-10", 9)]


def test_one_bad_snapshot_in_a_first_load_is_left_out(tmp_path):
    lines = (
        f"2024-02-{day},wk inc flu hosp,2024-01-{week:02d},US,{value}\n"
        for day, value in (("07", 100), ("14", 100), ("21", 10_000))
        for week in (6, 13, 20, 27)
    )
    text = "as_of,target,target_end_date,location,observation\n" + "".join(lines)
    load(
        home := Home(tmp_path / "home"),
        [write(tmp_path / "hub" / layout.TIME_SERIES[0], text)],
        Options(),
    )
    assert {value for _, value in released(home)} == {100}
