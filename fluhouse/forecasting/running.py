"""The order of work: fits, then the forecasts of ensembles' members, then what was asked for."""

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import chain, groupby
from typing import Any

import numpy as np

from fluhouse import progress
from fluhouse.forecasting import jobs
from fluhouse.forecasting.fit_cache import FitCache
from fluhouse.forecasting.recording import Rows
from fluhouse.forecasting.request import Request
from fluhouse.forecasting.task import Task
from fluhouse.forecasting.workers import Workers
from fluhouse.models import Fit
from fluhouse.warehouse.excerpt import model_inputs
from fluhouse.warehouse.files import version_of
from fluhouse.warehouse.home import Home

# A job takes several rounds, as opening the warehouse costs about as much as one round's members.
_MEMBER_ROUNDS_TO_A_JOB = 4


class TaskRunner:
    """Sends tasks to the workers, which take the snapshots themselves."""

    def __init__(self, home: Home, request: Request, workers: Workers) -> None:
        self._home, self._request, self._workers = home, request, workers
        self._cache = FitCache(home)
        self._arrays: dict[str, Fit] = {}
        self._failed_fits: dict[str, str] = {}
        self._fit_of = lru_cache(maxsize=8)(self._read_fit)

    @property
    def used_fits(self) -> set[str]:
        """The fingerprints of the cache's entries that the tasks have needed."""
        return self._cache.used

    def results(self, tasks: list[Task]) -> Iterator[Rows]:
        """Run the fits and members that the tasks need. Return the tasks' rows as they finish."""
        every = [each for task in tasks for each in task.with_sources]
        self.arrays((past for task in every for past in task.past_members), every)
        return (rows for _, rows in self._map("forecasting", jobs.run, _by_round(tasks)))

    def arrays(self, tasks: Iterable[Task], also_fit: Iterable[Task] = ()) -> dict[str, Fit]:
        """Run the tasks as members, or read them from the cache. Return arrays by fingerprint.

        The arrays are what `run_as_member` gives, for the rounds that had any data. The fits that
        `also_fit` needs are made too.
        """
        missing = []
        for task in _distinct(task for task in tasks if task.has_data):
            if (found := task.submitted or self._cache.read(task.fingerprint)) is None:
                missing.append(task)
            else:
                self._arrays[task.fingerprint] = found
        fits = _distinct(fit for task in (*missing, *also_fit) for fit in task.fits)
        unfitted = [task for task in fits if task.has_data and task.fingerprint not in self._cache]
        for task, fit in self._map("fitting", jobs.fit, unfitted):
            if isinstance(fit, str):
                self._failed_fits[task.fingerprint] = (
                    f"The fit on {task.round.cutoff} failed, so it was fitted anew. {fit}"
                )
            else:
                self._cache.write(task.fingerprint, fit)
        for task, forecast in self._map(
            "running past rounds", jobs.run_as_member, missing, _MEMBER_ROUNDS_TO_A_JOB
        ):
            self._arrays[task.fingerprint] = forecast
            if "failed" not in forecast["statuses"]:
                self._cache.write(task.fingerprint, forecast)
        return self._arrays

    def piece(self, task: Task) -> jobs.Piece:
        """Bundle a task with its fit, and with the members' forecasts that `arrays` gathered."""
        fits = [fit.fingerprint for fit in task.fits]
        past = (member.fingerprint for member in task.past_members)
        members = {name: self._arrays[name] for name in past if name in self._arrays}
        notes = [self._failed_fits[name] for name in fits if name in self._failed_fits]
        return jobs.Piece(
            task, self._fit_of(*fits), members, notes, [*map(self.piece, task.sources)]
        )

    def _map(
        self, title: str, work: jobs.Work, tasks: list[Task], rounds_to_a_job: int = 1
    ) -> Iterator[tuple[Task, Any]]:
        """Run `work` on the workers. Yield each task with its result, unless that is None."""
        groups = _grouped(tasks, self._workers.size, rounds_to_a_job)
        sent = (
            (group, (work, self._database, self._request, list(map(self.piece, group))))
            for group in groups
        )
        done = (
            pair
            for group, results in self._workers.map(jobs.do, sent)
            for pair in zip(group, results, strict=True)
        )
        shown = progress.tracked(done, len(tasks), f"{self._request.signal}: {title}")
        return (pair for pair in shown if pair[1] is not None)

    @cached_property
    def _database(self) -> jobs.Database:
        path = self._home.build_database
        version = f"{path} {version_of(path)}"
        if self._workers.is_local:
            return jobs.Database(version, str(path))
        return jobs.Database(version, content=np.frombuffer(model_inputs(self._home), np.uint8))

    def _read_fit(self, *fingerprints: str) -> Fit | None:
        found = [fit for fit in map(self._cache.read, fingerprints) if fit is not None]
        return {name: array for fit in found for name, array in fit.items()} if found else None


def _grouped(tasks: list[Task], n_workers: int, most_rounds: int) -> list[list[Task]]:
    """Group the tasks into jobs.

    A round's tasks stay together to share its snapshots, unless that would leave workers idle.
    """
    rounds = [list(own) for _, own in groupby(tasks, lambda task: task.round)]
    if len(rounds) < 2 * n_workers:
        n_parts = -(-n_workers // max(len(rounds), 1))
        return [own[part::n_parts] for own in rounds for part in range(min(n_parts, len(own)))]
    size = min(most_rounds, len(rounds) // (2 * n_workers))
    return [list(chain(*rounds[n : n + size])) for n in range(0, len(rounds), size)]


def _distinct(tasks: Iterable[Task]) -> list[Task]:
    return _by_round({task.fingerprint: task for task in tasks}.values())


def _by_round(tasks: Iterable[Task]) -> list[Task]:
    return sorted(tasks, key=lambda task: task.round.reference_date)
