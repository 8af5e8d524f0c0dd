import json

import pytest

from fluhouse.warehouse.home import Home
from tests.helpers import attempt, run

QUERY = "select date '2024-01-06' as day, '=1+1' as text, -1.5::double as value, null as nothing"


def test_the_three_formats(simulated):
    assert run(simulated, "sql", QUERY).out.splitlines()[2] == "2024-01-06  =1+1   -1.5"
    assert run(simulated, "sql", QUERY, "--format", "csv").out == (
        "day,text,value,nothing\n2024-01-06,'=1+1,-1.5,\n"
    )
    assert json.loads(run(simulated, "sql", QUERY, "--format", "json").out) == [
        {"day": "2024-01-06", "text": "=1+1", "value": -1.5, "nothing": None}
    ]


def test_a_pivot_is_a_query(simulated):
    query = "pivot (values ('a', 1), ('b', 2)) as t(name, n) on name using max(n)"
    assert run(simulated, "sql", query, "--format", "csv").out.split() == ["a,b", "1,2"]


def test_a_long_table_says_that_it_is_cut_and_csv_is_whole(simulated):
    assert "first 1,000 rows" in run(simulated, "sql", "from range(1500)").err
    assert run(simulated, "sql", "from range(1500)", "--format", "csv").out.count("\n") == 1501


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("drop table observations", "only reads"),
        ("delete from observations; select 1", "read-only"),
        ("from observation", "observations"),
    ],
)
def test_a_write_or_a_mistake_is_an_error_without_a_traceback(simulated, query, message):
    ran = attempt(simulated, "sql", query)
    assert ran.code == 1
    assert message in ran.err


def test_a_mistyped_home_is_not_created(tmp_path):
    ran = attempt(Home(tmp_path / "typo"), "sql", "select 1")
    assert "Run `fluhouse load` or `fluhouse demo` first" in ran.err
    assert not (tmp_path / "typo").exists()


@pytest.mark.parametrize(
    "query",
    [
        "use memory; detach fluhouse; attach '{}' as w; delete from w.observations; select 1",
        "explain analyze copy (select 1) to '{}' (format csv, use_tmp_file false)",
    ],
)
def test_the_file_cannot_be_reached_by_its_path(own_copy, query):
    before = own_copy.published.read_bytes()
    assert attempt(own_copy, "sql", query.format(own_copy.published)).code == 1
    assert own_copy.published.read_bytes() == before
