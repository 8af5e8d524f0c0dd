"""The asset that analysts open."""

import dagster as dg

from fluhouse.assets.keys import asset_key
from fluhouse.assets.resources import HomeResource
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.build import Build
from fluhouse.warehouse.dbt import Manifest
from fluhouse.warehouse.publish import publish

PUBLISHED = dg.AssetKey("published")


def published_asset(manifest: Manifest) -> dg.AssetsDefinition:
    # The marts, and the macros that only commands call.
    marts = [
        asset_key(node)
        for node in manifest["nodes"].values()
        if node["resource_type"] == "model"
        and (node["schema"] == "main" or node["config"]["materialized"] == "table_macro")
    ]

    @dg.asset(key=PUBLISHED, deps=marts, group_name="outputs", kinds={"duckdb"})
    def published(fluhouse_home: HomeResource) -> dg.MaterializeResult[None]:
        """fluhouse.duckdb, swapped in whole once every model is built and tested."""
        home = fluhouse_home.home
        with home.writing():
            build = Build(home, manifest)
            if stale := sorted(node.rpartition(".")[2] for node in build.stale()):
                raise FluhouseError(
                    f"These are not built from today's store: {', '.join(stale)}. "
                    "Materialize them first, or run `fluhouse build`."
                )
            publish(home, build.digest())
        return dg.MaterializeResult(
            metadata={
                "path": dg.MetadataValue.path(home.published),
                "megabytes": round(home.published.stat().st_size / 1e6, 1),
            }
        )

    return published
