import copy

import pytest

from fluhouse.warehouse import dbt, precompiled
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.replay import Replay
from tests.helpers import run, sql, write


def test_an_entry_counts_only_whole_and_under_its_own_name_and_version(tmp_path):
    cache = Cache(Home(tmp_path), "things")
    cache.write("a", b"content", 1)
    assert [cache.read("a", 1), cache.read("a", 2), cache.read("b", 1)] == [b"content", None, None]
    whole = (cache.folder / "a").read_bytes()
    (cache.folder / "b").write_bytes(whole)
    assert cache.read("b", 1) is None
    flipped = (whole[:n] + bytes([whole[n] ^ 1]) + whole[n + 1 :] for n in range(len(whole)))
    for damaged in (*flipped, *(whole[:n] for n in range(len(whole)))):
        (cache.folder / "a").write_bytes(damaged)
        assert cache.read("a", 1) is None


def test_the_shipped_sql_is_that_of_todays_project(manifest):
    project = precompiled.shipped()
    assert project, "run `make generated`"
    assert project.sql.keys() == project.manifest["nodes"].keys() == manifest["nodes"].keys()


def test_a_first_build_does_not_start_dbt(tmp_path, monkeypatch):
    monkeypatch.setattr(dbt, "_invoke", lambda *_: pytest.fail("dbt was started"))
    path = write(tmp_path / "one.csv", "signal,location,date,value\nx,US,2019-01-05,1\n")
    run(home := Home(tmp_path / "home"), "load", path)
    assert sql(home, "select value from observations") == [(1,)]


def test_compiled_sql_serves_every_table_and_test_of_ours(blank, manifest):
    replay, kinds = Replay(blank, manifest), ("table", "incremental", "test")
    nodes = [
        key for key, node in manifest["nodes"].items() if node["config"]["materialized"] in kinds
    ]
    assert len(nodes) > 100
    assert [node for node in nodes if not replay.can_run(node)] == []


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("observations", {"post-hook": "delete from observations"}),
        ("observations", {"materialized": "external"}),
        ("observations", {"raw_code": "select '{{ run_started_at }}'"}),
        ("int_changes", {"incremental_strategy": "merge"}),
        ("int_changes", {"unique_key": "signal"}),
        ("int_forecasts", {"on_schema_change": "sync_all_columns"}),
        ("versions_form_a_chain", {"severity": "warn"}),
    ],
)
def test_a_config_that_it_is_not_known_to_handle_is_left_to_dbt(blank, manifest, name, change):
    ((node_id, node),) = ((k, n) for k, n in manifest["nodes"].items() if n["name"] == name)
    node = copy.deepcopy(node)
    for part in (node,) if "raw_code" in change else (node["config"], node["unrendered_config"]):
        part.update(change)
    assert not Replay(blank, manifest | {"nodes": {node_id: node}}).can_run(node_id)
