"""The asset that adds files to the store."""

from collections.abc import Iterable
from dataclasses import asdict

import dagster as dg

from fluhouse.assets.keys import LOADS, fetch_key
from fluhouse.assets.resources import HomeResource
from fluhouse.forecasting.weekly import chosen_hubs
from fluhouse.hubs.registry import Hubs
from fluhouse.ingest.connectors.fetching import CONNECTORS
from fluhouse.steps import loading as step


class LoadConfig(step.LoadConfig, dg.Config): ...


def loads_asset(hubs: Iterable[dg.AssetKey] = ()) -> dg.AssetsDefinition:
    """`hubs` are the keys of the hubs that feed it, besides the sources that every home has."""
    sources = [*map(fetch_key, CONNECTORS), *hubs]

    @dg.asset(key=LOADS, deps=sources, group_name="sources", kinds={"parquet"})
    def loads(
        context: dg.AssetExecutionContext, config: LoadConfig, fluhouse_home: HomeResource
    ) -> dg.MaterializeResult[None]:
        """Every loaded file's rows, as immutable Parquet."""
        result = step.load(home := fluhouse_home.home, config)
        with home.writing():
            Hubs(home).follow_descriptions(chosen_hubs(home))
        for warning in result.warnings:
            context.log.warning(warning)
        return dg.MaterializeResult(metadata=asdict(result))

    return loads
