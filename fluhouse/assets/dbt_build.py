"""One `dbt build` of the selected assets, with its results as Dagster's events."""

from collections.abc import Iterator

import dagster as dg

from fluhouse.assets.keys import asset_key
from fluhouse.warehouse import dbt
from fluhouse.warehouse.build import Build, table_sizes
from fluhouse.warehouse.home import Home

Event = dg.MaterializeResult[None] | dg.AssetCheckResult


def build(home: Home, manifest: dbt.Manifest, context: dg.AssetExecutionContext) -> Iterator[Event]:
    nodes, state = manifest["nodes"], Build(home, manifest)
    keys = {node: asset_key(nodes[node]) for node in state.in_order()}
    keys = {node: key for node, key in keys.items() if key in context.selected_asset_keys}
    checks = {key.name: key for key in context.selected_asset_check_keys}
    results = state.run(keys, checks)
    tested = [
        dg.AssetCheckResult(
            asset_key=checks[result.name].asset_key,
            check_name=result.name,
            passed=result.status == "pass",
            metadata={"failing_rows": result.failing_rows},
        )
        for result in results
        if result.name in checks and result.status != "skipped"
    ]
    if dbt.failed(results):
        yield from tested
        dbt.raise_if_failed(home, results)
    seconds = {result.node_id: round(result.seconds, 2) for result in results}
    sizes = table_sizes(home)
    for node, key in keys.items():
        facts = {"dagster/row_count": sizes.get(nodes[node]["name"]), "seconds": seconds.get(node)}
        known = {name: value for name, value in facts.items() if value is not None}
        yield dg.MaterializeResult(asset_key=key, metadata=known)
    yield from tested
