"""Each dbt model as an asset, in two stages: what models read, and what is made of forecasts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DagsterDbtTranslatorSettings, dbt_assets

from fluhouse.assets.groups import SCORES, WAREHOUSE
from fluhouse.assets.performing import perform
from fluhouse.assets.resources import RESOURCES
from fluhouse.pipeline import keys
from fluhouse.pipeline.building import Selection, build_selection
from fluhouse.studies.catalog import STUDIES
from fluhouse.warehouse.dbt import Manifest
from fluhouse.warehouse.graph import FORECAST_SOURCES, STUDY_SOURCES, after_forecasts


class _Translator(DagsterDbtTranslator):
    def __init__(self, manifest: Manifest, forecasts: Sequence[dg.AssetKey]) -> None:
        super().__init__(DagsterDbtTranslatorSettings(enable_duplicate_source_asset_keys=True))
        self._forecasts, self._after_forecasts = forecasts, after_forecasts(manifest)

    def get_asset_key(self, dbt_resource_props: Mapping[str, Any]) -> dg.AssetKey:
        return dg.AssetKey(keys.of_node(dbt_resource_props))

    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        stage = SCORES if dbt_resource_props["unique_id"] in self._after_forecasts else WAREHOUSE
        is_public = dbt_resource_props["schema"] not in ("staging", "internal")
        return stage if is_public else f"{stage}/internals"

    def get_asset_spec(self, manifest: Mapping[str, Any], unique_id: str, project: Any) -> Any:
        spec = super().get_asset_spec(manifest, unique_id, project)
        parents = manifest["parent_map"].get(unique_id, [])
        if STUDY_SOURCES.intersection(parents):
            return spec.merge_attributes(deps=[dg.AssetKey(keys.of_study(n)) for n in STUDIES])
        is_of_forecasts = FORECAST_SOURCES.intersection(parents)
        return spec.merge_attributes(deps=self._forecasts) if is_of_forecasts else spec


def dbt_stages(manifest: Manifest, forecasts: Sequence[dg.AssetKey]) -> list[dg.AssetsDefinition]:
    """Split the dbt models into those before and after forecasting, which runs between them."""
    sources = sorted(FORECAST_SOURCES | STUDY_SOURCES)
    downstream = " ".join(f"source:store.{source.rpartition('.')[2]}+" for source in sources)
    shared: dict[str, Any] = {
        "manifest": manifest,
        "dagster_dbt_translator": _Translator(manifest, forecasts),
        "required_resource_keys": RESOURCES,
    }
    return [
        dbt_assets(name="dbt_observations", exclude=downstream, **shared)(_stage),
        dbt_assets(name="dbt_scores", select=downstream, **shared)(_stage),
    ]


def _stage(context: dg.AssetExecutionContext) -> Iterator[Any]:
    models = {tuple(key.path) for key in context.selected_asset_keys}
    selection = Selection(models, {key.name for key in context.selected_asset_check_keys})
    yield from perform(context, lambda *_: (build_selection, selection))
