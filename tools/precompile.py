"""Has dbt build an empty home, and writes what it compiled to `precompiled.json.gz`."""

import gzip
import json
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from fluhouse.warehouse import dbt, precompiled
from fluhouse.warehouse.build import PORTABLE
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.sources import Sources

_FIELDS = (
    *("name", "alias", "schema", "resource_type", "relation_name", "path", "description"),
    *("checksum", "attached_node"),
)
_CONFIGS = ("materialized", "meta", "unique_key", "persist_docs")


def compile_project(home: Home) -> precompiled.Precompiled:
    """Build an empty home with dbt, and return the SQL that dbt ran."""
    whole = dbt.manifest(home)
    nodes = whole["nodes"]
    with duckdb.connect(home.build_database, config=PORTABLE) as database:
        Sources(home).register(database)
    built = dbt.run(home, "build", "--exclude-resource-type", "unit_test")
    if failed := dbt.failed(built):
        raise SystemExit("\n".join(f"{each.name}: {each.message}" for each in failed))
    sql = {each.node_id: each.sql or "" for each in built}
    incremental = [n for n in sql if nodes[n]["config"]["materialized"] == "incremental"]
    names = [nodes[n]["name"] for n in incremental]
    later = dbt.run(home, "compile", "--indirect-selection", "empty", "--select", *names)
    with duckdb.connect(home.build_database, read_only=True) as database:
        seeds = {
            n: dict(row[:2] for row in database.sql(f"describe {node['relation_name']}").fetchall())
            for n, node in sorted(nodes.items())
            if node["resource_type"] == "seed"
        }
    children = {n: sorted(own) for n, own in sorted(whole["child_map"].items())}
    return precompiled.Precompiled(
        dbt.files_digest(),
        {"nodes": {n: _slim(node) for n, node in sorted(nodes.items())}, "child_map": children},
        dict(sorted((sql | {each.node_id: each.sql for each in later}).items())),
        {n: sql[n] for n in sorted(incremental)},
        seeds,
        sorted(n for n, node in nodes.items() if "user_features" in node["raw_code"]),
    )


def _slim(node: dict) -> dict:
    columns = {name: {"description": own["description"]} for name, own in node["columns"].items()}
    return {name: node[name] for name in _FIELDS if name in node} | {
        "config": {name: node["config"][name] for name in _CONFIGS if name in node["config"]},
        "depends_on": {"nodes": node["depends_on"].get("nodes", [])},
        "columns": columns,
    }


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        content = json.dumps(asdict(compile_project(Home(Path(folder))))).encode()
    precompiled.FILE.write_bytes(gzip.compress(content, mtime=0))
