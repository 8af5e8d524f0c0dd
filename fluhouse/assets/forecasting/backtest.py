"""Runs models over rounds: plan, fit what is shared, forecast, record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from fluhouse.assets.forecasting.planning import Task, plan
from fluhouse.assets.forecasting.recording import Recorder
from fluhouse.assets.forecasting.request import Request, locations_by_round
from fluhouse.assets.forecasting.snapshots import Snapshots
from fluhouse.assets.forecasting.workers import Workers
from fluhouse.models import running
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.fits import Fits
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.store import Store


@dataclass(frozen=True)
class Tally:
    rounds_computed: int
    rounds_reused: int


def backtest(home: Home, recipes: Sequence[Recipe], request: Request) -> dict[str, Tally]:
    """Store every forecast of the request that is not stored yet."""
    with home.writing(), read_build(home) as database, Recorder(Store(home)) as recorder:
        inputs = Inputs(database)
        wanted = locations_by_round(inputs, request)
        plans = {r.model_id: plan(Store(home), inputs, request, r, wanted) for r in recipes}
        recorder.revive([forecast for p in plans.values() for forecast in p.revived])
        tasks = [task for p in plans.values() for task in p.tasks]
        if tasks:
            tasks.sort(key=lambda task: task.round.reference_date)
            _compute(tasks, Snapshots(inputs, request), Fits(home), recorder)
    return {name: Tally(len(p.tasks), len(wanted) - len(p.tasks)) for name, p in plans.items()}


def _compute(tasks: list[Task], snapshots: Snapshots, fits: Fits, recorder: Recorder) -> None:
    shared = {task.fitted_on.fingerprint: task.fitted_on for task in tasks if task.fitted_on}
    unfitted = [task for fingerprint, task in shared.items() if fingerprint not in fits]

    def fit_jobs() -> Iterator[tuple[str, tuple[Any, ...]]]:
        for task in unfitted:
            if snapshot := snapshots.at(task.round, task.needs, ()):
                yield task.fingerprint, (task.recipe, snapshot)

    def forecast_jobs() -> Iterator[tuple[Any, tuple[Any, ...]]]:
        for task in tasks:
            if snapshot := snapshots.at(task.round, task.needs, task.locations):
                fit = fits.read(task.fitted_on.fingerprint) if task.fitted_on else None
                dates = snapshot.target.calendar.dates[snapshot.targets].tolist()
                target_dates = dict(zip(snapshot.horizons, dates, strict=True))
                yield (task, target_dates), (task.recipe, snapshot, fit)

    with Workers() as workers, _progress() as progress:
        if unfitted:
            fitted = workers.map(running.fit, fit_jobs())
            for fingerprint, fit in progress.track(fitted, len(unfitted), description="Fitting"):
                if fit is not None:
                    fits.write(fingerprint, fit)
        results = workers.map(running.run, forecast_jobs())
        for (task, dates), result in progress.track(results, len(tasks), description="Forecasting"):
            recorder.add(task, result, dates)


def _progress() -> Progress:
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
