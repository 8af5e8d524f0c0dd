"""The dbt project's own tests and documentation."""

import duckdb
import jinja2
import pytest

from fluhouse.warehouse import dbt
from fluhouse.warehouse.reference import DBT_PROJECT
from tests.helpers import published_relations, sql


def models(manifest):
    return [node for node in manifest["nodes"].values() if node["resource_type"] == "model"]


def test_the_unit_tests_pass(own_copy, manifest):
    results = dbt.run(own_copy, "test", "--warn-error", "--select", "test_type:unit")
    assert [result.message for result in results if result.status != "pass"] == []
    assert len(results) == len(manifest["unit_tests"])


def test_dbt_has_nothing_to_warn_of(home):
    """Such as a misplaced key, which would leave a test unrun."""
    dbt.parse(home, "--warn-error", "--show-all-deprecations")


def test_no_data_test_looks_at_one_location_alone(manifest):
    filters = [node["config"].get("where") or "" for node in manifest["nodes"].values()]
    assert [text for text in filters if "location" in text] == []


def test_every_model_states_its_grain_and_every_mart_is_tested(manifest):
    tested = {node.get("attached_node") for node in manifest["nodes"].values()}
    for node in models(manifest):
        assert node["description"].startswith(("One row for", "Like `")), node["name"]
        assert node["schema"] != "main" or node["unique_id"] in tested, node["name"]


def test_every_column_of_a_mart_is_described(simulated, manifest):
    calls = published_relations(manifest, "2019-01-02")
    for node in (node for node in models(manifest) if node["name"] in calls):
        columns = {row[0] for row in sql(simulated, f"describe from {calls[node['name']]}")}
        described = {name for name, column in node["columns"].items() if column["description"]}
        assert columns == described, node["name"]


def test_descriptions_reach_the_catalog(simulated):
    in_main = "where database_name = 'fluhouse' and schema_name = 'main' and not internal"
    for catalog in ("columns", "tables", "views", "functions"):
        comments = sql(simulated, f"select comment from duckdb_{catalog}() {in_main}")
        assert comments
        assert all(comment for (comment,) in comments), catalog


def failures(name, values, **arguments):
    """How many rows one of our generic tests finds fault with."""
    text = (DBT_PROJECT / "tests" / "generic" / f"{name}.sql").read_text()
    macro = text.replace("{% test ", "{% macro ").replace("{% endtest", "{% endmacro")
    test = getattr(jinja2.Template(macro).module, name)
    return len(duckdb.sql(test(f"(values {values}) as t (a, b)", **arguments)).fetchall())


@pytest.mark.parametrize(
    ("values", "nullable", "expected"),
    [
        ("(1, 1), (1, 2)", [], 0),
        ("(1, 1), (1, 1)", [], 1),
        ("(1, null)", [], 1),
        ("(1, null)", ["b"], 0),
    ],
)
def test_grain_finds_repeats_and_nulls(values, nullable, expected):
    assert failures("grain", values, columns=["a", "b"], nullable=nullable) == expected


def test_always_finds_the_rows_where_it_is_false():
    assert failures("always", "(1, 2), (3, 2), (null, 2)", condition="a < b") == 1


def test_only_staging_reads_sources_and_every_mart_has_a_contract(manifest):
    for node in models(manifest):
        assert node["schema"] == "staging" or not node["sources"], node["name"]
        assert node["schema"] != "main" or node["contract"]["enforced"], node["name"]
