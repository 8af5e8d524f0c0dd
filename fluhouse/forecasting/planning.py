"""What a request leaves to compute, given what the store holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

from fluhouse.forecasting import run_log
from fluhouse.forecasting.fingerprints import Fingerprints
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.forecasting.narrowing import narrowed
from fluhouse.forecasting.request import Request
from fluhouse.forecasting.task import Task
from fluhouse.forecasting.teams import TEAM, TeamTasks
from fluhouse.models import LocalFitModel, Needs
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.rounds import Round
from fluhouse.warehouse.store import Store


@dataclass
class Plan:
    """What one model has left to do for a request."""

    tasks: list[Task] = field(default_factory=list)
    # Run and location of forecasts that were superseded and are now asked for again.
    asked_again: list[tuple[str, str]] = field(default_factory=list)


def plan(
    store: Store,
    inputs: Inputs,
    request: Request,
    setup: ModelSetup,
    wanted: Mapping[Round, Sequence[str]],
) -> Plan:
    """List one model's tasks for the rounds and locations that the store lacks."""
    tasks = Tasks(inputs, request, setup)
    finished = run_log.finished(store, setup.recipe.model_id, request)
    # What a `final` run would have been on vintages, by which `backfill_cost` finds its pair.
    twins = (
        Tasks(inputs, replace(request, basis="vintage"), setup)
        if request.basis == "final"
        else None
    )
    planned = Plan()
    for round_, locations in wanted.items():
        task = tasks.to_store(round_)
        if task.needs.geography and not (request.locations or request.keeps_to_hubs_places):
            # The census divisions are seldom loaded, and can be worked out.
            places = inputs.geography(round_.season)
            locations = sorted({*locations, *(places if places.keys() & locations else ())})
        stored = finished.get((round_.reference_date, task.fingerprint), {})
        planned.asked_again += [
            (stored[name].run_id, name)
            for name in locations
            if name in stored and not stored[name].is_newest
        ]
        if missing := [name for name in locations if name not in stored]:
            twin = twins.to_store(round_).fingerprint if twins else None
            task = replace(task, locations=missing, vintage_fingerprint=twin)
            planned.tasks.append(narrowed(task, inputs, tasks.known(round_)))
    return planned


class Tasks:
    """One model's task for any round, with the earlier work that it rests on."""

    def __init__(self, inputs: Inputs, request: Request, setup: ModelSetup) -> None:
        self._setup, self._mode = setup, request.basis
        self._recipe, self._model, self._needs = setup.recipe, setup.model, setup.needs
        self._fingerprints = Fingerprints(inputs, request, setup)
        self._calendar = inputs.rounds(request.signal, request.hub)
        self._horizons = tuple(request.horizons)
        of_members = replace(request, horizons=setup.model.member_horizons(self._horizons))
        self._members: list[Tasks | TeamTasks] = [
            TeamTasks(inputs, of_members, member.recipe)
            if member.recipe.reference == TEAM
            else Tasks(inputs, of_members, member)
            for member in setup.members
        ]
        self._sources = {
            signal: Tasks(inputs, replace(request, signal=signal), source)
            for signal, source in setup.sources.items()
        }
        self._first_releases = inputs.first_releases
        releases = self._first_releases(request.signal)["known_from"]
        self._began = min(releases, default=date.max)
        self.at = cache(self._build)

    def to_store(self, round_: Round) -> Task:
        """Make the round's task as a run. Hubs share members' forecasts and fits, but no run."""
        task = self.at(round_)
        return replace(task, fingerprint=self._fingerprints.of_run(task.fingerprint))

    def assumed_inputs(self, round_: Round) -> list[str]:
        """Name the other data of which the round sees values with assumed release days."""
        return self._fingerprints.assumed_inputs(round_)

    def _build(self, round_: Round) -> Task:
        every, position = self._model.refit_weeks, round_.period_number - 1
        first = max(position - self._needs.member_weeks, 0)
        sources = self._known_sources(round_)
        history = [*(self._earlier(at, round_) for at in range(first, position)), round_]
        members = [] if sources else [[m.at(past) for past in history] for m in self._members]
        rests_on = [task.fingerprint for tasks in (*members, sources) for task in tasks]
        assumed = {name for each in (self, *self._members) for name in each.assumed_inputs(round_)}
        assumed = assumed.union(*(source.provenance["assumed_inputs"] for source in sources))
        # Fixed by the calendar and the first release, so that no other round changes a result.
        block = [self._earlier(at, round_) for at in range(position // every * every, position + 1)]
        fitted = next(filter(self._has_data, block), block[0])
        task = replace(
            self._bare(round_, self._fingerprints.of_forecast(round_, rests_on)),
            fitted_on=self._bare(fitted, self._fingerprints.of_fit(fitted)) if every > 1 else None,
            fitted_apart=self.known(round_) if isinstance(self._model, LocalFitModel) else (),
            members=members,
            sources=sources,
            inputs_digest=self._fingerprints.of_inputs(round_, rests_on) if members else None,
            provenance={
                "parameters": self._fingerprints.parameters,
                "seed": self._model.seed,
                "code_version": self._setup.code_version,
                "assumed_inputs": sorted(assumed),
                "mode": self._mode,
            },
        )
        if not sources:
            return task
        # The sources' own snapshots hold all that their forecasts need.
        needs = Needs(features=("is_atypical", "backfill_sd"), as_expected=self._needs.as_expected)
        return replace(task, needs=needs, fitted_on=None)

    def _bare(self, round_: Round, fingerprint: str) -> Task:
        is_corrected = self._model.correct_backfill
        task = Task(self._recipe, self._needs, is_corrected, round_, fingerprint, self._horizons)
        return task if self._has_data(round_) else replace(task, has_data=False)

    def _has_data(self, round_: Round) -> bool:
        return self._mode == "rewound" or self._began <= round_.cutoff

    def _known_sources(self, round_: Round) -> list[Task]:
        """Make the tasks on the signals that this one is built from, if its places had them all."""
        of_sources = {signal: replace(round_, signal=signal) for signal in self._sources}
        if any(set(self.known(round_)) - set(self.known(each)) for each in of_sources.values()):
            return []
        return [self._sources[signal].at(each) for signal, each in of_sources.items()]

    def known(self, round_: Round) -> list[str]:
        """List the locations of which the round's signal had a value by the cutoff."""
        releases = self._first_releases(round_.signal)
        return releases.filter(releases["known_from"] <= round_.cutoff)["location"].to_list()

    def _earlier(self, position: int, later: Round) -> Round:
        earlier = self._calendar[position]
        return replace(earlier, cutoff=min(earlier.cutoff, later.cutoff))
