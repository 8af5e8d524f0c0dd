"""Runs models over rounds: plan, compute what is missing, record."""

from collections.abc import Sequence
from dataclasses import dataclass

from fluhouse.forecasting.cache import Cache
from fluhouse.forecasting.planning import plan
from fluhouse.forecasting.recording import Recorder
from fluhouse.forecasting.request import Request, locations_by_round
from fluhouse.forecasting.snapshots import Snapshots
from fluhouse.forecasting.stages import Stages
from fluhouse.forecasting.workers import Workers
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.store import Store


@dataclass(frozen=True)
class Tally:
    rounds_computed: int
    rounds_reused: int


def backtest(
    home: Home, recipes: Sequence[Recipe], request: Request, cluster: str | None = None
) -> dict[str, Tally]:
    """Store every forecast of the request that is not stored yet."""
    with home.writing(), read_build(home) as database, Recorder(Store(home)) as recorder:
        inputs = Inputs(database)
        wanted = locations_by_round(inputs, request)
        plans = {r.model_id: plan(Store(home), inputs, request, r, wanted) for r in recipes}
        recorder.show_again([forecast for p in plans.values() for forecast in p.asked_again])
        if tasks := [task for p in plans.values() for task in p.tasks]:
            cache = Cache(home, is_distrusted=request.recompute)
            with Workers(home, cluster) as workers:
                stages = Stages(Snapshots(inputs, request), cache, workers)
                for (task, dates), result in stages.results(tasks):
                    recorder.add(task, result, dates)
    return {name: Tally(len(p.tasks), len(wanted) - len(p.tasks)) for name, p in plans.items()}
