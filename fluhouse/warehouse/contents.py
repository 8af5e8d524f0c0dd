"""Digests of what each table holds, so that a build leaves alone what no change has reached."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import duckdb

from fluhouse.digests import digest

# For each signal, or under "" for a table that has none.
Digests = dict[str, str]
# For each node: its own `digests`, and the `inputs` that it was last built from.
Records = dict[str, dict[str, Digests]]

NO_ROWS = ("view", "table_macro")


class Contents:
    """Says what a node's parents hold now, beside what they held when it was built.

    A model with `meta.by_signal` promises that a signal's rows depend on no other signal's.
    """

    def __init__(
        self, nodes: Mapping[str, Any], sources: Mapping[str, str], records: Records
    ) -> None:
        self._nodes, self._sources, self.records = nodes, sources, records
        self.tables_under = cache(self._find_tables_under)

    def changed_signals(self, node_id: str) -> set[str] | None:
        """Find the signals whose rows must be built again. None stands for all of them."""
        if node_id not in self.records or (now := self._inputs(node_id)) is None:
            return None
        then = self.records[node_id]["inputs"]
        changed = {key for key in now.keys() | then.keys() if now.get(key) != then.get(key)}
        return None if "" in changed else changed

    def version(self, node_id: str) -> str:
        """Name what a built node holds: a table by its rows, and a view by what it reads."""
        if self._nodes[node_id]["config"]["materialized"] in NO_ROWS:
            return digest(sorted((self._inputs(node_id) or {}).items()))
        return digest(sorted(self.records[node_id]["digests"].items()))

    def note(
        self, database: duckdb.DuckDBPyConnection, node_id: str, signals: set[str] | None = None
    ) -> None:
        """Record that the node has been built or has passed, for these signals or for all."""
        node, digests = self._nodes[node_id], {}
        if node["config"]["materialized"] in ("table", "incremental", "seed"):
            earlier = self.records[node_id]["digests"] if signals is not None else {}
            digests = {name: each for name, each in earlier.items() if name not in (signals or ())}
            digests |= _digests(database, node, signals)
        self.records[node_id] = {"digests": digests, "inputs": self._inputs(node_id) or {"": ""}}

    def _inputs(self, node_id: str) -> Digests | None:
        """Digest all that a node reads, or return None if a parent's content is unknown."""
        node = self._nodes[node_id]
        is_by_signal = node["config"]["meta"].get("by_signal")
        parts: dict[str, list[str]] = {"": [node["checksum"]["checksum"]]}
        for parent in sorted(self.tables_under(node_id)):
            if parent in self._sources:
                digests = {"": self._sources[parent]}
            elif parent in self._nodes and self._nodes[parent]["config"]["materialized"] in NO_ROWS:
                digests = {"": self._nodes[parent]["checksum"]["checksum"]}
            elif parent in self.records:
                digests = self.records[parent]["digests"]
            else:
                return None
            for signal, each in sorted(digests.items()):
                parts.setdefault(signal if is_by_signal else "", []).append(
                    f"{parent} {signal} {each}"
                )
        return {signal: digest(own) for signal, own in parts.items()}

    def _find_tables_under(self, node_id: str) -> frozenset[str]:
        """Find a node's parents, and all that the views and macros among them read."""
        found = set()
        for parent in self._nodes[node_id]["depends_on"].get("nodes", []):
            found.add(parent)
            if parent in self._nodes and self._nodes[parent]["config"]["materialized"] in NO_ROWS:
                found |= self.tables_under(parent)
        return frozenset(found)


def is_one_of(signals: set[str]) -> str:
    """Write a condition on `signal` with constants, which DuckDB pushes down to the scans."""
    return f"signal in ({', '.join(str(duckdb.ConstantExpression(s)) for s in sorted(signals))})"


def _digests(database: duckdb.DuckDBPyConnection, node: Any, signals: set[str] | None) -> Digests:
    rows = database.sql(f"from {node['relation_name']}")
    if node["config"].get("incremental_strategy") == "append":
        return {"": repr(rows.count("*").fetchall())}
    key = "coalesce(signal, '')" if "signal" in rows.columns else "''"
    where = "true" if signals is None else is_one_of(signals)
    return dict(rows.filter(where).aggregate(f"{key}, {sum_of_hashes(rows)}").fetchall())


def sum_of_hashes(rows: duckdb.DuckDBPyRelation) -> str:
    """Write an aggregate that digests the rows, whatever their order.

    DuckDB's `hash` ignores where a list begins and ends, so a nested value goes in as JSON.
    """
    columns = (
        f'to_json("{name}")' if kind.id in ("list", "array", "struct", "map") else f'"{name}"'
        for name, kind in zip(rows.columns, rows.types, strict=True)
    )
    return f"cast(sum(hash(hash({', '.join(columns)}))) as varchar)"
