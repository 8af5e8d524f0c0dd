"""Runs models over rounds: plan, compute what is missing, record."""

from collections.abc import Sequence

from fluhouse.forecasting import run_log
from fluhouse.forecasting.code_versions import imports_digest
from fluhouse.forecasting.planning import plan
from fluhouse.forecasting.predicted import Tally
from fluhouse.forecasting.recording import Recorder
from fluhouse.forecasting.request import Request, locations_by_round
from fluhouse.forecasting.running import TaskRunner
from fluhouse.forecasting.workers import Workers, start_early
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.store import Store


def backtest(
    home: Home, recipes: Sequence[Recipe], request: Request, cluster: str | None = None
) -> dict[str, Tally]:
    """Store every forecast of the request that is not stored yet, and count them by model."""
    store = Store(home)
    with home.writing(), read_build(home) as database, Recorder(store) as recorder:
        # Plan.
        inputs = Inputs(database)
        wanted = locations_by_round(inputs, request)
        if request.recompute:
            run_log.start_afresh(store, recipes)
        recipes = [run_log.with_generation(store, recipe) for recipe in recipes]
        start_early(home, cluster, imports := imports_digest(recipes))
        plans = {r.model_id: plan(store, inputs, request, r, wanted) for r in recipes}
        recorder.show_again([forecast for p in plans.values() for forecast in p.asked_again])
        if tasks := [task for p in plans.values() for task in p.tasks]:
            with Workers(home, cluster, imports) as workers:
                # The workers snapshot and run, and each result is recorded as it comes.
                for rows in TaskRunner(home, request, workers).results(tasks):
                    recorder.add(rows)
    return {name: Tally(len(p.tasks), len(wanted) - len(p.tasks)) for name, p in plans.items()}
