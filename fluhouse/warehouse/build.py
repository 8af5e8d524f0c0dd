"""The build database in `work/`, and which of its dbt models are out of date.

Each model is stamped with a digest of its text and its parents' stamps when it has been built and
tested. It is stale while that differs from what today's sources would give.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from graphlib import TopologicalSorter

import duckdb

from fluhouse.warehouse import dbt
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.sources import Sources
from fluhouse.warehouse.user_features.project import SCHEMA

# Clients as old as DuckDB 1.2 can open what is written with this.
PORTABLE: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.2.0"
}


class Build:
    """A view of the build as of now. Make it, and use it, under the home's lock."""

    def __init__(self, home: Home, manifest: dbt.Manifest) -> None:
        self._home = home
        self._sources = Sources(home)
        self._state_file = home.work / "build.json"
        self._parents = {
            node_id: node["depends_on"].get("nodes", [])
            for node_id, node in manifest["nodes"].items()
            if node["resource_type"] in ("model", "seed")
        }
        self._checksums = {
            node: manifest["nodes"][node]["checksum"]["checksum"] for node in self._parents
        }
        self._own_features = [
            node["alias"] for node in manifest["nodes"].values() if node["schema"] == SCHEMA
        ]
        self._source_stamps = {
            f"source.fluhouse.store.{table}": digest
            for table, digest in self._sources.digests().items()
        }
        self._stored = sorted(
            file.sha256 for files in self._sources.files.values() for file in files
        )
        self._stamps = self._usable_stamps()

    def stale(self) -> set[str]:
        """The ids of the models and seeds that need building."""
        wanted = self._restamp({}, self._parents.__contains__)
        return {node for node in self._parents if self._stamps.get(node) != wanted[node]}

    def digest(self) -> str:
        """Names the content of a build in which nothing is stale."""
        return _hash([dbt.home_digest(self._home), *self._source_stamps.values()])

    def begin(self, nodes: Iterable[str]) -> None:
        """Point the sources at the store. `nodes` are stale until `finish`, whatever happens."""
        if not self._stamps:
            for path in self._home.work.glob(f"{self._home.build_database.name}*"):
                if path.is_file():
                    path.unlink()
        for node in nodes:
            self._stamps.pop(node, None)
        self._save()
        with duckdb.connect(self._home.build_database, config=PORTABLE) as database:
            self._sources.register(database)
            self._drop_removed_features(database)

    def finish(self, nodes: Iterable[str]) -> None:
        self._stamps = self._restamp(self._stamps, set(nodes).__contains__)
        self._save()

    def _drop_removed_features(self, database: duckdb.DuckDBPyConnection) -> None:
        built = "select function_name from duckdb_functions() where schema_name = ?"
        for (name,) in database.execute(built, [SCHEMA]).fetchall():
            if name not in self._own_features:
                database.execute(f'drop macro table {SCHEMA}."{name}"')

    def _restamp(self, old: Mapping[str, str], is_built: Callable[[str], bool]) -> dict[str, str]:
        stamps = {**old, **self._source_stamps}
        for node in filter(is_built, TopologicalSorter(self._parents).static_order()):
            parents = (stamps.get(parent, "") for parent in self._parents[node])
            stamps[node] = _hash([self._checksums[node], *parents])
        return stamps

    def _usable_stamps(self) -> dict[str, str]:
        """None at all if the SQL has changed, or if the build holds rows that the store lacks."""
        if not (self._state_file.exists() and self._home.build_database.exists()):
            return {}
        state = json.loads(self._state_file.read_text())
        if state["project"] != dbt.project_digest() or set(state["stored"]) - set(self._stored):
            return {}
        # Without those of features that were removed, which must be built anew if they come back.
        return {node: stamp for node, stamp in state["stamps"].items() if node in self._parents}

    def _save(self) -> None:
        state = {"project": dbt.project_digest(), "stored": self._stored, "stamps": self._stamps}
        write_atomically(self._state_file, json.dumps(state))


def read_build(home: Home) -> duckdb.DuckDBPyConnection:
    database = duckdb.connect(home.build_database, read_only=True)
    database.execute("set enable_progress_bar = false")
    return database


def _hash(parts: Iterable[str]) -> str:
    return hashlib.sha256("|".join(parts).encode()).hexdigest()
