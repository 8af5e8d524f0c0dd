"""The assets' keys, and which of dbt's nodes come after the models."""

from collections.abc import Mapping
from typing import Any

import dagster as dg

from fluhouse.warehouse.dbt import Manifest

LOADS = dg.AssetKey(["store", "loads"])
FORECAST_SOURCES = {
    f"source.fluhouse.store.{table}"
    for table in (
        *("runs", "run_locations", "run_marks", "run_twins", "undone_exports"),
        *("run_hubs", "export_hubs", "diagnostics", "forecasts"),
    )
}
STUDY_SOURCES = {f"source.fluhouse.store.study_{table}" for table in ("runs", "results")}


def prediction_key(signal: str, model_id: str) -> dg.AssetKey:
    return dg.AssetKey(["predictions", signal, model_id])


def submission_key(hub: str) -> dg.AssetKey:
    return dg.AssetKey(["submissions", hub])


def asset_key(node: Mapping[str, Any]) -> dg.AssetKey:
    """A mart goes by its name in SQL, and so does the rest, with its schema."""
    schema, name = node["schema"], node.get("alias") or node["name"]
    return dg.AssetKey([name] if schema == "main" else [schema, name])


def study_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["studies", name])


def after_forecasts(manifest: Manifest) -> set[str]:
    """The ids of the nodes that forecasts or studies flow into."""
    found: set[str] = set()
    frontier = FORECAST_SOURCES | STUDY_SOURCES
    while frontier:
        frontier = {child for node in frontier for child in manifest["child_map"][node]} - found
        found |= frontier
    return found
