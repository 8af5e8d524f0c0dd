"""The manual's examples run."""

import re
import shlex
import shutil

import pytest
import typer

from fluhouse.cli import app
from fluhouse.forecasting.catalog import Catalog
from fluhouse.models.running import run
from fluhouse.warehouse.home import Home
from tests.helpers import ROOT, blocks, sql, write
from tests.helpers import run as command
from tests.quick_models import TOML
from tests.snapshots import snapshot
from tools import data_dictionary

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


QUERIES = [query for page in PAGES for query in blocks("sql", page)]


@pytest.mark.parametrize("query", QUERIES, ids=range(len(QUERIES)))
def test_each_query_finds_rows(simulated, query):
    assert sql(simulated, query)


def test_the_data_dictionary_is_current(manifest):
    written = data_dictionary.PAGE.read_text(encoding="utf-8")
    assert written == data_dictionary.render(manifest), "run `make generated`"


def test_every_settings_example_is_valid_and_the_own_model_forecasts(tmp_path):
    write(tmp_path / "fluhouse.toml", "\n".join(b for page in PAGES for b in blocks("toml", page)))
    write(tmp_path / "drift.py", blocks("python", ROOT / "docs" / "own-models.md")[0])
    write(tmp_path / "forest.py", blocks("python", ROOT / "docs" / "own-models.md")[1])
    shutil.copy(ROOT / "examples" / "model.R", tmp_path)
    catalog = Catalog(Home(tmp_path))
    recipes = {recipe.model_id: recipe for recipe in catalog.recipes(catalog.ids)}
    forecast = run(recipes["drift"], snapshot([1, 3, 5, 7])).locations["A"]
    assert forecast.outputs[0].values[:, 11].tolist() == [9, 11, 13, 15]


def test_the_walks_from_a_file_to_the_leaderboard_and_the_hub(own_copy, tmp_path):
    features, models = (ROOT / "docs" / f"{name}.md" for name in ("own-features", "own-models"))
    write(own_copy.sql / "lab_change.sql", blocks("sql title=sql/lab_change.sql", features)[0])
    write(own_copy.path / "drift.py", blocks("python", models)[0])
    write(own_copy.settings_file, TOML + blocks("toml", features)[0] + blocks("toml", models)[0])
    rounds = ["--signal", "flu_admissions", "--from", "2019-01-05", "--to", "2019-01-05"]
    printed = command(own_copy, "backtest", *rounds, "--models", "gbq-labs,drift").out
    assert re.search(r"\ngbq-labs +vintage", printed) and re.search(r"\ndrift +vintage", printed)
    assert sql(own_copy, "from feature_catalog where feature = 'lab_change'")
    assert sql(own_copy, "from feature_importances where feature = 'lab_change' and importance > 0")
    asked = ["--signal", "flu_admissions", "--reference-date", "2019-01-05", "--model", "drift"]
    assert "Valid by" in command(own_copy, "export", *asked, "--to", tmp_path / "out").out


COMMANDS = [
    line
    for page in PAGES
    for line in re.findall(r"(?m)^fluhouse (?:.*\\\n)*.*", page.read_text(encoding="utf-8"))
    if "[" not in line and "..." not in line and line.split()[1] not in ("keeps", "is", "sends")
]


@pytest.mark.parametrize("line", COMMANDS)
def test_each_command_takes_its_arguments(line):
    found, words = (
        typer.main.get_command(app),
        shlex.split(line.replace("\\\n", ""), comments=True)[1:],
    )
    while hasattr(found, "commands"):
        found = found.commands[words.pop(0)]
    # dbt's words are passed on.
    left_over = list(words) if found.name == "dbt" else []
    assert found.make_context("fluhouse", words).args == left_over
