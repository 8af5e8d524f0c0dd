"""What our assets need: the home, and the whole graph, of which a run knows only its part."""

from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from pathlib import Path

import dagster as dg

from fluhouse.pipeline.keys import Key
from fluhouse.warehouse.home import Home

Lineage = Mapping[Key, dg.AssetSpec]
# Keys that a user's own resources will not have.
RESOURCES = {"fluhouse_home", "fluhouse_lineage"}


class HomeResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """The folder that holds the store and the published warehouse."""

    path: str

    @property
    def home(self) -> Home:
        """The home in that folder."""
        return Home(Path(self.path))


def lineage_of(assets: Iterable[dg.AssetsDefinition | dg.AssetSpec]) -> Lineage:
    """List the specs of all assets, each after its parents."""
    every = (spec for each in assets for spec in getattr(each, "specs", [each]))
    specs = {tuple(spec.key.path): spec for spec in every}
    parents = {key: [tuple(dep.asset_key.path) for dep in specs[key].deps] for key in specs}
    return {key: specs[key] for key in TopologicalSorter(parents).static_order()}
