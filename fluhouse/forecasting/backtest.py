"""Runs models over rounds: plan, compute what is missing, record."""

from collections.abc import Sequence
from datetime import timedelta

from fluhouse.forecasting import run_log
from fluhouse.forecasting.contexts import Signer
from fluhouse.forecasting.fingerprints import input_versions
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.forecasting.planning import plan
from fluhouse.forecasting.predicted import Predicted, Tally
from fluhouse.forecasting.python_code import imports_digest
from fluhouse.forecasting.recording import Recorder
from fluhouse.forecasting.request import Request, locations_by_round
from fluhouse.forecasting.running import TaskRunner
from fluhouse.forecasting.workers import Workers, start_early
from fluhouse.models.registry import Recipe
from fluhouse.warehouse import fit_uses
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.store import Store


def backtest(
    home: Home,
    inputs: Inputs,
    recipes: Sequence[Recipe],
    request: Request,
    cluster: str | None = None,
) -> Predicted:
    """Store every forecast of the request that is not stored yet. Call it under the lock."""
    store, wanted = Store(home), locations_by_round(inputs, request)
    if request.recompute:
        run_log.start_afresh(store, recipes)
    recipes = [run_log.with_generation(store, recipe) for recipe in recipes]
    start_early(home, cluster, imports := imports_digest(recipes))
    setups = {r.model_id: ModelSetup(inputs, request.signal, r) for r in recipes}
    plans = {name: plan(store, inputs, request, setup, wanted) for name, setup in setups.items()}
    read = set().union(*(setup.read_with_members for setup in setups.values()))
    days = {round_.reference_date for round_ in wanted}
    versions = input_versions(inputs, request.signal, sorted(read), days, request.as_of)
    with Recorder(store) as recorder:
        recorder.show_again([forecast for p in plans.values() for forecast in p.asked_again])
        if tasks := [task for p in plans.values() for task in p.tasks]:
            running = {name: setups[name] for name in plans if plans[name].tasks}
            signer = Signer(home, running, versions)
            with Workers(home, cluster, imports) as workers:
                runner = TaskRunner(home, request, workers)
                # The workers snapshot and run, and each result is recorded as it comes.
                for rows in runner.results(tasks):
                    recorder.add(signer.signed(rows))
            for name in {t.recipe.model_id for t in tasks if t.fits or t.members or t.sources}:
                fit_uses.note(home, (name, request.signal), setups[name].version, runner.used_fits)
    of_hub = inputs.hub_rounds(request.hub) if request.hub else []
    shifts = (r.reference_date - r.round_id for r in of_hub if r.signal == request.signal)
    return Predicted(
        request,
        list(wanted),
        sorted(set().union(*wanted.values())),
        {name: Tally(len(p.tasks), len(wanted) - len(p.tasks)) for name, p in plans.items()},
        next(shifts, timedelta()),
        {name: (setup.version, setup.read_with_members) for name, setup in setups.items()},
        versions,
    )
