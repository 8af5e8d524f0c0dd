"""Runs the SQL that dbt compiled for an earlier build, which saves seconds on every later one.

The SQL depends on the project alone, so it is kept under the project's digest. dbt itself runs
whatever has not been compiled yet, and whatever fails here, so errors are always dbt's own.
"""

import json
import re
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import duckdb

from fluhouse.warehouse import dbt
from fluhouse.warehouse.contents import Contents, is_one_of
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import hide_progress_bar

# What the macro of that name writes.
_LAST_BUILT_BATCH = re.compile(r"/\* last_built_batch \*/ \d+")


class Replay:
    """The compiled SQL of a home's tables, incremental models and data tests."""

    def __init__(self, home: Home, nodes: Mapping[str, Any]) -> None:
        self._home, self._nodes = home, nodes
        self._path = dbt.target_folder(home) / f"compiled-{dbt.home_digest(home)}.json"
        self._compiled: dict[str, str] = {}
        with suppress(FileNotFoundError, ValueError):
            self._compiled = json.loads(self._path.read_bytes())

    def keep(self, built: Iterable[dbt.Outcome]) -> None:
        """Keep the SQL of a successful dbt run."""
        outcomes = [each for each in built if each.node_id not in self._compiled]
        kept = [each for each in outcomes if self._kind(each.node_id) in ("table", "test")]
        # Now that their tables exist, these compile to the form that appends.
        if names := [each.name for each in outcomes if self._kind(each.node_id) == "incremental"]:
            kept += dbt.run(self._home, "compile", "--indirect-selection", "empty", "-s", *names)
        self._compiled |= {each.node_id: each.sql for each in kept if each.sql}
        write_atomically(self._path, json.dumps(self._compiled))

    def run(
        self, database: duckdb.DuckDBPyConnection, node_ids: Sequence[str], contents: Contents
    ) -> list[dbt.Outcome] | None:
        """Run those of the nodes whose inputs have changed. None unless all can, and succeed."""
        if not self._compiled.keys() >= set(node_ids):
            return None
        hide_progress_bar(database)
        outcomes = []
        for node_id in node_ids:
            started, signals = time.perf_counter(), contents.changed_signals(node_id)
            try:
                if signals is None or signals:
                    if not self._run_one(database, node_id, signals):
                        return None
                    contents.note(database, node_id, signals)
            except duckdb.Error:
                return None
            status = "pass" if self._kind(node_id) == "test" else "success"
            name, seconds = self._nodes[node_id]["name"], time.perf_counter() - started
            outcomes.append(dbt.Outcome(node_id, name, status, seconds))
        return outcomes

    def _kind(self, node_id: str) -> str:
        return self._nodes[node_id]["config"]["materialized"]

    def _run_one(
        self, database: duckdb.DuckDBPyConnection, node_id: str, signals: set[str] | None
    ) -> bool:
        """Do what the node's materialization does. False for a test that finds a faulty row."""
        node, sql = self._nodes[node_id], self._compiled[node_id]
        kind, relation = node["config"]["materialized"], node["relation_name"]
        if kind == "test":
            return database.execute(f"select count(*) from (\n{sql}\n)").fetchall() == [(0,)]
        if signals:
            where = is_one_of(signals)
            _replace_rows(database, relation, f"from (\n{sql}\n) where {where}", where)
            return True
        if key := ", ".join(node["config"].get("unique_key") or ()):
            _replace_rows(database, relation, sql, f"({key}) in (select ({key}) from new_rows)")
            return True
        if kind == "incremental":
            if _LAST_BUILT_BATCH.search(sql):
                newest = database.execute(f"select coalesce(max(batch), 0) from {relation}")
                sql = _LAST_BUILT_BATCH.sub(str(newest.fetchall()[0][0]), sql)
            database.execute(f"insert into {relation} by name (\n{sql}\n)")
            return True
        statements = [f"create or replace table {relation} as (\n{sql}\n)"]
        if node["config"]["persist_docs"]:
            columns = {f'column {relation}."{name}"': c for name, c in node["columns"].items()}
            for target, described in {f"table {relation}": node, **columns}.items():
                text = duckdb.ConstantExpression(described["description"])
                statements.append(f"comment on {target} is {text}")
        database.execute(";\n".join(["begin", *statements, "commit"]))
        return True


def _replace_rows(database: duckdb.DuckDBPyConnection, relation: str, sql: str, old: str) -> None:
    """Replace the rows that meet `old`, a condition which may read the query's as `new_rows`."""
    database.execute(
        f"""
        create or replace temp table new_rows as (\n{sql}\n);
        begin;
        delete from {relation} where {old};
        insert into {relation} by name from new_rows;
        commit
        """
    )
