"""Digests of what each table holds, so that a build leaves alone what no change has reached."""

import hashlib
from collections.abc import Mapping
from functools import cache
from typing import Any

import duckdb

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
        self._tables_under = cache(self._find_tables_under)

    def changed_signals(self, node_id: str) -> set[str] | None:
        """The signals whose rows must be built again, which may be none. None stands for all."""
        if node_id not in self.records or (now := self._inputs(node_id)) is None:
            return None
        then = self.records[node_id]["inputs"]
        changed = {key for key in now.keys() | then.keys() if now.get(key) != then.get(key)}
        return None if "" in changed else changed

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
        """None if a parent's content is unknown."""
        node = self._nodes[node_id]
        is_by_signal = node["config"]["meta"].get("by_signal")
        parts: dict[str, list[str]] = {"": [node["checksum"]["checksum"]]}
        for parent in sorted(self._tables_under(node_id)):
            if parent in self._sources:
                digests = {"": self._sources[parent]}
            elif parent in self._nodes and self._nodes[parent]["config"]["materialized"] in NO_ROWS:
                digests = {"": self._nodes[parent]["checksum"]["checksum"]}
            elif parent in self.records:
                digests = self.records[parent]["digests"]
            else:
                return None
            for signal, digest in sorted(digests.items()):
                parts.setdefault(signal if is_by_signal else "", []).append(
                    f"{parent} {signal} {digest}"
                )
        return {k: hashlib.sha256("|".join(v).encode()).hexdigest()[:24] for k, v in parts.items()}

    def _find_tables_under(self, node_id: str) -> frozenset[str]:
        """Its parents, and through each view or macro among them, that one's."""
        found = set()
        for parent in self._nodes[node_id]["depends_on"].get("nodes", []):
            found.add(parent)
            if parent in self._nodes and self._nodes[parent]["config"]["materialized"] in NO_ROWS:
                found |= self._tables_under(parent)
        return frozenset(found)


def is_one_of(signals: set[str]) -> str:
    """A condition on `signal`, with constants, which DuckDB pushes down to the scans."""
    return f"signal in ({', '.join(str(duckdb.ConstantExpression(s)) for s in sorted(signals))})"


def _digests(database: duckdb.DuckDBPyConnection, node: Any, signals: set[str] | None) -> Digests:
    rows = database.sql(f"from {node['relation_name']}")
    if node["config"].get("incremental_strategy") == "append":
        return {"": repr(rows.count("*").fetchall())}
    key = "coalesce(signal, '')" if "signal" in rows.columns else "''"
    where = "true" if signals is None else is_one_of(signals)
    return dict(rows.filter(where).aggregate(f"{key}, sum(hash(*columns(*)))::text").fetchall())
