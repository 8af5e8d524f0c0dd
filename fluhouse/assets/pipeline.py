"""How the commands materialize the graph: in this process, and only what is out of date."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import dagster as dg

from fluhouse.assets import graph
from fluhouse.assets.dbt_stages import after_forecasts, asset_key, study_key
from fluhouse.assets.forecasting.backtest import Tally
from fluhouse.assets.forecasting.catalog import Catalog
from fluhouse.assets.forecasting.request import Request, locations_by_round
from fluhouse.assets.instance import instance_folder
from fluhouse.assets.loads import LOADS, LoadConfig
from fluhouse.assets.predictions import PredictionConfig, op_name, prediction_key
from fluhouse.assets.publishing import PUBLISHED
from fluhouse.assets.studying import StudyConfig
from fluhouse.warehouse import dbt
from fluhouse.warehouse.build import Build, read_build
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs, Round
from fluhouse.warehouse.loading import LoadResult
from fluhouse.warehouse.publish import is_published
from fluhouse.warehouse.store import Store

Metadata = dict[dg.AssetKey, dict[str, Any]]


@dataclass(frozen=True)
class Predicted:
    request: Request
    rounds: list[Round]
    locations: list[str]
    tallies: dict[str, Tally]


class Pipeline:
    def __init__(self, home: Home, instance: dg.DagsterInstance) -> None:
        self._home, self._instance = home, instance
        self._manifest = dbt.manifest(home)
        self._rounds: graph.ReferenceDates = {}

    def load(self, config: LoadConfig) -> LoadResult:
        recorded = self._materialize("load", [LOADS], {LOADS.to_python_identifier(): config})
        return LoadResult(**recorded[LOADS])

    @contextmanager
    def inputs(self) -> Iterator[Inputs]:
        """What models read, brought up to date with the store."""
        self._build(Build(self._home, self._manifest).stale() - after_forecasts(self._manifest))
        with read_build(self._home) as database:
            self._rounds = graph.reference_dates(database)
            yield Inputs(database)

    def predict(self, model_ids: Sequence[str], request: Request) -> Predicted:
        Catalog(self._home).recipes(model_ids)
        with self.inputs() as inputs:
            wanted = locations_by_round(inputs, request)
        rounds = list(wanted)
        config = PredictionConfig(
            locations=list(request.locations) if request.locations else None,
            horizons=list(request.horizons),
            basis=request.basis,  # type: ignore[arg-type]  # It refuses `rewound`.
            as_of=request.as_of.isoformat() if request.as_of else None,
        )
        keys = {model_id: prediction_key(request.signal, model_id) for model_id in model_ids}
        recorded = self._materialize(
            "backtest" if request.as_of is None else "forecast",
            list(keys.values()),
            {op_name(request.signal): config},
            {
                "dagster/asset_partition_range_start": rounds[0].reference_date.isoformat(),
                "dagster/asset_partition_range_end": rounds[-1].reference_date.isoformat(),
            },
        )
        tallies = {model_id: Tally(**recorded[key]) for model_id, key in keys.items()}
        return Predicted(request, rounds, sorted(set().union(*wanted.values())), tallies)

    def study(self, name: str, config: StudyConfig) -> None:
        self._build(Build(self._home, self._manifest).stale())
        key = study_key(name)
        self._materialize("study", [key], {key.to_python_identifier(): config})

    def publish(self) -> bool:
        """Build what is stale and publish it. False if the published file was up to date."""
        build = Build(self._home, self._manifest)
        if not build.stale() and is_published(self._home, build.digest()):
            return False
        self._build(build.stale(), PUBLISHED)
        return True

    def _build(self, nodes: set[str], *others: dg.AssetKey) -> None:
        if keys := [*(asset_key(self._manifest["nodes"][node]) for node in nodes), *others]:
            self._materialize("build", keys)

    def _materialize(
        self,
        name: str,
        keys: Sequence[dg.AssetKey],
        configs: Mapping[str, dg.Config] | None = None,
        tags: Mapping[str, str] | None = None,
    ) -> Metadata:
        job = dg.define_asset_job(name, selection=keys)
        whole = graph.definitions(self._home, self._manifest, self._rounds, is_quiet=True)
        result = (
            dg.Definitions.merge(whole, dg.Definitions(jobs=[job]))
            .resolve_job_def(name)
            .execute_in_process(
                dg.RunConfig(ops=dict(configs or {}), loggers={"quiet": {}}),
                instance=self._instance,
                tags=tags,
            )
        )
        events = (event.materialization for event in result.get_asset_materialization_events())
        return {e.asset_key: {k: v.value for k, v in e.metadata.items()} for e in events}


@contextmanager
def pipeline(home: Home) -> Iterator[Pipeline]:
    """Holds the home's lock throughout, so that a command's steps see one store."""
    Store(home)  # A store of a newer format is refused before anything is written.
    with home.writing(), dg.DagsterInstance.from_config(str(instance_folder(home))) as instance:
        yield Pipeline(home, instance)
