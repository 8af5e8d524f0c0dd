"""Finds the dbt nodes that depend on forecasts or on studies."""

from fluhouse.warehouse.dbt import Manifest

FORECAST_SOURCES = {
    f"source.fluhouse.store.{table}"
    for table in (
        *("runs", "run_locations", "run_marks", "run_twins", "undone_exports"),
        *("run_hubs", "export_hubs", "diagnostics", "forecasts", "contexts"),
    )
}
STUDY_SOURCES = {f"source.fluhouse.store.study_{table}" for table in ("runs", "results")}


def after_forecasts(manifest: Manifest) -> set[str]:
    """Find the ids of all dbt nodes downstream of the stored forecasts and studies."""
    found: set[str] = set()
    frontier = FORECAST_SOURCES | STUDY_SOURCES
    while frontier:
        frontier = {child for node in frontier for child in manifest["child_map"][node]} - found
        found |= frontier
    return found
