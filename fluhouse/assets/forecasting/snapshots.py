"""From the warehouse's as-of macros to the arrays that a model is shown."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache, lru_cache

import numpy as np
import polars as pl

from fluhouse.assets.forecasting.request import MAX_HORIZON, Request
from fluhouse.models import Calendar, Needs, Panel, Revisions, Snapshot
from fluhouse.warehouse.inputs import Inputs, Round

_AHEAD = timedelta(weeks=MAX_HORIZON + 2)


class Snapshots:
    def __init__(self, inputs: Inputs, request: Request) -> None:
        self._inputs, self._request = inputs, request
        self._calendar = cache(inputs.calendar)
        self._populations = cache(inputs.populations)
        # The models of a round come one after another, and mostly ask for the same.
        self._versions = lru_cache(maxsize=8)(inputs.versions)
        self._panel = lru_cache(maxsize=8)(self._build_panel)

    def at(self, round_: Round, needs: Needs, locations: Sequence[str]) -> Snapshot | None:
        """None if nothing of the target signal was known."""
        is_final = self._request.basis == "final"
        target = self._panel(round_.signal, round_, tuple(needs.features), is_final)
        if target is None:
            return None
        others = (
            self._panel(signal, round_, tuple(needs.features), False)
            for signal in needs.signals
            if signal != round_.signal and signal in self._inputs.signals
        )
        return Snapshot(
            reference_date=round_.reference_date,
            cutoff=round_.cutoff,
            horizons=tuple(self._request.horizons),
            locations=tuple(locations),
            target=target,
            inputs={panel.signal: panel for panel in others if panel is not None},
        )

    def _build_panel(
        self, signal: str, round_: Round, features: tuple[str, ...], is_final: bool
    ) -> Panel | None:
        rows = self._inputs.features(signal, features, round_.cutoff, is_final)
        if rows.is_empty():
            return None
        described = self._inputs.signals[signal]
        first = min(rows.select(pl.min("date")).item(), round_.reference_date)
        calendar = self._span(described.calendar, first, round_.reference_date + _AHEAD)
        locations = tuple(rows["location"].unique().sort())
        cells = _positions(rows, locations, calendar)

        def matrix(column: str) -> np.ndarray:
            values = np.full((len(locations), len(calendar.dates)), np.nan)
            values[cells] = rows[column].cast(pl.Float64).to_numpy()
            return values

        populations = self._populations(round_.season)
        versions = self._versions(signal, round_.cutoff, is_final)
        return Panel(
            signal=signal,
            kind=described.kind,
            locations=locations,
            populations=np.array([populations.get(name, np.nan) for name in locations], float),
            calendar=calendar,
            values=matrix("value"),
            features={name: matrix(name) for name in features},
            revisions=_revisions(versions, locations, calendar),
        )

    def _span(self, name: str, first: date, last: date) -> Calendar:
        periods = self._calendar(name).filter(pl.col("date").is_between(first, last))
        numbers = ("week_of_year", "weeks_in_year", "season_week", "season_start_year")
        return Calendar(
            name,
            periods["date"].to_numpy(),
            *(periods[column].cast(pl.Int64).to_numpy() for column in numbers),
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
