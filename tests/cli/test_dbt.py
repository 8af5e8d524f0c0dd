import json
import re
import shutil
import subprocess
import sys

import duckdb

from fluhouse.warehouse.reference import DBT_PROJECT
from fluhouse.warehouse.user_features import project
from tests.helpers import ROOT, attempt, run, sql, write


def documented(language):
    page = (ROOT / "docs" / "dbt.md").read_text(encoding="utf-8")
    return re.search(rf"```{language} title=.*\n((?s:.*?))```", page)[1]


def test_dbt_runs_without_warnings_and_cannot_spoil_the_home(own_copy, simulated):
    commands = ("build", "source freshness", "docs generate", "run --empty -s observations")
    printed = "".join(run(own_copy, "dbt", *words.split()).out for words in commands)
    assert printed.count("WARN=0 ERROR=0") == 2
    assert not re.search(r"(?i)warn(?!=0)|deprecat", printed.replace(str(own_copy.path), "")), (
        printed
    )
    catalog = json.loads((own_copy.work / "dbt-project/target/catalog.json").read_text())
    assert "model.fluhouse.leaderboard" in catalog["nodes"]
    own_copy.published.unlink()
    run(own_copy, "build")
    count = "select count(*) from observations"
    assert sql(own_copy, count) == sql(simulated, count)
    assert attempt(own_copy, "dbt", "show", "--inline", "from nowhere").code


def test_what_dbt_leaves_in_the_project_folder_is_no_part_of_it(tmp_path):
    shutil.copytree(DBT_PROJECT, folder := tmp_path / "project")
    write(folder / "target" / "compiled" / "_tests.yml" / "grain.sql", "select 1")
    files = [path.relative_to(folder) for path in project.project_files(folder)]
    assert files == [path.relative_to(DBT_PROJECT) for path in project.project_files()]


def test_the_published_file_attaches_to_a_users_session(simulated):
    with duckdb.connect() as session:
        text = documented("sql").replace("fluhouse-home", str(simulated.path))
        assert session.execute(text).fetchall()
        session.execute("create table mine as from features_as_of('2019-01-02')")
        assert session.sql("from memory.mine").fetchall()


def test_the_published_file_attaches_to_a_users_dbt_project(simulated, tmp_path):
    write(tmp_path / "dbt_project.yml", "name: mine\nprofile: mine\n")
    profile = documented("yaml").replace("fluhouse-home", str(simulated.path))
    write(tmp_path / "profiles.yml", profile)
    write(
        tmp_path / "models" / "known.sql",
        "{{ config(materialized='table') }} select * from features_as_of('2019-01-02')",
    )
    command = [sys.executable, "-m", "dbt.cli.main", "run", "--no-send-anonymous-usage-stats"]
    subprocess.run(command, cwd=tmp_path, check=True)
    with duckdb.connect(tmp_path / "mine.duckdb") as theirs:
        assert theirs.sql("from known").fetchall()
