"""How commands materialize the graph: in this process, and only what is out of date.

Each step imports what it needs when it runs, so that a load does not wait for the models.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from fluhouse.hubs.registry import Hubs
from fluhouse.steps import journal, keys, loading
from fluhouse.steps.journal import Checked, Entry, Materialized
from fluhouse.warehouse import dbt
from fluhouse.warehouse.build import Build, read_build, table_sizes
from fluhouse.warehouse.graph import after_forecasts
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.publish import is_published, publish
from fluhouse.warehouse.store import Store

if TYPE_CHECKING:
    from fluhouse.forecasting.predicted import Predicted
    from fluhouse.forecasting.request import Request
    from fluhouse.hubs.export import Export, Exported
    from fluhouse.ingest.loader import LoadResult
    from fluhouse.models import Model
    from fluhouse.steps.outputs import ReportConfig
    from fluhouse.studies.study import Study


class Pipeline:
    """Runs the work behind each command's assets, and records it for Dagster's history."""

    def __init__(self, home: Home, own_models: Mapping[str, Model]) -> None:
        self._home, self._own_models = home, own_models

    def load(self, config: loading.LoadConfig) -> LoadResult:
        result = loading.load(self._home, config)
        self._record("load", Materialized(key=keys.LOADS, metadata=asdict(result)))
        return result

    def fetch(self, connector: str, config: loading.FetchConfig) -> LoadResult:
        result, hub = loading.fetch(self._home, connector, config), config.hub
        key = keys.hub_key(hub) if hub and "/" not in hub else keys.fetch_key(connector)
        self._record("fetch", Materialized(key=key, metadata=asdict(result)))
        return result

    @contextmanager
    def inputs(self) -> Iterator[Inputs]:
        """What models read, brought up to date with the store."""
        build = Build(self._home, self._manifest)
        self._refresh(build, build.stale() - after_forecasts(self._manifest))
        with read_build(self._home) as database:
            yield Inputs(database)

    def predict(
        self, model_ids: Sequence[str], request: Request, cluster: str | None = None
    ) -> Predicted:
        from fluhouse.forecasting.backtest import backtest
        from fluhouse.forecasting.catalog import Catalog
        from fluhouse.forecasting.predicted import Predicted

        recipes = Catalog(self._home, self._own_models).recipes(model_ids)
        with self.inputs() as inputs:
            planned = Predicted.of(inputs, request, {})
        tallies = backtest(self._home, recipes, request, cluster)
        made = (
            Materialized(
                key=keys.prediction_key(request.signal, model_id),
                metadata=asdict(tally),
                partition=round_.reference_date.isoformat(),
            )
            for model_id, tally in tallies.items()
            for round_ in planned.rounds
        )
        self._record("backtest" if request.as_of is None else "forecast", *made)
        return replace(planned, tallies=tallies)

    def study(self, name: str, study: Study, cluster: str | None = None) -> None:
        from fluhouse.studies.runner import run_study

        build = Build(self._home, self._manifest)
        self._refresh(build, build.stale())
        # A study may read the store through the build, and the home may have moved.
        build.begin([])
        metadata = {"results": run_study(self._home, name, study, cluster)}
        self._record("study", Materialized(key=keys.study_key(name), metadata=metadata))

    def publish(self) -> bool:
        """Build what is stale and publish it. False if the published file was up to date."""
        build = Build(self._home, self._manifest)
        if not (stale := build.stale()) and is_published(self._home, build.digest()):
            # So that `status` stops advising a build after an edit that changed nothing.
            self._home.receipt.touch()
            return False
        self._refresh(build, stale)
        publish(self._home, build.digest())
        self._record("publish", Materialized(key=keys.PUBLISHED))
        return True

    def check(self, day: date, hubs: Sequence[str]) -> list[str]:
        """What is wrong with the feeds."""
        from fluhouse.steps.checks import run_checks

        self.publish()
        checks = [
            Checked(
                key=keys.PUBLISHED,
                name=name,
                faults=[fault.message for fault in found],
                is_error=any(fault.stops_export for fault in found),
            )
            for name, found in run_checks(self._home, day, hubs).items()
        ]
        journal.write(self._home, Entry(step="check", checks=checks))
        return sorted(message for check in checks for message in check.faults)

    def export(self, request: Export) -> Exported:
        """Publish before it, and after it for the marks that it leaves on its runs."""
        from fluhouse.forecasting.catalog import Catalog
        from fluhouse.steps.outputs import submit

        done = submit(self._home, request, Catalog(self._home, self._own_models).recipe)
        both = keys.SUBMISSION, keys.submission_key(done.hub)
        self._record("export", *(Materialized(key=key, metadata=asdict(done)) for key in both))
        return done

    def report(self, config: ReportConfig) -> Path:
        from fluhouse.steps.outputs import write_report

        self.publish()
        path = write_report(self._home, config)
        self._record("report", Materialized(key=keys.REPORT, metadata={"path": str(path)}))
        return path

    @cached_property
    def _manifest(self) -> dbt.Manifest:
        return dbt.manifest(self._home)

    def _refresh(self, build: Build, stale: set[str]) -> None:
        if not stale:
            return
        outcomes, nodes = build.refresh(stale), self._manifest["nodes"]
        sizes, seconds = table_sizes(self._home), {o.node_id: o.seconds for o in outcomes}
        assets = []
        for node_id in (node_id for node_id in build.in_order() if node_id in stale):
            facts = {"seconds": round(seconds.get(node_id, 0), 2)}
            if (size := sizes.get(nodes[node_id]["name"])) is not None:
                facts["dagster/row_count"] = size
            assets.append(Materialized(key=keys.node_key(nodes[node_id]), metadata=facts))
        checks = [
            Checked(key=keys.node_key(nodes[tested]), name=outcome.name)
            for outcome in outcomes
            if (tested := nodes[outcome.node_id].get("attached_node"))
        ]
        journal.write(self._home, Entry(step="build", assets=assets, checks=checks))

    def _record(self, step: str, *assets: Materialized) -> None:
        journal.write(self._home, Entry(step=step, assets=list(assets)))


@contextmanager
def pipeline(home: Home, own_models: Mapping[str, Model] | None = None) -> Iterator[Pipeline]:
    """Open a home for a command. The lock is held throughout, so its steps see one store."""
    store = Store(home)  # A store of a newer format is refused before anything is written.
    with home.writing():
        store.verify()
        Hubs(home).follow_descriptions()
        yield Pipeline(home, own_models or {})
