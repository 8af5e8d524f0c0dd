"""The build database in `work/`, and which of its dbt models are out of date.

Each model is stamped with a digest of its text and its parents' stamps when it has been built and
tested. It is stale while that differs from what today's sources would give.
"""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from graphlib import TopologicalSorter
from typing import Any

import duckdb

from fluhouse.digests import digest
from fluhouse.warehouse import dbt
from fluhouse.warehouse.cache import Cache, digest_of_files
from fluhouse.warehouse.contents import NO_ROWS, Contents, Records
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


@dataclass
class _State:
    """What the build database holds. It is cached under the digest of the database's bytes."""

    # The store's files that it was built from, oldest first.
    stored: list[str] = field(default_factory=list)
    stamps: dict[str, str] = field(default_factory=dict)
    # For each view and macro, the version of the project that defined it.
    defined: dict[str, str] = field(default_factory=dict)
    records: Records = field(default_factory=dict)


class Build:
    """Knows which dbt models are stale, and builds them. Use it under the home's lock."""

    def __init__(self, home: Home, manifest: dbt.Manifest, sources: Sources | None = None) -> None:
        self._home, self._manifest, self._nodes = home, manifest, manifest["nodes"]
        self._cache = Cache(home, "build")
        self._files = home.build_database, home.build_database.with_suffix(".duckdb.wal")
        self.sources, self._project = sources or Sources(home), dbt.home_digest(home)
        self.parents: dict[str, list[str]] = {
            node_id: node["depends_on"].get("nodes", [])
            for node_id, node in self._nodes.items()
            if node["resource_type"] in ("model", "seed")
        }
        order = TopologicalSorter(self.parents).static_order()
        self.in_order = [node for node in order if node in self.parents]
        self._source_stamps = {
            f"source.fluhouse.store.{table}": stamp for table, stamp in self.sources.digests.items()
        }
        self._state = self._usable_state()
        self._replay = Replay(home, manifest)

    def stale(self) -> set[str]:
        """Return the ids of the models and seeds that need building."""
        wanted = self._restamped({}, self.parents)
        return {node for node in self.parents if self._state.stamps.get(node) != wanted[node]}

    def with_ancestors(self, nodes: Iterable[str]) -> set[str]:
        """Add to some nodes all that they are built from."""
        found = set(nodes)
        for node in reversed(self.in_order):
            if node in found:
                found.update(self.parents[node])
        return found

    def digest(self) -> str:
        """Name the content of a build in which nothing is stale."""
        return digest(self._project, *self._source_stamps.values())

    def versions(self) -> dict[str, str]:
        """Name the content of each model and seed that is not stale."""
        contents, stale = (
            Contents(self._nodes, self._source_stamps, self._state.records),
            self.stale(),
        )
        return {node: contents.version(node) for node in self.in_order if node not in stale}

    def refresh(
        self, nodes: Collection[str], more_tests: Collection[str] = (), *, with_tests: bool = True
    ) -> list[dbt.Outcome]:
        """Build `nodes`, and run their data tests and those with the names in `more_tests`.

        The nodes stay stale if any outcome is a failure. Even without any nodes, the sources are
        pointed at the store again, as they must be after the home has moved.
        """
        state, is_new = self._state, not self._state.stamps
        # A view or a macro stays right when only the data changes.
        to_build = [n for n in self.in_order if n in nodes and not self._is_defined(n)]
        tested = set(filter(self._needs_testing, nodes if with_tests else ()))
        tests = [
            node_id
            for node_id, node in self._nodes.items()
            if node["resource_type"] == "test"
            and (node["name"] in more_tests or tested.intersection(node["depends_on"]["nodes"]))
        ]
        for path in self._files if is_new else ():
            path.unlink(missing_ok=True)
        contents = Contents(self._nodes, self._source_stamps, dict(state.records))
        _forget(state.stamps, nodes)
        _forget(state.defined, to_build)
        _forget(state.records, [*nodes, *tests])
        # If this is interrupted, the state is not saved, and the next build starts from nothing.
        outcomes = self._run([*to_build, *tests], contents)
        failed = dbt.failed(outcomes)
        try:
            # The trial names an analyst's file and line, where dbt names its own copy.
            if any("user_feature_" in f"{each.name} {each.message}" for each in failed) or (
                not failed and any(self._nodes[node]["schema"] == SCHEMA for node in nodes)
            ):
                try_features(self._home)
            if not failed:
                state.stamps, state.records = self._restamped(state.stamps, nodes), contents.records
                no_rows = (n for n in nodes if self._nodes[n]["config"]["materialized"] in NO_ROWS)
                state.defined |= dict.fromkeys(no_rows, self._project)
        finally:
            # An incremental table would keep its faulty rows after their cause was undone.
            if not any(map(self._tests_an_incremental_table, failed)):
                state.stored = self.sources.stored
                self._cache.write("state", json.dumps(asdict(state)).encode(), self._version())
        return outcomes

    def _run(self, node_ids: list[str], contents: Contents) -> list[dbt.Outcome]:
        """Run models and tests by their compiled SQL if that is known, and the rest through dbt."""
        with self._connect() as database:
            self.sources.register(database)
            self._drop_removed_features(database)
            replayed = self._replay.run(database, node_ids, contents)
        done = {each.node_id for each in replayed}
        if not (rest := [node for node in node_ids if node not in done]):
            return replayed
        names = [self._nodes[node]["name"] for node in rest]
        built = dbt.run(self._home, "build", "--indirect-selection", "empty", "--select", *names)
        if not dbt.failed(built):
            self._replay.keep(built)
            with self._connect() as database:
                for node in rest:
                    contents.note(database, node)
        return [*replayed, *built]

    @contextmanager
    def _connect(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """Open the database for writing, and leave all of it in its one file."""
        with duckdb.connect(self._home.build_database, config=PORTABLE) as database:
            hide_progress_bar(database)
            yield database
            database.execute("checkpoint")

    def _is_defined(self, node: str) -> bool:
        return self._state.defined.get(node) == self._project

    def _needs_testing(self, node: str) -> bool:
        """Tell whether a stale node's data tests must run.

        A macro reads tables that are tested, so its slow tests run only when dbt defines it, and
        not if it is as shipped. The same holds for a view with `meta.tested_once`.
        """
        config = self._nodes[node]["config"]
        is_slow = config["materialized"] == "table_macro" or config["meta"].get("tested_once")
        return not (is_slow and (self._is_defined(node) or self._replay.is_shipped(node)))

    def _tests_an_incremental_table(self, outcome: dbt.Outcome) -> bool:
        tested = self._nodes[outcome.node_id].get("attached_node")
        return bool(tested) and self._nodes[tested]["config"]["materialized"] == "incremental"

    def _drop_removed_features(self, database: duckdb.DuckDBPyConnection) -> None:
        own = [node["alias"] for node in self._nodes.values() if node["schema"] == SCHEMA]
        built = "select function_name from duckdb_functions() where schema_name = ?"
        for (name,) in database.execute(built, [SCHEMA]).fetchall():
            if name not in own:
                database.execute(f'drop macro table {SCHEMA}."{name}"')

    def _restamped(self, old: Mapping[str, str], built: Collection[str]) -> dict[str, str]:
        stamps = {**old, **self._source_stamps}
        for node in (node for node in self.in_order if node in built):
            parents = (stamps.get(parent, "") for parent in self.parents[node])
            stamps[node] = digest(self._nodes[node]["checksum"]["checksum"], *parents)
        return stamps

    def _usable_state(self) -> _State:
        """Read the state that belongs to the database, if the store has only grown since."""
        state = _State(**json.loads(self._cache.read("state", self._version()) or "{}"))
        if state.stored != self.sources.stored[: len(state.stored)]:
            return _State()
        # A feature that was removed must be built anew if it comes back.
        for part in (state.stamps, state.defined, state.records):
            _forget(part, part.keys() - self._nodes.keys())
        return state

    def _version(self) -> tuple[str, str]:
        return dbt.project_digest(), digest_of_files(*self._files)


def _forget(by_node: dict[str, Any], nodes: Collection[str]) -> None:
    for node in nodes:
        by_node.pop(node, None)


def table_sizes(home: Home) -> dict[str, int]:
    """Count the rows of each built table, by its name."""
    query = "select table_name, estimated_size from duckdb_tables() where schema_name != 'store'"
    with read_build(home) as database:
        return dict(database.execute(query).fetchall())


def read_build(home: Home) -> duckdb.DuckDBPyConnection:
    """Open the build database read-only. It is only sure to be current within a step."""
    database = duckdb.connect(home.build_database, read_only=True)
    hide_progress_bar(database)
    return database
