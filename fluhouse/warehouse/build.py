"""The build database in `work/`, and which of its dbt models are out of date.

Each model is stamped with a digest of its text and its parents' stamps when it has been built and
tested. It is stale while that differs from what today's sources would give.
"""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable, Mapping
from graphlib import TopologicalSorter

import duckdb

from fluhouse.warehouse import dbt
from fluhouse.warehouse.contents import NO_ROWS, Contents, Records
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import hide_progress_bar
from fluhouse.warehouse.replay import Replay
from fluhouse.warehouse.sources import Sources
from fluhouse.warehouse.user_features.project import SCHEMA
from fluhouse.warehouse.user_features.trial import try_features

# Clients as old as DuckDB 1.2 can open what is written with this.
PORTABLE: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.2.0"
}


class Build:
    """Knows which dbt models are stale, and builds them. Use it under the home's lock."""

    def __init__(self, home: Home, manifest: dbt.Manifest) -> None:
        self._home, self._nodes = home, manifest["nodes"]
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
        self._project = dbt.home_digest(home)
        self._holds_no_rows = {
            node
            for node in self._parents
            if manifest["nodes"][node]["config"]["materialized"] in NO_ROWS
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
        self._stamps, self._defined, self._records = self._usable_state()

    def stale(self) -> set[str]:
        """The ids of the models and seeds that need building."""
        wanted = self._restamp({}, self._parents.__contains__)
        return {node for node in self._parents if self._stamps.get(node) != wanted[node]}

    def digest(self) -> str:
        """Names the content of a build in which nothing is stale."""
        return _hash([self._project, *self._source_stamps.values()])

    def _is_defined(self, node: str) -> bool:
        """Whether it is a view or a macro that is in place, and so needs no building."""
        return self._defined.get(node) == self._project

    def in_order(self) -> list[str]:
        return [n for n in TopologicalSorter(self._parents).static_order() if n in self._parents]

    def begin(self, nodes: Collection[str]) -> list[str]:
        """Point the sources at the store. `nodes` are stale until they are built, whatever happens.

        Gives those that dbt must run: a view or a macro stays right when only the data changes.
        """
        if not self._stamps:
            for path in self._home.work.glob(f"{self._home.build_database.name}*"):
                if path.is_file():
                    path.unlink()
            self._defined, self._records = {}, {}
        changed = [node for node in nodes if not self._is_defined(node)]
        self._stamps = {node: stamp for node, stamp in self._stamps.items() if node not in nodes}
        self._defined = {node: text for node, text in self._defined.items() if node not in changed}
        self._records = {node: each for node, each in self._records.items() if node not in nodes}
        self._save()
        with duckdb.connect(self._home.build_database, config=PORTABLE) as database:
            self._sources.register(database)
            self._drop_removed_features(database)
        return changed

    def run(self, nodes: Collection[str], tests: Collection[str]) -> list[dbt.Outcome]:
        """Build `nodes` and run the data tests of these names. Unless one fails, they are fresh."""
        # Without any stamp, the database is made anew.
        can_replay, records = bool(self._stamps), dict(self._records)
        changed = set(self.begin(nodes))
        contents = Contents(self._nodes, self._source_stamps, records if can_replay else {})
        wanted = [node for node in self.in_order() if node in changed]
        wanted += [node_id for node_id, node in self._nodes.items() if node["name"] in tests]
        replay, results = Replay(self._home, self._nodes), None
        if can_replay:
            with duckdb.connect(self._home.build_database, config=PORTABLE) as database:
                results = replay.run(database, wanted, contents)
        if results is None:
            names = [self._nodes[node]["name"] for node in wanted]
            selection = ["--indirect-selection", "empty", "--select", *names]
            results = dbt.run(self._home, "build", *selection) if names else []
            if not dbt.failed(results):
                replay.keep(results)
                with read_build(self._home) as database:
                    for node in wanted:
                        contents.note(database, node)
        failed = dbt.failed(results)
        # The trial names an analyst's file and line, where dbt names its own copy.
        if any("user_feature_" in f"{result.name} {result.message}" for result in failed) or (
            not failed and any(self._nodes[node]["schema"] == SCHEMA for node in nodes)
        ):
            try_features(self._home)
        if not failed:
            self._records = contents.records
            self._finish(nodes)
        return results

    def refresh(self, nodes: Collection[str]) -> list[dbt.Outcome]:
        """Build `nodes` and run their data tests, and raise if one fails."""
        tested = set(filter(self.needs_testing, nodes))
        tests = [
            node["name"]
            for node in self._nodes.values()
            if node["resource_type"] == "test" and tested & set(node["depends_on"]["nodes"])
        ]
        dbt.raise_if_failed(self._home, results := self.run(nodes, tests) if nodes else [])
        return results

    def needs_testing(self, node: str) -> bool:
        """Whether a stale node's data tests must run.

        A macro reads tables that are tested, so its slow tests run only when it is defined. So
        do those of a view with `meta.tested_once`.
        """
        config = self._nodes[node]["config"]
        is_slow = config["materialized"] == "table_macro" or config["meta"].get("tested_once")
        return not (is_slow and self._is_defined(node))

    def _finish(self, nodes: Collection[str]) -> None:
        self._stamps = self._restamp(self._stamps, nodes.__contains__)
        self._defined |= dict.fromkeys(self._holds_no_rows.intersection(nodes), self._project)
        self._save()

    def _drop_removed_features(self, database: duckdb.DuckDBPyConnection) -> None:
        built = "select function_name from duckdb_functions() where schema_name = ?"
        for (name,) in database.execute(built, [SCHEMA]).fetchall():
            if name not in self._own_features:
                database.execute(f'drop macro table {SCHEMA}."{name}"')

    def _restamp(self, old: Mapping[str, str], is_built: Callable[[str], bool]) -> dict[str, str]:
        stamps = {**old, **self._source_stamps}
        for node in filter(is_built, self.in_order()):
            parents = (stamps.get(parent, "") for parent in self._parents[node])
            stamps[node] = _hash([self._checksums[node], *parents])
        return stamps

    def _usable_state(self) -> tuple[dict[str, str], dict[str, str], Records]:
        """Read the stamps of the last build.

        Empty if the SQL has changed, or the build is damaged or has rows the store lacks.
        """
        try:
            state = json.loads(self._state_file.read_text())
            read_build(self._home).close()
        except (FileNotFoundError, ValueError):
            return {}, {}, {}
        except duckdb.Error as error:
            if "lock" in str(error).split():
                raise
            return {}, {}, {}
        if state["project"] != dbt.project_digest() or set(state["stored"]) - set(self._stored):
            return {}, {}, {}
        # Without those of features that were removed, which must be built anew if they come back.
        stamps, defined = (
            {node: text for node, text in state[part].items() if node in self._parents}
            for part in ("stamps", "defined")
        )
        records = {node: each for node, each in state["records"].items() if node in self._nodes}
        return stamps, defined, records

    def _save(self) -> None:
        state = {"project": dbt.project_digest(), "stored": self._stored}
        parts = {"stamps": self._stamps, "defined": self._defined, "records": self._records}
        write_atomically(self._state_file, json.dumps(state | parts))


def table_sizes(home: Home) -> dict[str, int]:
    query = "select table_name, estimated_size from duckdb_tables() where schema_name != 'store'"
    with read_build(home) as database:
        return dict(database.execute(query).fetchall())


def read_build(home: Home) -> duckdb.DuckDBPyConnection:
    database = duckdb.connect(home.build_database, read_only=True)
    hide_progress_bar(database)
    return database


def _hash(parts: Iterable[str]) -> str:
    return hashlib.sha256("|".join(parts).encode()).hexdigest()
