"""A team's home: the workflow that `init` writes, on empty disks and a real S3 server."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import polars as pl
import pytest
import yaml

from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings
from tests.conftest import lacking
from tests.helpers import attempt, run, today_is, write
from tests.s3 import SECRET, s3_server
from tests.services import serving
from tests.small_hub import write_hub

URL = "s3://flu/team"
WEDNESDAYS = [date(2019, 1, 2) + timedelta(weeks=n) for n in range(4)]
QUICK = """
[models.ensemble]
members = ["boost"]
history_weeks = 2
[models.boost]
rows = 2000
trees = 12
"""


def program(name):
    found = shutil.which(name, path=Path(sys.prefix, "s3", "bin")) or shutil.which(name)
    return found or lacking(f"no {name}: `make test` installs it")


@pytest.fixture
def repository(tmp_path):
    folder = tmp_path / "repository"
    run(Home(folder / "fluhouse-home"), "init", "team", "--repository", folder)
    return folder


def test_the_workflow_passes_actionlint_and_init_replaces_nothing(repository):
    subprocess.run(
        [program("actionlint"), ".github/workflows/weekly.yml"], cwd=repository, check=True
    )
    again = attempt(Home(repository / "fluhouse-home"), "init", "--repository", repository)
    assert "is there already" in again.err


def test_a_departments_settings_are_valid_with_every_example_in_them(tmp_path):
    home = Home(tmp_path)
    run(home, "init", "department", "--places", 'MA,a "town"', "--backup", URL)
    assert read_settings(home).weekly.places == ("MA", 'a "town"')
    write(home.settings_file, re.sub(r"(?m)^# (?=\w+ = |\[)", "", home.settings_file.read_text()))
    assert (read_settings(home).backup.url, read_settings(home).thresholds["surge"].value) == (
        URL,
        500,
    )


def test_four_weeks_on_empty_disks_give_the_submissions_of_a_lasting_home(
    repository, simulated_files, tmp_path, monkeypatch
):
    workflow = yaml.safe_load((repository / ".github/workflows/weekly.yml").read_text())
    steps = [step.get("run", "") for step in workflow["jobs"]["forecast"]["steps"]]
    commands = [
        shlex.split(s.replace("$FLUHOUSE_BACKUP", URL))[1:]
        for s in steps
        if s.startswith("fluhouse")
    ]
    assert [command[0] for command in commands] == ["restore", "weekly", "backup"]
    releases = pl.read_csv(simulated_files.with_release_dates[1], infer_schema=False)
    config = write_hub(tmp_path / "hub") / "hub-config"
    rules = json.loads((config / "tasks.json").read_text())
    for task in rules["rounds"][0]["model_tasks"]:
        days = [str(WEDNESDAYS[0] + timedelta(3 + 7 * n)) for n in range(7)]
        task["task_ids"]["reference_date"]["optional"] = days[:4]
        if task["task_ids"]["target_end_date"]["optional"]:
            task["task_ids"]["target_end_date"]["optional"] = days
    write(config / "tasks.json", json.dumps(rules))
    (tmp_path / "s3").mkdir()
    with serving() as services, s3_server(program("weed"), tmp_path / "s3") as environment:
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        text = (repository / "fluhouse-home/fluhouse.toml").read_text()
        text = (
            text.replace("[weekly]", "[weekly]\nsources = ['flusight']") + QUICK + services.settings
        )
        write((lasting := Home(tmp_path / "lasting")).settings_file, text)
        for number, day in enumerate(WEDNESDAYS):
            services.post_admissions(releases.filter(pl.col("as_of") <= str(day)), config)
            write((fresh := Home(tmp_path / f"disk{number}")).settings_file, text)
            with today_is(day):
                run(lasting, "weekly")
                restored = run(fresh, *commands[0])
                assert bool(list(fresh.work.glob("cache/fits/*"))) == (number > 0)
                printed = [restored, *(run(fresh, *command) for command in commands[1:])]
            assert not any(SECRET in each.out + each.err for each in printed)
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
        assert "credentials" in attempt(fresh, "backup", URL).err
    ours, theirs = (
        {path.name: path.read_bytes() for path in each.path.glob("submissions/**/*.csv")}
        for each in (fresh, lasting)
    )
    assert len(ours) == 4 and ours == theirs
