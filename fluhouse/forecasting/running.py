"""The order of work: fits, then the forecasts of ensembles' members, then what was asked for."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any

from fluhouse.forecasting.fit_cache import Cache
from fluhouse.forecasting.members import lined_up
from fluhouse.forecasting.snapshots import Snapshots
from fluhouse.forecasting.task import Task
from fluhouse.forecasting.workers import Workers
from fluhouse.models import Fit, Snapshot, running

# A task, and the last day of each of its horizons.
Key = tuple[Task, dict[int, date]]


class TaskRunner:
    def __init__(self, snapshots: Snapshots, cache: Cache, workers: Workers) -> None:
        self._snapshots, self._cache, self._workers = snapshots, cache, workers
        self._arrays: dict[str, Fit] = {}
        self._failed_fits: dict[str, str] = {}

    def results(self, tasks: list[Task]) -> Iterable[tuple[Key, running.Result]]:
        self.arrays((past for task in tasks for past in task.past_members), tasks)
        for key, result in self._map("Forecasting", running.run, _by_round(tasks)):
            failures = (self._failed_fits.get(fit.fingerprint) for fit in key[0].fits)
            yield key, replace(result, notes=[*filter(None, failures), *result.notes])

    def arrays(self, tasks: Iterable[Task], also_fit: Iterable[Task] = ()) -> dict[str, Fit]:
        """By fingerprint, what `run_as_member` gives for the rounds that had any data."""
        missing = []
        for task in _distinct(tasks):
            if (found := self._cache.read(task.fingerprint)) is None:
                missing.append(task)
            else:
                self._arrays[task.fingerprint] = found
        fits = _distinct(fit for task in (*missing, *also_fit) for fit in task.fits)
        unfitted = [task for task in fits if task.fingerprint not in self._cache]
        for (task, _), fit in self._map("Fitting", running.fit, unfitted):
            if isinstance(fit, str):
                self._failed_fits[task.fingerprint] = (
                    f"The fit on {task.round.cutoff} failed, so it was fitted anew. {fit}"
                )
            elif fit is not None:
                self._cache.write(task.fingerprint, fit)
        for (task, _), forecast in self._map("Running models", running.run_as_member, missing):
            self._arrays[task.fingerprint] = forecast
            if "failed" not in forecast["statuses"]:
                self._cache.write(task.fingerprint, forecast)
        return self._arrays

    def snapshot(self, task: Task, *, is_fitted: bool = False) -> Snapshot | None:
        """Take a task's snapshot, with the members' forecasts that `arrays` has gathered."""
        found = self._snapshots.at(task, is_fitted=is_fitted)
        if found and task.members:
            return replace(found, members=lined_up(task, found, self._arrays))
        return found

    def _map(
        self, title: str, function: Callable[..., Any], tasks: list[Task]
    ) -> Iterable[tuple[Key, Any]]:
        self._snapshots.expect(tasks)
        return self._workers.tracked(title, len(tasks), function, self._jobs(tasks))

    def _jobs(self, tasks: list[Task]) -> Iterator[tuple[Key, tuple[Any, ...]]]:
        @lru_cache(maxsize=8)
        def read(*fingerprints: str) -> Fit | None:
            found = [fit for fit in map(self._cache.read, fingerprints) if fit is not None]
            return dict(ChainMap(*found)) if found else None

        for task in tasks:
            fit = read(*(part.fingerprint for part in task.fits))
            if snapshot := self.snapshot(task, is_fitted=fit is not None):
                dates = snapshot.target.calendar.dates[snapshot.targets].tolist()
                key = task, dict(zip(snapshot.horizons, dates, strict=True))
                yield key, (task.recipe, snapshot, *([] if fit is None else [fit]))


def _distinct(tasks: Iterable[Task]) -> list[Task]:
    return _by_round({task.fingerprint: task for task in tasks}.values())


def _by_round(tasks: Iterable[Task]) -> list[Task]:
    """Sort tasks by round, so that the models of one round share its snapshot."""
    return sorted(tasks, key=lambda task: task.round.reference_date)
