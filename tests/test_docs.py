"""The manual's examples run."""

import re

import pytest

from docs import data_dictionary
from fluhouse.assets.forecasting.catalog import Catalog
from fluhouse.models.running import run
from fluhouse.warehouse.home import Home
from tests.helpers import ROOT, sql, write
from tests.snapshots import snapshot

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, page):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


QUERIES = [query for page in PAGES for query in blocks("sql", page)]


@pytest.mark.parametrize("query", QUERIES, ids=range(len(QUERIES)))
def test_each_query_finds_rows(simulated, query):
    assert sql(simulated, query)


def test_the_data_dictionary_is_current(manifest):
    written = data_dictionary.PAGE.read_text(encoding="utf-8")
    assert written == data_dictionary.render(manifest), "run `make docs`"


def test_every_settings_example_is_valid_and_the_own_model_forecasts(tmp_path):
    write(tmp_path / "fluhouse.toml", "\n".join(b for page in PAGES for b in blocks("toml", page)))
    write(tmp_path / "drift.py", blocks("python", ROOT / "docs" / "models.md")[0])
    catalog = Catalog(Home(tmp_path))
    recipes = {recipe.model_id: recipe for recipe in catalog.recipes(catalog.ids)}
    forecast = run(recipes["drift"], snapshot([1, 3, 5, 7])).locations["A"]
    assert forecast.outputs[0].values[:, 11].tolist() == [9, 11, 13, 15]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    for path, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text("utf-8")):
        text = (page.parent / path).read_text("utf-8")
        headings = [re.sub(r"[^\w -]", "", h).lower() for h in re.findall(r"(?m)^#+ (.*)", text)]
        assert not anchor or anchor in [heading.replace(" ", "-") for heading in headings]
