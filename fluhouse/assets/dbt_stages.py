"""Each dbt model as an asset, in two stages: what models read, and what is made of forecasts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, dbt_assets

from fluhouse.assets import dbt_build
from fluhouse.assets.keys import FORECAST_SOURCES, STUDY_SOURCES, asset_key, study_key
from fluhouse.assets.loads import LOADS
from fluhouse.studies.catalog import STUDIES
from fluhouse.warehouse.dbt import Manifest
from fluhouse.warehouse.home import Home

SETTINGS = dg.AssetSpec(
    ["store", "settings"], description="The home's fluhouse.toml.", group_name="store"
)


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
        if FORECAST_SOURCES.intersection(parents):
            return spec.merge_attributes(deps=self._predictions)
        if STUDY_SOURCES.intersection(parents):
            return spec.merge_attributes(deps=[study_key(name) for name in STUDIES])
        return spec


def dbt_stages(
    home: Home, manifest: Manifest, predictions: Sequence[dg.AssetKey]
) -> list[dg.AssetsDefinition]:
    """Two, so that the models can run between them."""
    sources = sorted(FORECAST_SOURCES | STUDY_SOURCES)
    downstream = " ".join(f"source:store.{source.rpartition('.')[2]}+" for source in sources)
    return [
        dbt_stage(home, manifest, "dbt_observations", predictions, exclude=downstream),
        dbt_stage(home, manifest, "dbt_scores", predictions, select=downstream),
    ]


def dbt_stage(
    home: Home,
    manifest: Manifest,
    name: str,
    predictions: Sequence[dg.AssetKey] = (),
    **selection: Any,
) -> dg.AssetsDefinition:
    translator = _Translator(predictions)

    @dbt_assets(name=name, manifest=manifest, dagster_dbt_translator=translator, **selection)
    def stage(context: dg.AssetExecutionContext) -> Iterator[Any]:
        with home.writing():
            yield from dbt_build.build(home, manifest, context)

    return stage
