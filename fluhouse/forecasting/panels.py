"""From the warehouse's as-of macros to one signal's arrays."""

from dataclasses import replace
from datetime import date, timedelta
from functools import cache, lru_cache

import numpy as np
import polars as pl

from fluhouse.forecasting.past_rounds import RoundHistory, rounded
from fluhouse.forecasting.request import MAX_HORIZON, Basis
from fluhouse.models import Calendar, Panel, Revisions, Traits
from fluhouse.models.snapshot import tiers_of
from fluhouse.warehouse.inputs import LATEST_DAY, Inputs
from fluhouse.warehouse.published import query_text
from fluhouse.warehouse.rounds import Round

_AHEAD = timedelta(weeks=MAX_HORIZON + 2)


class Panels:
    """Builds panels, and keeps the last few: a round's models mostly ask for the same."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.history = inputs, RoundHistory(inputs)
        self._calendar = cache(inputs.calendar)
        self._populations = cache(inputs.populations)
        self._own_populations = cache(inputs.own_populations)
        self._versions = lru_cache(maxsize=6)(inputs.versions)
        self._main_places = lru_cache(maxsize=30)(self._find_main_places)
        self._latest = cache(self._fetch_latest)
        self._built, self._built_for = lru_cache(maxsize=6)(self._build), date.min
        # Every group of a signal reads all the others, in each round of a season.
        self._light = lru_cache(maxsize=300)(self._build)

    def at(
        self,
        signal: str,
        round_: Round,
        features: tuple[str, ...],
        basis: Basis,
        is_corrected: bool,
        is_narrow: bool = False,
    ) -> Panel | None:
        """Return a signal's panel for a round, or None if nothing of the signal was known.

        With `is_narrow`, its crowds of small areas may be left out.
        """
        round_ = replace(round_, signal=signal, hub=None)
        # Work goes on round by round, and a panel with its areas can hold 200 MB.
        if round_.reference_date != self._built_for:
            self._built.cache_clear()
            self._built_for = round_.reference_date
        only = (
            self._main_places(signal, round_.cutoff) if is_narrow and basis == "vintage" else None
        )
        return self._built(signal, round_, features, basis, is_corrected, only)

    def as_expected(
        self, signal: str, round_: Round, basis: Basis, is_corrected: bool
    ) -> Panel | None:
        """Return a signal's panel with no feature but `backfill_sd`, and without its versions."""
        round_ = replace(round_, signal=signal, hub=None)
        return self._light(signal, round_, ("backfill_sd",), basis, is_corrected, None, False)

    def _build(
        self,
        signal: str,
        round_: Round,
        features: tuple[str, ...],
        basis: Basis,
        is_corrected: bool,
        only: tuple[str, ...] | None,
        has_versions: bool = True,
    ) -> Panel | None:
        described = self.inputs.described(signal)
        if described is None:
            return None
        if basis == "rewound":
            rows, versions = (
                frame.filter(pl.col("date") < round_.reference_date)
                for frame in self._latest(signal, features)
            )
        else:
            is_final = basis == "final"
            rows = self.inputs.features(
                signal, features, round_.cutoff, is_final, is_corrected, only
            )
            versions = self._versions(signal, round_.cutoff if has_versions else date.min, is_final)
        if rows.is_empty():
            return None
        for name in self.inputs.revision_features.intersection(features):
            rows = self.history.as_of_own_rounds(rows, name, round_)
        first = min(rows.select(pl.min("date")).item(), round_.reference_date)
        calendar = self._span(described.calendar, first, round_.reference_date + _AHEAD)
        locations = tuple(rows["location"].unique().sort())
        shape = len(locations), len(calendar.dates)
        cells = np.ravel_multi_index(_positions(rows, locations, calendar), shape)

        def matrix(column: pl.Series) -> np.ndarray:
            values = np.full(shape, np.nan)
            values.reshape(-1)[cells] = column.to_numpy()
            return values

        # A group whose population is not known takes its place's, as a measure of size.
        populations = self._populations(round_.season) | self._own_populations(signal)
        return Panel(
            signal=signal,
            kind=described.kind,
            locations=locations,
            populations=np.array([populations.get(name, np.nan) for name in locations], float),
            calendar=calendar,
            values=matrix(rows["value"]),
            features={
                column.name: matrix(column) for column in rows.select(map(rounded, features))
            },
            revisions=_revisions(versions, locations, calendar),
            minimum=described.minimum,
            maximum=described.maximum,
            traits=Traits(**self.inputs.traits(signal)),
            ancestors={name: self.inputs.ancestors.get(name, ()) for name in locations},
            peer_groups={name: self.inputs.peer_groups.get(name, "") for name in locations},
        )

    def _find_main_places(self, signal: str, day: date) -> tuple[str, ...] | None:
        """List the signal's main places on a day, or return None if it had no others."""
        known = self.inputs.frame(query_text("known_places"), signal=signal, day=day)["location"]
        tiers = tiers_of(known.to_list(), self.inputs.peer_groups)
        return tuple(known[tiers[""]]) if len(tiers) > 1 else None

    def _fetch_latest(self, signal: str, features: tuple[str, ...]) -> list[pl.DataFrame]:
        """Fetch the signal's latest features and versions, for every `rewound` round to share.

        No feature sees a later week, so the latest rows can be cut off at any round.
        """
        return [
            self.inputs.features(signal, features, LATEST_DAY, is_final=True, is_corrected=False),
            self.inputs.versions(signal, LATEST_DAY, is_final=True),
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


def _positions(
    rows: pl.DataFrame, locations: tuple[str, ...], calendar: Calendar
) -> tuple[np.ndarray, np.ndarray]:
    return (
        rows["location"].cast(pl.Enum(locations)).to_physical().cast(pl.Int64).to_numpy(),
        calendar.dates.searchsorted(rows["date"].to_numpy()),
    )


def _revisions(versions: pl.DataFrame, locations: tuple[str, ...], calendar: Calendar) -> Revisions:
    # Drop locations and early weeks that the panel lacks because all their values were withdrawn.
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
