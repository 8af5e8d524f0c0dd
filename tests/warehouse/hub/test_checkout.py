import os
import shutil
import subprocess
from datetime import date

import pytest

from fluhouse import FluhouseError
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.loading import load
from fluhouse.warehouse.readers.format import Options
from fluhouse.warehouse.store import Store
from tests.helpers import write

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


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
        "2024-01-06,wk inc flu hosp,2024-01-06,US,9",
    )
    for team in ("A-one", "B-two"):
        write(
            hub / "model-output" / team / f"2024-01-13-{team}.csv",
            "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"
            "2024-01-13,wk inc flu hosp,0,2024-01-13,US,quantile,0.5,9",
        )
    git(hub, "init", "--quiet")
    # The second is on the 12th in UTC, but still the 11th in Atlanta.
    for value, at in enumerate(["2024-01-11T15:00", "2024-01-12T02:00", "2024-01-17T15:00"]):
        newest = f"date,location,location_name,value\n2024-01-06,US,US,{value}"
        write(hub / "target-data" / "target-hospital-admissions.csv", newest)
        git(hub, "add", ".")
        git(hub, "commit", "--quiet", "--message", "Update", at=f"{at}:00Z")
    return hub


def stored(folder, table, *columns):
    return Store(Home(folder)).scan(table).select(columns).collect().rows()


def test_each_days_last_commit_is_a_release_and_a_second_load_adds_nothing(hub, tmp_path):
    load(Home(tmp_path / "home"), [hub], Options())
    assert stored(tmp_path / "home", "reports", "released_on", "value") == [
        (date(2024, 1, 11), 1),
        (date(2024, 1, 17), 2),
    ]
    assert stored(tmp_path / "home", "runs", "model_id") == [("A-one",), ("B-two",)]
    assert load(Home(tmp_path / "home"), [hub], Options()).load_ids == []


def test_a_shallow_clone_falls_back_on_the_time_series_and_says_so(hub, tmp_path):
    git(tmp_path, "clone", "--quiet", "--depth", "1", hub.as_uri(), "shallow")
    result = load(Home(tmp_path / "home"), [tmp_path / "shallow"], Options(model="B-two"))
    assert "no whole git history" in result.warnings[0]
    assert stored(tmp_path / "home", "reports", "released_on", "value") == [(date(2024, 1, 10), 9)]
    assert stored(tmp_path / "home", "runs", "model_id") == [("B-two",)]


def test_an_unknown_team_is_refused(hub, tmp_path):
    with pytest.raises(FluhouseError, match=r"has no model C\. It has A-one, B-two"):
        load(Home(tmp_path / "home"), [hub], Options(model="C"))
