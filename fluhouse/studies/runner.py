"""What a study works with: the warehouse, the workers, and the record of its results."""

import pickle
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args

import duckdb
import polars as pl

from fluhouse import progress
from fluhouse.digests import digest
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.fit_cache import FitCache
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.forecasting.planning import Tasks
from fluhouse.forecasting.python_code import code_behind
from fluhouse.forecasting.request import Request
from fluhouse.forecasting.run_log import with_generation
from fluhouse.forecasting.running import TaskRunner
from fluhouse.forecasting.snapshots import Snapshots
from fluhouse.forecasting.task import Task
from fluhouse.forecasting.workers import Workers
from fluhouse.models import Fit, Snapshot
from fluhouse.models.registry import Recipe
from fluhouse.studies.results import lengthened
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.store import Store

Key = TypeVar("Key", bound=Hashable)
Protocol = Literal["paper", "honest"]
PROTOCOLS: tuple[Protocol, ...] = get_args(Protocol)


class StudyRunner:
    """Runs a study's forecasts and other jobs on the workers, and gathers its results.

    Finished work is kept in `work/`, so a study that was interrupted goes on where it stopped.
    Its forecasts stay out of `predictions`, where they would supersede the user's own.
    """

    def __init__(self, home: Home, database: duckdb.DuckDBPyConnection, workers: Workers) -> None:
        self.inputs = Inputs(database)
        self.notes: list[str] = []
        self.recorded: list[pl.DataFrame] = []
        self._home, self._database, self._workers = home, database, workers
        self._catalog, self._cache, self._store = Catalog(home), FitCache(home), Store(home)
        self.is_simulated = self.sql("from loads")["is_simulated"].any()

    def sql(self, query: str | Path, /, **given: Any) -> pl.DataFrame:
        """Query the warehouse. Frames among `given` are tables, and the rest parameters."""
        text = query.read_text(encoding="utf-8") if isinstance(query, Path) else query
        for name in [name for name, value in given.items() if isinstance(value, pl.DataFrame)]:
            self._database.register(name, given.pop(name))
        return self._database.sql(text, params=given).pl()

    def recipe(self, model_id: str, called: str | None = None, **changes: Any) -> Recipe:
        """Find a model with the home's settings, or a variant of it."""
        recipe = with_generation(self._store, self._catalog.recipe(model_id))
        return replace(recipe, model_id=called or model_id, settings={**recipe.settings, **changes})

    def forecasts(
        self, recipes: Sequence[Recipe], request: Request, reference_dates: Sequence[date]
    ) -> dict[tuple[str, date], Fit]:
        """Run models over rounds. Gives what `run_as_member` does, by model and round."""
        tasks = [t for recipe in recipes for t in self._tasks(recipe, request, reference_dates)]
        found = TaskRunner(self._home, request, self._workers).arrays(tasks)
        given = {
            (task.recipe.model_id, task.round.reference_date): found[task.fingerprint]
            for task in tasks
            if task.fingerprint in found
        }
        for (model_id, day), arrays in given.items():
            for reason in arrays["reasons"][arrays["statuses"] == "failed"][:1]:
                self.notes.append(f"{model_id} failed on the round of {day}: {reason}")
        return given

    def snapshots(
        self, recipe: Recipe, request: Request, reference_dates: Sequence[date]
    ) -> Iterator[Snapshot]:
        """Yield what the model is shown on those of the rounds that had any data."""
        snapshots = Snapshots(self.inputs, request)
        tasks = self._tasks(recipe, request, reference_dates)
        task_runner = TaskRunner(self._home, request, self._workers)
        task_runner.arrays(past for task in tasks for past in task.past_members)
        pieces = (replace(task_runner.piece(task), fit=None) for task in tasks)
        return filter(None, (piece.snapshot(snapshots) for piece in pieces))

    def map(
        self, title: str, function: Callable[..., Fit], jobs: Mapping[Key, tuple[Any, ...]]
    ) -> dict[Key, Fit]:
        """Run `function` on each job's arguments, on the workers. Results are in the jobs' order.

        A result is kept under its arguments, and the code of the function's module and its imports.
        """
        code = code_behind(function.__module__)
        names = {key: digest(code, pickle.dumps((function, job))) for key, job in jobs.items()}
        kept = {key: self._cache.read(name) for key, name in names.items()}
        found: dict[Key, Fit] = {key: arrays for key, arrays in kept.items() if arrays is not None}
        missing = [(key, arguments) for key, arguments in jobs.items() if key not in found]
        for key, arrays in progress.tracked(
            self._workers.map(function, missing), len(missing), title
        ):
            self._cache.write(names[key], arrays)
            found[key] = arrays
        return {key: found[key] for key in jobs}

    def record(
        self,
        experiment: str,
        table: pl.DataFrame,
        metrics: Sequence[str],
        data_set: str,
        protocol: Protocol,
        *,
        is_simulated: bool = False,
    ) -> None:
        """Add a table of an experiment's results, with a column for each of `metrics`."""
        labelled = table.with_columns(
            data_set=pl.lit(data_set),
            protocol=pl.lit(protocol),
            is_simulated=is_simulated or self.is_simulated,
        )
        rows = lengthened(labelled, metrics).with_columns(experiment=pl.lit(experiment))
        self.recorded.append(rows)

    def _tasks(self, recipe: Recipe, request: Request, days: Sequence[date]) -> list[Task]:
        rounds = {round_.reference_date: round_ for round_ in self.inputs.rounds(request.signal)}
        planner = Tasks(self.inputs, request, ModelSetup(self.inputs, request.signal, recipe))
        return [planner.at(rounds[day]) for day in days]
