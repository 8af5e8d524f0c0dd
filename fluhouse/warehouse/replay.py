"""Runs the SQL that dbt has compiled, as shipped or for an earlier build, without starting dbt.

From an earlier build it takes only nodes whose SQL depends on the project alone, and whose configs
it is known to handle. dbt itself runs every other node, and whatever fails here.
"""

import glob
import json
import re
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from types import NoneType
from typing import Any

import duckdb

from fluhouse.warehouse import dbt, precompiled
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.contents import Contents, is_one_of
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.reference import DBT_PROJECT

# What the macro of that name writes.
_LAST_BUILT_BATCH = re.compile(r"/\* last_built_batch \*/ \d+")
# The materializations that `_run_one` performs: each with its incremental strategy, and the type
# of its unique key.
_HANDLED = {
    ("test", None, NoneType),
    ("table", None, NoneType),
    ("incremental", "append", NoneType),
    ("incremental", "delete+insert", list),
}
_KNOWN_CONFIGS = {
    *("materialized", "incremental_strategy", "unique_key"),
    *("schema", "alias", "meta", "contract", "persist_docs", "where"),
}
# Jinja whose result may differ from one build to the next.
_VARYING = re.compile(
    r"\b(run_query|statement|env_var|run_started_at|invocation_id|adapter|modules|load_relation)\b"
)
# `_run_one` does what the first two ask of the database. The others are dbt's plain tests.
_KNOWN_MACROS = {
    *("is_incremental", "last_built_batch", "get_where_subquery"),
    *("test_not_null", "test_unique", "test_accepted_values", "test_relationships"),
}


class Replay:
    """The compiled SQL of a home's models, seeds and data tests."""

    def __init__(self, home: Home, manifest: dbt.Manifest) -> None:
        self._home, self._nodes, self._macros = home, manifest["nodes"], manifest.get("macros", {})
        self._cache, self._version = Cache(home, "dbt"), dbt.home_digest(home)
        self._project, self._shipped = precompiled.shipped(), precompiled.sql_for(home)
        self._kept = json.loads(self._cache.read("compiled", self._version) or "{}")

    def is_shipped(self, node_id: str) -> bool:
        """Tell whether the package has the node's SQL, which our own tests have checked."""
        return node_id in self._shipped

    def can_run(self, node_id: str) -> bool:
        """Tell whether running a node's compiled SQL does all that dbt would."""
        node = self._nodes[node_id]
        config = node["config"]
        kind = config["materialized"], config.get("incremental_strategy")
        return (
            (*kind, type(config.get("unique_key"))) in _HANDLED
            and node["unrendered_config"].keys() <= _KNOWN_CONFIGS
            and self._is_constant(node)
        )

    def keep(self, built: Iterable[dbt.Outcome]) -> None:
        """Keep the SQL of a successful dbt run."""
        unknown = (each for each in built if not self.is_shipped(each.node_id))
        new = [o for o in unknown if o.node_id not in self._kept and self.can_run(o.node_id)]
        kept = [each for each in new if self._kind(each.node_id) != "incremental"]
        # Now that their tables exist, these compile to the form that appends.
        if names := [each.name for each in new if each not in kept]:
            kept += dbt.run(self._home, "compile", "--indirect-selection", "empty", "-s", *names)
        self._kept |= {each.node_id: each.sql for each in kept if each.sql}
        self._cache.write("compiled", json.dumps(self._kept).encode(), self._version)

    def run(
        self, database: duckdb.DuckDBPyConnection, node_ids: Sequence[str], contents: Contents
    ) -> list[dbt.Outcome]:
        """Run the nodes whose inputs have changed, and return the outcomes of those that are done.

        It passes over a node whose SQL is unknown, with all that reads it, and stops at a failure.
        """
        outcomes, waiting = [], set[str]()
        for schema in {self._nodes[n]["schema"] for n in node_ids if self._kind(n) != "test"}:
            database.execute(f"create schema if not exists {schema}")
        for node_id in node_ids:
            if self._sql(node_id) is None or waiting & contents.tables_under(node_id):
                waiting.add(node_id)
                continue
            started, signals = time.perf_counter(), contents.changed_signals(node_id)
            try:
                if signals is None or signals:
                    if not self._run_one(database, node_id, signals):
                        break
                    contents.note(database, node_id, signals)
            except duckdb.Error:
                with suppress(duckdb.TransactionException):
                    database.rollback()
                break
            status = "pass" if self._kind(node_id) == "test" else "success"
            name, seconds = self._nodes[node_id]["name"], time.perf_counter() - started
            outcomes.append(dbt.Outcome(node_id, name, status, seconds))
        return outcomes

    def _sql(self, node_id: str) -> str | None:
        return self._shipped.get(node_id, self._kept.get(node_id))

    def _is_constant(self, node: Any) -> bool:
        """Tell whether a node, with all the macros that it calls, always gives the same SQL."""
        called = list(node["depends_on"]["macros"])
        # The list grows while it is walked.
        for name in (name for name in called if self._macros[name]["name"] not in _KNOWN_MACROS):
            called += set(self._macros[name]["depends_on"]["macros"]).difference(called)
        macros = (self._macros[name] for name in called)
        texts = (macro["macro_sql"] for macro in macros if macro["name"] not in _KNOWN_MACROS)
        return not any(map(_VARYING.search, [node["raw_code"], *texts]))

    def _kind(self, node_id: str) -> str:
        return self._nodes[node_id]["config"]["materialized"]

    def _run_one(
        self, database: duckdb.DuckDBPyConnection, node_id: str, signals: set[str] | None
    ) -> bool:
        """Do what the node's materialization does. Return False if a test finds a faulty row."""
        node, sql = self._nodes[node_id], self._sql(node_id) or ""
        kind, relation = node["config"]["materialized"], node["relation_name"]
        if kind == "test":
            return database.execute(f"select count(*) from (\n{sql}\n)").fetchall() == [(0,)]
        if kind in ("view", "table_macro", "seed"):
            self._define(database, node_id)
            return True
        if self._project and kind == "incremental" and not _exists(database, node):
            database.execute(f"create table {relation} as (\n{self._project.first_sql[node_id]}\n)")
            return True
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
        create = f"create or replace table {relation} as (\n{sql}\n)"
        database.execute(";\n".join(["begin", create, *_comments(node, "table"), "commit"]))
        return True

    def _define(self, database: duckdb.DuckDBPyConnection, node_id: str) -> None:
        """Create a view, a table macro or a seed."""
        node, sql = self._nodes[node_id], self._shipped[node_id]
        kind, relation = node["config"]["materialized"], node["relation_name"]
        if kind == "seed" and self._project:
            rows = "from read_csv($1, header = true, auto_detect = false, columns = $2)"
            given = [
                glob.escape(str(DBT_PROJECT / "seeds" / node["path"])),
                self._project.seed_types[node_id],
            ]
            database.execute(f"create or replace table {relation} as {rows}", given)
        elif kind == "view":
            create = f"create or replace view {relation} as (\n{sql}\n)"
            database.execute(";\n".join([create, *_comments(node, "view")]))
        else:
            parameters = node["config"]["meta"].get("parameters", "day")
            text = duckdb.ConstantExpression(node["description"])
            database.execute(
                f"create or replace macro {relation}({parameters}) as table (\n{sql}\n);"
                f"comment on macro table {relation} is {text}"
            )


def _exists(database: duckdb.DuckDBPyConnection, node: Any) -> bool:
    query = "from duckdb_tables() where schema_name = ? and table_name = ?"
    return bool(database.execute(query, [node["schema"], node["alias"]]).fetchall())


def _comments(node: Any, kind: str) -> list[str]:
    """Write the statements that describe a table or a view, and its columns, in the database."""
    if not node["config"]["persist_docs"]:
        return []
    relation = node["relation_name"]
    columns = {f'column {relation}."{name}"': own for name, own in node["columns"].items()}
    return [
        f"comment on {target} is {duckdb.ConstantExpression(described['description'])}"
        for target, described in {f"{kind} {relation}": node, **columns}.items()
    ]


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
