"""How commands and jobs materialize the graph: in this process, and only what is out of date."""

import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import dagster as dg

from fluhouse.assets import checks, outputs
from fluhouse.assets.days import day_text
from fluhouse.assets.fetching import FetchConfig, fetch_asset, hub_asset
from fluhouse.assets.instance import command_instance
from fluhouse.assets.keys import after_forecasts, asset_key, prediction_key
from fluhouse.assets.loads import LoadConfig, loads_asset
from fluhouse.assets.predictions import PredictionConfig, prediction_assets
from fluhouse.assets.publishing import published_asset
from fluhouse.assets.resources import resources
from fluhouse.assets.studying import StudyConfig, study_asset
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.predicted import Predicted, Tally
from fluhouse.forecasting.request import Request, reference_dates
from fluhouse.hubs.export import Exported
from fluhouse.hubs.registry import Hubs
from fluhouse.ingest.loader import LoadResult
from fluhouse.models import Model
from fluhouse.warehouse import dbt
from fluhouse.warehouse.build import Build, read_build
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.publish import build_and_publish, is_published
from fluhouse.warehouse.store import Store


class Pipeline:
    """Materializes the assets behind each command, in this process.

    Each step defines only the assets that it needs, because the whole graph takes seconds.
    """

    def __init__(
        self, home: Home, instance: dg.DagsterInstance, own_models: Mapping[str, Model]
    ) -> None:
        self._home, self._instance, self._own_models = home, instance, own_models

    def load(self, config: LoadConfig) -> LoadResult:
        return LoadResult(**self._one("load", loads_asset(), config))

    def fetch(self, name: str, config: FetchConfig) -> LoadResult:
        return LoadResult(**self._one("fetch", fetch_asset(name), config))

    def fetch_hub(self, name: str, config: FetchConfig) -> LoadResult:
        return LoadResult(**self._one("fetch", hub_asset(name), config))

    @contextmanager
    def inputs(self) -> Iterator[Inputs]:
        """What models read, brought up to date with the store."""
        self._build(Build(self._home, self._manifest).stale() - after_forecasts(self._manifest))
        with read_build(self._home) as database:
            yield Inputs(database)

    def predict(
        self, model_ids: Sequence[str], request: Request, cluster: str | None = None
    ) -> Predicted:
        Catalog(self._home, self._own_models).recipes(model_ids := list(dict.fromkeys(model_ids)))
        with self.inputs() as inputs:
            planned = Predicted.of(inputs, request, {})
            dates = reference_dates(inputs, request.signal)
        rounds = planned.rounds
        config = PredictionConfig(
            locations=list(request.locations) if request.locations else None,
            horizons=list(request.horizons),
            basis=request.basis,  # type: ignore[arg-type]  # It refuses `rewound`.
            as_of=day_text(request.as_of),
            recompute=request.recompute,
            hub=request.hub,
            cluster=cluster,
        )
        assets = prediction_assets(request.signal, model_ids, dates, self._own_models)
        result = self._run(
            "backtest" if request.as_of is None else "forecast",
            [assets],
            config=config,
            tags={
                "dagster/asset_partition_range_start": rounds[0].reference_date.isoformat(),
                "dagster/asset_partition_range_end": rounds[-1].reference_date.isoformat(),
            },
        )
        recorded = _metadata(result)
        tallies = {m: Tally(**recorded[prediction_key(request.signal, m)]) for m in model_ids}
        return replace(planned, tallies=tallies)

    def study(self, name: str, config: StudyConfig) -> None:
        self._build(Build(self._home, self._manifest).stale())
        # A study may read the store through the build, and the home may have moved.
        Build(self._home, self._manifest).begin([])
        self._one("study", study_asset(name), config)

    def publish(self) -> bool:
        """Build what is stale and publish it. False if the published file was up to date."""
        build = Build(self._home, self._manifest)
        if not build.stale() and is_published(self._home, build.digest()):
            return False
        if self._instance.is_ephemeral:
            build_and_publish(self._home)
        else:
            self._build(build.stale(), published_asset(self._manifest))
        return True

    def check(self, config: checks.CheckConfig) -> list[str]:
        """What the asset checks find wrong with the feeds."""
        self.publish()
        result = self._run("check", [checks.release_checks], config=config)
        found = (each.description or "" for each in result.get_asset_check_evaluations())
        return sorted(message for text in found for message in text.splitlines())

    def export(self, config: outputs.ExportConfig) -> Exported:
        self.publish()
        done = Exported(**self._one("export", outputs.submission_asset(self._own_models), config))
        # An export marks its runs.
        self.publish()
        return done

    def report(self, config: outputs.ReportConfig) -> Path:
        self.publish()
        return Path(self._one("report", outputs.report, config)["path"])

    @cached_property
    def _manifest(self) -> dbt.Manifest:
        return dbt.manifest(self._home)

    @cached_property
    def _dbt(self) -> dg.AssetsDefinition:
        from fluhouse.assets.dbt_stages import dbt_stage

        return dbt_stage(self._manifest, "dbt")

    def _build(self, nodes: set[str], *others: dg.AssetsDefinition) -> None:
        if not (assets := [*([self._dbt] if nodes else ()), *others]):
            return
        build, described = Build(self._home, self._manifest), self._manifest["nodes"]
        if self._instance.is_ephemeral:
            # A run would only make hundreds of events, for a history that is not kept.
            build.refresh(nodes)
            return
        keys = {node: asset_key(described[node]) for node in nodes}
        settled = [key for node, key in keys.items() if not build.needs_testing(node)]
        wanted = dg.AssetSelection.assets(*keys.values(), *(other.key for other in others))
        self._run("build", assets, wanted - dg.AssetSelection.checks_for_assets(*settled))

    def _one(self, name: str, asset: dg.AssetsDefinition, config: dg.Config) -> dict[str, Any]:
        return _metadata(self._run(name, [asset], config=config))[asset.key]

    def _run(
        self,
        name: str,
        assets: Sequence[dg.AssetsDefinition],
        selection: dg.AssetSelection | None = None,
        config: dg.Config | None = None,
        tags: Mapping[str, str] | None = None,
    ) -> dg.ExecuteInProcessResult:
        """`config` is for the first of the assets."""
        everything = dg.AssetSelection.all() | dg.AssetSelection.all_asset_checks()
        job = dg.define_asset_job(f"run_{name}", selection=selection or everything)
        ops = {assets[0].op.name: config} if config else {}
        return (
            dg.Definitions(
                assets=assets,
                jobs=[job],
                loggers={"quiet": _quiet},
                resources=resources(self._home),
            )
            .resolve_job_def(job.name)
            .execute_in_process(
                dg.RunConfig(ops=ops, loggers={"quiet": {}}), instance=self._instance, tags=tags
            )
        )


@contextmanager
def pipeline(home: Home, own_models: Mapping[str, Model] | None = None) -> Iterator[Pipeline]:
    """Open a home for a command. The lock is held throughout, so its steps see one store."""
    store = Store(home)  # A store of a newer format is refused before anything is written.
    # Dagster leaves this behind where an event loop is running, as in a notebook.
    warnings.filterwarnings("ignore", "coroutine 'BaseEventLoop.shutdown_asyncgens' was never")
    with home.writing():
        store.verify()
        Hubs(home).follow_descriptions()
        with command_instance(home) as instance:
            yield Pipeline(home, instance, own_models or {})


def _metadata(result: dg.ExecuteInProcessResult) -> dict[dg.AssetKey, dict[str, Any]]:
    events = (event.materialization for event in result.get_asset_materialization_events())
    return {e.asset_key: {k: v.value for k, v in e.metadata.items()} for e in events}


@dg.logger
def _quiet(_: dg.InitLoggerContext) -> logging.Logger:
    logger = logging.Logger("quiet")
    logger.addHandler(logging.NullHandler())
    return logger
