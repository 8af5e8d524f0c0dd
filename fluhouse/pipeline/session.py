"""What every step works with: a verified home, its build, and the record of what was made."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fluhouse import progress
from fluhouse.errors import FluhouseError
from fluhouse.hubs.registry import Hubs
from fluhouse.pipeline import keys
from fluhouse.pipeline.journal import Checked, Record
from fluhouse.warehouse import dbt, failures, merging, precompiled
from fluhouse.warehouse.build import Build, read_build, table_sizes
from fluhouse.warehouse.graph import after_forecasts
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.publish import publish
from fluhouse.warehouse.store import Store

if TYPE_CHECKING:
    from fluhouse.models import Model


class Session:
    """One step's hold on a home. `own_models` are those that were handed over in Python."""

    def __init__(
        self,
        home: Home,
        own_models: "Mapping[str, Model] | None" = None,
        record: Record | None = None,
    ) -> None:
        self.home, self.own_models, self.record = home, own_models, record or Record()
        self.warnings: list[str] = []
        self._published_digest: str | None = None

    def verify(self) -> None:
        """Refuse a damaged or diverged store. Store what edits to hubs' descriptions changed."""
        if self.home.restoring.exists():
            url = self.home.restoring.read_text(encoding="utf-8").strip()
            raise FluhouseError(f"A restore was cut off. Run `fluhouse restore {url}` again.")
        Store(self.home).verify()
        self.warnings += merging.check_links(self.home)
        Hubs(self.home).follow_descriptions()

    @cached_property
    def manifest(self) -> dbt.Manifest:
        """The parsed dbt project."""
        return precompiled.manifest(self.home)

    @contextmanager
    def inputs(self, *, with_forecasts: bool = False) -> Iterator[Inputs]:
        """Bring what models read up to date with the store, and open it.

        `with_forecasts` does the same for the stored forecasts, for an ensemble of teams.
        """
        build = Build(self.home, self.manifest)
        if stale := build.stale() - (set() if with_forecasts else after_forecasts(self.manifest)):
            self.refresh(build, stale)
        with read_build(self.home) as database:
            yield Inputs(database)

    def publish(self, *, for_reading_the_store: bool = False) -> bool:
        """Build what is stale and publish it. Returns False if the published file was current.

        The build's views name the store by its whole path. `for_reading_the_store` makes sure that
        they do so rightly, even in a home that has moved.
        """
        build = Build(self.home, self.manifest)
        if build.digest() == self._published_digest and not for_reading_the_store:
            return False
        if (stale := build.stale()) or for_reading_the_store:
            self.refresh(build, stale)
        else:
            self._note_assets(build)
        is_new = publish(self.home, build.digest())
        self._published_digest, path = build.digest(), self.home.published
        megabytes = round(path.stat().st_size / 1e6, 1)
        self.record.add(keys.PUBLISHED, build.digest(), path=str(path), megabytes=megabytes)
        return is_new

    def refresh(self, build: Build, nodes: Collection[str], tests: Collection[str] = ()) -> None:
        """Build some dbt nodes with their data tests and these others. Raise if any fails."""
        with progress.working("Building the warehouse"):
            outcomes = build.refresh(nodes, tests)
        failed, every = dbt.failed(outcomes), self.manifest["nodes"]
        failure = failures.explained(self.home, failed) if failed else ""
        self.record.checked += [
            Checked(key=keys.of_node(every[tested]), name=o.name, faults=[failure] * (o in failed))
            for o in outcomes
            if o.status != "skipped" and (tested := _tested_by(every[o.node_id]))
        ]
        if failed:
            raise FluhouseError(failure)
        self._note_assets(build)

    def _note_assets(self, build: Build) -> None:
        """Record the version of the store, the settings and each dbt node that is current."""
        self.record.add(keys.LOADS, build.sources.loads_version)
        self.record.add(keys.SETTINGS, build.sources.settings_version)
        sizes = table_sizes(self.home)
        for node_id, version in build.versions().items():
            node = self.manifest["nodes"][node_id]
            facts = {"dagster/row_count": sizes[node["name"]]} if node["name"] in sizes else {}
            self.record.add(keys.of_node(node), version, **facts)


def _tested_by(node: Mapping[str, Any]) -> str | None:
    """Find the model that a data test is a check of. A test in a file of its own must have one."""
    parents = node["depends_on"].get("nodes", []) if node["resource_type"] == "test" else []
    return node.get("attached_node") or (parents[0] if len(parents) == 1 else None)
