"""From the warehouse's as-of macros to the arrays that a model is shown."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, lru_cache

import numpy as np
import polars as pl

from fluhouse.forecasting.request import MAX_HORIZON, Request
from fluhouse.forecasting.searches import as_searches
from fluhouse.forecasting.task import Task
from fluhouse.models import Calendar, Panel, Revisions, Searches, SearchNeeds, Snapshot, Traits
from fluhouse.warehouse.inputs import LATEST_DAY, Inputs, Round

_AHEAD = timedelta(weeks=MAX_HORIZON + 2)


class Snapshots:
    def __init__(self, inputs: Inputs, request: Request) -> None:
        self._inputs, self._request = inputs, request
        self._calendar = cache(inputs.calendar)
        self._populations = cache(inputs.populations)
        self._geography = cache(inputs.geography)
        # The models of a round come one after another, and mostly ask for the same.
        self._versions = lru_cache(maxsize=4)(inputs.versions)
        self._panel = lru_cache(maxsize=4)(self._build_panel)
        self._queries = lru_cache(maxsize=4)(inputs.queries)
        self._searches = lru_cache(maxsize=2)(self._fetch_searches)
        self._latest = cache(self._fetch_latest)
        self._features: tuple[str, ...] = ()

    def expect(self, tasks: Iterable[Task]) -> None:
        """Their features are then fetched together, in one query for each round."""
        self._features = tuple(sorted({name for task in tasks for name in task.needs.features}))

    def at(self, task: Task, *, is_fitted: bool = False) -> Snapshot | None:
        """Take a task's snapshot, or give None if nothing of the target signal was known."""
        round_, needs = task.round, task.needs

        def panel(signal: str) -> Panel | None:
            is_target = signal == round_.signal
            features = tuple(sorted({*self._features, *needs.features}))
            is_final = is_target and self._request.basis == "final"
            is_corrected = task.is_corrected and signal not in set(needs.for_fit) - {round_.signal}
            found = self._panel(signal, round_, features, is_final, is_corrected)
            return found and replace(found, features={n: found.features[n] for n in needs.features})

        if (target := panel(round_.signal)) is None:
            return None
        geography = self._geography(round_.season) if needs.geography else {}
        if geography.keys() & target.locations:
            target = _with_empty_rows(target, sorted(geography.keys() - target.locations))
        wanted = (*needs.required, *needs.optional) if is_fitted else needs.signals
        others = (panel(signal) for signal in wanted if signal != round_.signal)
        chosen_on = (task.fitted_on or task).round.cutoff
        return Snapshot(
            reference_date=round_.reference_date,
            cutoff=round_.cutoff,
            horizons=tuple(self._request.horizons),
            locations=tuple(task.locations),
            target=target,
            inputs={other.signal: other for other in others if other is not None},
            geography=geography,
            onset_baselines=self._inputs.onset_baselines(round_),
            searches=self._searches(needs.searches, round_, chosen_on) if needs.searches else None,
            daily=self._daily(target, round_, task.is_corrected) if needs.daily else None,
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
        volumes = self._inputs.volumes(round_.cutoff, needs.period, chosen["query"].to_list())
        return as_searches(chosen, volumes, needs.period)

    def _build_panel(
        self,
        signal: str,
        round_: Round,
        features: tuple[str, ...],
        is_final: bool,
        is_corrected: bool,
    ) -> Panel | None:
        described = self._inputs.described(signal)
        if described is None:
            return None
        if self._request.basis == "rewound":
            rows, versions = (
                frame.filter(pl.col("date") < round_.reference_date)
                for frame in self._latest(signal, features)
            )
        else:
            rows = self._inputs.features(signal, features, round_.cutoff, is_final, is_corrected)
            versions = self._versions(signal, round_.cutoff, is_final)
        if rows.is_empty():
            return None
        first = min(rows.select(pl.min("date")).item(), round_.reference_date)
        calendar = self._span(described.calendar, first, round_.reference_date + _AHEAD)
        locations = tuple(rows["location"].unique().sort())
        cells = _positions(rows, locations, calendar)

        def matrix(column: pl.Series) -> np.ndarray:
            values = np.full((len(locations), len(calendar.dates)), np.nan)
            values[cells] = column.to_numpy()
            return values

        # The order of a parallel sum shows in its last digits, and must not reach a forecast.
        rounded = rows.select(
            pl.col(name).cast(pl.Float64).round(10).round_sig_figs(7) for name in features
        )
        populations = self._populations(round_.season)
        return Panel(
            signal=signal,
            kind=described.kind,
            locations=locations,
            populations=np.array([populations.get(name, np.nan) for name in locations], float),
            calendar=calendar,
            values=matrix(rows["value"]),
            features={column.name: matrix(column) for column in rounded},
            revisions=_revisions(versions, locations, calendar),
            minimum=described.minimum,
            maximum=described.maximum,
            traits=Traits(**self._inputs.traits[signal]),
        )

    def _fetch_latest(self, signal: str, features: tuple[str, ...]) -> list[pl.DataFrame]:
        """Fetch today's rows.

        No feature sees a later week, so today's rows can be cut off anywhere.
        """
        return [
            self._inputs.features(signal, features, LATEST_DAY, is_final=True, is_corrected=False),
            self._inputs.versions(signal, LATEST_DAY, is_final=True),
        ]

    def _span(self, name: str, first: date, last: date) -> Calendar:
        periods = self._calendar(name).filter(pl.col("date").is_between(first, last))
        numbers = ("week_of_year", "weeks_in_year", "season_week", "season_start_year")
        return Calendar(
            name,
            periods["date"].to_numpy(),
            **{column: periods[column].cast(pl.Int64).to_numpy() for column in numbers},
            in_season=periods["in_season"].to_numpy(),
        )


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


def _positions(
    rows: pl.DataFrame, locations: tuple[str, ...], calendar: Calendar
) -> tuple[np.ndarray, np.ndarray]:
    return (
        rows["location"].cast(pl.Enum(locations)).to_physical().cast(pl.Int64).to_numpy(),
        calendar.dates.searchsorted(rows["date"].to_numpy()),
    )


def _revisions(versions: pl.DataFrame, locations: tuple[str, ...], calendar: Calendar) -> Revisions:
    # A location or an early week whose every value was withdrawn has no place in the panel.
    versions = versions.filter(
        pl.col("location").is_in(locations), pl.col("date") >= calendar.dates[0].item()
    )
    location, week = _positions(versions, locations, calendar)
    released_on = versions["valid_from"].to_numpy()
    order = np.lexsort((released_on, week, location))
    return Revisions(
        location=location[order],
        week=week[order],
        released_on=released_on[order],
        value=versions["value"].to_numpy()[order],
        is_assumed=versions["is_assumed"].to_numpy()[order],
    )
