"""Each dbt model as an asset, in two stages: what models read, and what is made of forecasts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, dbt_assets

from fluhouse.assets import dbt_cli
from fluhouse.assets.loads import LOADS
from fluhouse.assets.studies.catalog import STUDIES
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.build import Build
from fluhouse.warehouse.dbt import Manifest
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.user_features.project import SCHEMA
from fluhouse.warehouse.user_features.trial import try_features

SETTINGS = dg.AssetSpec(
    ["store", "settings"], description="The home's fluhouse.toml.", group_name="store"
)
_FORECAST_SOURCES = {
    f"source.fluhouse.store.{table}"
    for table in ("runs", "run_locations", "run_marks", "diagnostics", "forecasts")
}
_STUDY_SOURCES = {f"source.fluhouse.store.study_{table}" for table in ("runs", "results")}


class _Translator(DagsterDbtTranslator):
    def __init__(self, predictions: Sequence[dg.AssetKey]) -> None:
        super().__init__(DagsterDbtTranslatorSettings(enable_duplicate_source_asset_keys=True))
        self._predictions = predictions

    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        if dbt_resource_props["resource_type"] != "source":
            return asset_key(dbt_resource_props)
        return SETTINGS.key if dbt_resource_props["name"].endswith("_settings") else LOADS

    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        """A mart's subject, or else the layer."""
        folders = dbt_resource_props["fqn"][1:-1]
        return str(folders[-1] if "marts" in folders else folders[0]) if folders else "seeds"

    def get_asset_spec(self, manifest: Mapping[str, Any], unique_id: str, project: Any) -> Any:
        spec = super().get_asset_spec(manifest, unique_id, project)
        parents = manifest["parent_map"].get(unique_id, [])
        if _FORECAST_SOURCES.intersection(parents):
            return spec.merge_attributes(deps=self._predictions)
        if _STUDY_SOURCES.intersection(parents):
            return spec.merge_attributes(deps=[study_key(name) for name in STUDIES])
        return spec


def asset_key(node: Mapping[str, Any]) -> dg.AssetKey:
    """A mart goes by its name in SQL, and so does the rest, with its schema."""
    schema, name = node["schema"], node.get("alias") or node["name"]
    return dg.AssetKey([name] if schema == "main" else [schema, name])


def study_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["studies", name])


def after_forecasts(manifest: Manifest) -> set[str]:
    """The ids of the nodes that forecasts or studies flow into."""
    found: set[str] = set()
    frontier = _FORECAST_SOURCES | _STUDY_SOURCES
    while frontier:
        frontier = {child for node in frontier for child in manifest["child_map"][node]} - found
        found |= frontier
    return found


def _built(home: Home, context: dg.AssetExecutionContext) -> Iterator[Any]:
    has_features = any(key.path[0] == SCHEMA for key in context.selected_asset_keys)
    try:
        yield from dbt_cli.build(home, context)
    except FluhouseError as error:
        # The trial names the analyst's file and line, where dbt names its own copy.
        if "user_feature_" in str(error):
            try_features(home)
        raise
    if has_features:
        try_features(home)


def dbt_stages(
    home: Home, manifest: Manifest, predictions: Sequence[dg.AssetKey]
) -> list[dg.AssetsDefinition]:
    translator = _Translator(predictions)
    downstream = " ".join(
        f"source:store.{s.rpartition('.')[2]}+" for s in sorted(_FORECAST_SOURCES | _STUDY_SOURCES)
    )
    node_ids = {
        asset_key(node): node_id
        for node_id, node in manifest["nodes"].items()
        if node["resource_type"] in ("model", "seed")
    }

    def stage(name: str, **selection: Any) -> dg.AssetsDefinition:
        @dbt_assets(name=name, manifest=manifest, dagster_dbt_translator=translator, **selection)
        def build_stage(context: dg.AssetExecutionContext) -> Iterator[Any]:
            nodes = [node_ids[key] for key in context.selected_asset_keys]
            with home.writing():
                build = Build(home, manifest)
                build.begin(nodes)
                yield from _built(home, context)
                build.finish(nodes)

        return build_stage

    return [
        stage("dbt_observations", exclude=downstream),
        stage("dbt_scores", select=downstream),
    ]
