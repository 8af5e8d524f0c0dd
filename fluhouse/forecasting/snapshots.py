"""All that a model is shown on one round."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cache, lru_cache, partial

import numpy as np
import polars as pl

from fluhouse.forecasting.panels import Panels
from fluhouse.forecasting.request import Request
from fluhouse.forecasting.searches import as_searches
from fluhouse.forecasting.task import Task
from fluhouse.models import Panel, Searches, SearchNeeds, Snapshot, Traits
from fluhouse.warehouse import search_inputs
from fluhouse.warehouse.inputs import LATEST_DAY, Inputs
from fluhouse.warehouse.rounds import Round

_FEW_PLACES = 10


class Snapshots:
    """Builds the snapshot that each task's model is shown."""

    def __init__(self, inputs: Inputs, request: Request, panels: Panels | None = None) -> None:
        self._inputs, self._request, self._panels = inputs, request, panels or Panels(inputs)
        self._geography = cache(inputs.geography)
        self._queries = lru_cache(maxsize=4)(partial(search_inputs.queries, inputs))
        self._searches = lru_cache(maxsize=2)(self._fetch_searches)
        self._features: tuple[str, ...] = ()

    def expect(self, tasks: Iterable[Task]) -> None:
        """Note the features that these tasks need, so that one query a round fetches them all."""
        self._features = tuple(sorted({name for task in tasks for name in task.needs.features}))

    def at(self, task: Task, *, is_fitted: bool = False) -> Snapshot | None:
        """Take a task's snapshot, or give None if nothing of the target signal was known."""
        round_, needs = task.round, task.needs

        only_for_fit = {*needs.for_fit, *needs.for_few_places} - {round_.signal}

        def panel(signal: str, is_narrow: bool) -> Panel | None:
            features = tuple(sorted({*self._features, *needs.features}))
            # Only the target has its final values.
            basis = self._request.basis
            basis = "vintage" if basis == "final" and signal != round_.signal else basis
            if signal in set(needs.as_expected) - {round_.signal}:
                return self._panels.as_expected(signal, round_, basis, task.is_corrected)
            if signal in set(needs.as_reported) - {round_.signal, *needs.for_fit}:
                return self._panels.at(signal, round_, (), basis, is_corrected=False)
            is_corrected = task.is_corrected and signal not in only_for_fit
            found = self._panels.at(signal, round_, features, basis, is_corrected, is_narrow)
            return found and replace(found, features={n: found.features[n] for n in needs.features})

        if (target := panel(round_.signal, task.is_for_main_places)) is None:
            return None
        if self._request.hub:
            asked = Traits(**self._inputs.traits(round_.signal, self._request.hub))
            target = replace(target, traits=asked)
        geography = self._geography(round_.season) if needs.geography else {}
        if geography.keys() & target.locations:
            target = _with_empty_rows(target, sorted(geography.keys() - target.locations))
        for_predict = (*needs.required, *needs.optional, *needs.as_reported, *needs.as_expected)
        for_fit = (*needs.for_fit, *needs.for_few_places * (len(target.locations) < _FEW_PLACES))
        wanted = dict.fromkeys(for_predict if is_fitted else (*for_predict, *for_fit))
        is_narrow = needs.keeps_crowds_apart and len(target.tiers) == 1
        others = (panel(signal, is_narrow) for signal in wanted if signal != round_.signal)
        past_rounds = None
        if needs.training_weeks and not is_fitted:
            is_final = self._request.basis != "vintage"
            past_rounds = self._panels.history.training_rows(
                target, round_, task.horizons, needs.training_weeks, is_final
            )
        chosen_on = (task.fitted_on or task).round.cutoff
        return Snapshot(
            reference_date=round_.reference_date,
            cutoff=round_.cutoff,
            horizons=task.horizons,
            locations=tuple(task.locations),
            target=target,
            inputs={other.signal: other for other in others if other is not None},
            geography=geography,
            onset_baselines=self._inputs.onset_baselines(round_),
            searches=self._searches(needs.searches, round_, chosen_on) if needs.searches else None,
            daily=self._daily(target, round_, task.is_corrected) if needs.daily else None,
            past_rounds=past_rounds,
        )

    def _daily(self, panel: Panel, round_: Round, is_corrected: bool) -> np.ndarray | None:
        if panel.calendar.name == "dengue":
            return None
        basis, last = self._request.basis, 7 * panel.newest.max()
        day = LATEST_DAY if basis == "rewound" else round_.cutoff
        rows = self._inputs.daily(panel.signal, day, basis != "vintage", is_corrected)
        days = (rows["day"].to_numpy() - panel.calendar.dates[0]).astype(int) + 3
        is_shown = (days <= last) & rows["location"].is_in(panel.locations).to_numpy()
        places = rows["location"].filter(is_shown).cast(pl.Enum(panel.locations)).to_physical()
        values = np.full((len(panel.locations), 7 * len(panel.calendar.dates)), np.nan)
        values[places.to_numpy(), days[is_shown]] = rows["value"].round(9).to_numpy()[is_shown]
        return values

    def _fetch_searches(
        self, needs: SearchNeeds, round_: Round, chosen_on: date
    ) -> Searches | None:
        chosen = self._queries(round_.signal, chosen_on, needs.n_queries, needs.min_correlation)
        if chosen.is_empty():
            return None
        volumes = search_inputs.volumes(
            self._inputs, round_.cutoff, needs.period, chosen["query"].to_list()
        )
        return as_searches(chosen, volumes, needs.period)


def _with_empty_rows(panel: Panel, locations: list[str]) -> Panel:
    def padded(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values, np.full((len(locations), *values.shape[1:]), np.nan)])

    return replace(
        panel,
        locations=(*panel.locations, *locations),
        populations=padded(panel.populations),
        values=padded(panel.values),
        features={name: padded(values) for name, values in panel.features.items()},
    )
