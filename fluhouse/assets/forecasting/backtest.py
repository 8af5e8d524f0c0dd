"""Runs models over rounds: plan, fit what is shared, forecast, record."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from fluhouse.assets.forecasting.members import lined_up
from fluhouse.assets.forecasting.planning import plan
from fluhouse.assets.forecasting.recording import Recorder
from fluhouse.assets.forecasting.request import Request, locations_by_round
from fluhouse.assets.forecasting.snapshots import Snapshots
from fluhouse.assets.forecasting.task import Task
from fluhouse.assets.forecasting.workers import Workers
from fluhouse.models import Fit, running
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.build import read_build
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.store import Store

# A task, and the last day of each of its horizons.
_Key = tuple[Task, dict[int, date]]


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
        if tasks := [task for p in plans.values() for task in p.tasks]:
            with Workers() as workers, _progress() as bar:
                _Stages(Snapshots(inputs, request), Cache(home), workers, bar).run(tasks, recorder)
    return {name: Tally(len(p.tasks), len(wanted) - len(p.tasks)) for name, p in plans.items()}


class _Stages:
    """Fits come first, then the forecasts of ensembles' members, then what was asked for."""

    def __init__(self, snapshots: Snapshots, cache: Cache, workers: Workers, bar: Progress) -> None:
        self._snapshots, self._cache, self._workers, self._bar = snapshots, cache, workers, bar
        self._of_members: dict[str, Fit] = {}

    def run(self, tasks: list[Task], recorder: Recorder) -> None:
        members = _distinct(past for task in tasks for each in task.members for past in each)
        for member in members:
            if (found := self._cache.read(member.fingerprint)) is not None:
                self._of_members[member.fingerprint] = found
        members = [member for member in members if member.fingerprint not in self._of_members]
        fits = _distinct(task.fitted_on for task in (*members, *tasks) if task.fitted_on)
        unfitted = [task for task in fits if task.fingerprint not in self._cache]

        for (task, _), fit in self._map("Fitting", running.fit, unfitted):
            if fit is not None:
                self._cache.write(task.fingerprint, fit)
        for (task, _), forecast in self._map("Running members", running.run_as_member, members):
            self._of_members[task.fingerprint] = forecast
            if "failed" not in forecast["statuses"]:
                self._cache.write(task.fingerprint, forecast)
        for (task, dates), result in self._map("Forecasting", running.run, _by_round(tasks)):
            recorder.add(task, result, dates)

    def _map(
        self, title: str, function: Callable[..., Any], tasks: list[Task]
    ) -> Iterable[tuple[_Key, Any]]:
        self._snapshots.expect(tasks)
        results = self._workers.map(function, self._jobs(tasks))
        return self._bar.track(results, len(tasks), description=title) if tasks else ()

    def _jobs(self, tasks: list[Task]) -> Iterator[tuple[_Key, tuple[Any, ...]]]:
        read = lru_cache(maxsize=8)(self._cache.read)
        for task in tasks:
            fit = read(task.fitted_on.fingerprint) if task.fitted_on else None
            if snapshot := self._snapshots.at(task, is_fitted=fit is not None):
                if task.members:
                    snapshot = replace(snapshot, members=lined_up(task, snapshot, self._of_members))
                dates = snapshot.target.calendar.dates[snapshot.targets].tolist()
                key = task, dict(zip(snapshot.horizons, dates, strict=True))
                yield key, (task.recipe, snapshot, *([] if fit is None else [fit]))


def _distinct(tasks: Iterable[Task]) -> list[Task]:
    return _by_round({task.fingerprint: task for task in tasks}.values())


def _by_round(tasks: Iterable[Task]) -> list[Task]:
    """So that the models of one round share its snapshot."""
    return sorted(tasks, key=lambda task: task.round.reference_date)


def _progress() -> Progress:
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
