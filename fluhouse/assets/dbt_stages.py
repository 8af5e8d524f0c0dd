"""Each dbt model as an asset, in two stages: what models read, and what is made of forecasts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, dbt_assets

from fluhouse.assets import dbt_build
from fluhouse.assets.keys import LOADS, asset_key, study_key
from fluhouse.assets.resources import HomeResource
from fluhouse.studies.catalog import STUDIES
from fluhouse.warehouse.dbt import Manifest
from fluhouse.warehouse.graph import FORECAST_SOURCES, STUDY_SOURCES, after_forecasts

SETTINGS = dg.AssetSpec(
    ["store", "settings"], description="The home's fluhouse.toml.", group_name="sources"
)


class _Translator(DagsterDbtTranslator):
    def __init__(self, manifest: Manifest, predictions: Sequence[dg.AssetKey]) -> None:
        super().__init__(DagsterDbtTranslatorSettings(enable_duplicate_source_asset_keys=True))
        self._predictions, self._after_forecasts = predictions, after_forecasts(manifest)

    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        if dbt_resource_props["resource_type"] != "source":
            return asset_key(dbt_resource_props)
        return SETTINGS.key if dbt_resource_props["name"].endswith("_settings") else LOADS

    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        return "scores" if dbt_resource_props["unique_id"] in self._after_forecasts else "warehouse"

    def get_asset_spec(self, manifest: Mapping[str, Any], unique_id: str, project: Any) -> Any:
        spec = super().get_asset_spec(manifest, unique_id, project)
        parents = manifest["parent_map"].get(unique_id, [])
        if FORECAST_SOURCES.intersection(parents):
            return spec.merge_attributes(deps=self._predictions)
        if STUDY_SOURCES.intersection(parents):
            return spec.merge_attributes(deps=[study_key(name) for name in STUDIES])
        return spec


def dbt_stages(manifest: Manifest, predictions: Sequence[dg.AssetKey]) -> list[dg.AssetsDefinition]:
    """Split the dbt models into those before and after forecasting, which runs between them."""
    sources = sorted(FORECAST_SOURCES | STUDY_SOURCES)
    downstream = " ".join(f"source:store.{source.rpartition('.')[2]}+" for source in sources)
    return [
        dbt_stage(manifest, "dbt_observations", predictions, exclude=downstream),
        dbt_stage(manifest, "dbt_scores", predictions, select=downstream),
    ]


def dbt_stage(
    manifest: Manifest,
    name: str,
    predictions: Sequence[dg.AssetKey] = (),
    **selection: Any,
) -> dg.AssetsDefinition:
    translator = _Translator(manifest, predictions)

    @dbt_assets(name=name, manifest=manifest, dagster_dbt_translator=translator, **selection)
    def stage(context: dg.AssetExecutionContext, fluhouse_home: HomeResource) -> Iterator[Any]:
        with fluhouse_home.home.writing():
            yield from dbt_build.build(fluhouse_home.home, manifest, context)

    return stage
