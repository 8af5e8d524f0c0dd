"""An upgrade recomputes only what it changes. Each is an edited copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys

from fluhouse.forecasting import model_setup
from fluhouse.warehouse.published import query_text
from tests import small_home
from tests.helpers import ROOT, copy, run, sql, write
from tests.small_home import backtest_of

VERSIONS = """
import json, sys
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs

home = Home.locate(sys.argv[1])
inputs, recipes = Inputs(read_build(home)), Catalog(home).recipes(sys.argv[2:])
print(json.dumps({r.model_id: ModelSetup(inputs, "wili", r).code for r in recipes}))
"""
MODELS = {"naive", "sar3", "gbq", "boost", "ridge"}


def edit(package, name, old, new):
    text = (package / name).read_text()
    assert old in text
    (package / name).write_text(text.replace(old, new, 1))


def test_an_edit_reaches_only_the_models_whose_results_it_can_change(simulated, tmp_path):
    package = shutil.copytree(ROOT / "fluhouse", tmp_path / "fluhouse")

    def versions():
        command = [sys.executable, "-c", VERSIONS, simulated.path, *MODELS]
        return json.loads(subprocess.check_output(command, cwd=tmp_path))

    def changed_by(*edits):
        for each in edits:
            edit(package, *each)
        seen.append(versions())
        return {model for model in MODELS if seen[-1][model] != seen[-2][model]}

    seen, marts = [versions()], "dbt_project/models/marts"
    assert not changed_by(
        (f"{marts}/features/_features.yml", "models:", "# A comment.\nmodels:"),
        (f"{marts}/observations/observations.sql", "select", "-- A comment.\n\n  select  "),
        (f"{marts}/forecasts/leaderboard.sql", "select", "select distinct"),
        ("models/contract.py", '"""The one', '# A comment.\n\n\n"""Another'),
        ("models/registry.py", '    "naive"', '    "new": "new:New",\n    "naive"'),
        ("__init__.py", '__version__ = "', '__version__ = "9.'),
    )
    assert changed_by(
        ("models/training_rows.py", "WEIGHT = 0.3", "WEIGHT = 0.4"),
        (f"{marts}/searches/query_selection_as_of.sql", "select", "select distinct"),
    ) == {"gbq", "boost", "ridge"}
    assert (
        changed_by(("dbt_project/macros/sql/as_of.sql", "valid_from <=", "valid_from <")) == MODELS
    )
    assert changed_by(("forecasting/snapshots.py", "+ 3", "+ 4")) == MODELS


def test_every_relation_that_snapshots_read_is_in_the_fingerprint(manifest):
    texts = [path.read_text() for path in ROOT.glob("fluhouse/warehouse/*inputs.py")]
    texts.append((ROOT / "fluhouse/forecasting/panels.py").read_text())
    texts += map(query_text, re.findall(r'query_text\("(\w+)"', " ".join(texts)))
    named = set(
        re.findall(r'(?:from |join |"(?!\s*from ))\s*(?:internal\.)?(\w+)', " ".join(texts))
    )
    listed = {*model_setup.ALWAYS_READ, *model_setup.FOR_SEARCHES, *model_setup.FOR_DAYS}
    assert named & {node["name"] for node in manifest["nodes"].values()} == listed


def test_recomputing_leaves_the_code_version_alone(small, tmp_path):
    home = copy(small, tmp_path / "home")
    run(home, *backtest_of("naive"))
    run(home, *backtest_of("naive"), "--recompute")
    assert sql(home, "select count(*), count(distinct code_version) from prediction_runs") == [
        (4, 1)
    ]


def test_a_setting_that_is_a_set_is_the_same_in_every_process(small, tmp_path):
    home = copy(small, tmp_path / "home")
    model = small_home.MODEL.replace("tuple[str, ...] = ()", "frozenset[str] = frozenset('abcdef')")
    write(home.path / "mine.py", model)
    command = [sys.executable, "-m", "fluhouse", "--home", home.path, *backtest_of("mine")]
    for seed in ("1", "2"):
        printed = subprocess.check_output(
            command, env=os.environ | {"PYTHONHASHSEED": seed}, cwd=ROOT
        )
    assert b"0 rounds computed, 2 reused" in printed
