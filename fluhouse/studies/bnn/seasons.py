"""One test season of one series, from the warehouse, under either protocol."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from fluhouse.forecasting.searches import as_searches
from fluhouse.models.arrays import Days, Indices, Matrix, Vector
from fluhouse.models.bnn.design import min_max
from fluhouse.models.searches import SearchNeeds
from fluhouse.studies.bnn.record import Record, newest_known
from fluhouse.studies.runner import Protocol, StudyRunner
from fluhouse.warehouse import search_inputs
from fluhouse.warehouse.inputs import LATEST_DAY, SEARCH_KEY

_SERIES = "(signal, location) = ($signal, $location)"


@dataclass(frozen=True)
class Season:
    """One test season's data: the truth, what may be trained on, and the inputs as then known."""

    dates: Days
    truth: Vector
    # The days that are forecast.
    tested: Indices
    ili: Record
    # What may be trained on. NaN from the end of training.
    targets: Vector
    is_atypical: np.ndarray
    # The position of any week's middle day.
    middle_day: int
    queries: tuple[Record, ...] = ()

    def inputs(self, origins: Indices, delay: int, length: int, unit: float) -> Matrix:
        """Cut the networks' input windows, as origins x days x (ILI, then the queries)."""
        queries = (query.windows(origins, 0, length) for query in self.queries)
        return np.stack([self.ili.windows(origins, delay, length) / unit, *queries], axis=2)


@dataclass(frozen=True)
class Source:
    """Reads the test seasons of one signal and location from the warehouse."""

    runner: StudyRunner
    signal: str
    location: str
    dates: Days

    def season(self, year: int, protocol: Protocol, longest: int, n_queries: int) -> Season | None:
        """Read one season's data, or return None unless it and three earlier years are known."""
        start, end = date(year, 8, 23), date(year + 1, 8, 23)
        tested = np.arange(*self._position(np.array([start, end], "datetime64[D]")))
        if tested[0] < 3 * 365 or not np.isfinite(self._truth[tested]).all():
            return None
        if protocol == "paper":
            trained_on, ili = start - timedelta(1), Record.with_hindsight(self._truth)
        else:
            # No later than the first day from which a forecast starts.
            trained_on = start - timedelta(longest)
            ili = self._as_known(trained_on, end)
        targets = np.where(self.dates <= np.datetime64(trained_on), ili.versions[0], np.nan)
        if np.isfinite(targets).sum() < 3 * 365:
            return None
        weeks = self._sql(
            "select date, is_atypical from features_as_of($day, only_signal := $signal) "
            "where location = $location",
            day=LATEST_DAY,
        )
        atypical = weeks.filter("is_atypical")["date"].to_numpy()[:, None] - np.arange(7)
        middle = int(self._position(weeks["date"].to_numpy())[0] - 3)
        season = Season(
            self.dates, self._truth, tested, ili, targets, np.isin(self.dates, atypical), middle
        )
        return replace(season, queries=self._queries(season, trained_on, protocol, n_queries))

    @cached_property
    def _truth(self) -> Vector:
        return self._daily(LATEST_DAY)

    def _daily(self, day: date) -> Vector:
        rows = self._sql(f"select day, value from daily_ili_as_of($day) where {_SERIES}", day=day)
        values, days = np.full(len(self.dates), np.nan), self._position(rows["day"].to_numpy())
        is_inside = (days >= 0) & (days < len(values))
        values[days[is_inside]] = rows["value"].to_numpy()[is_inside]
        return values

    def _as_known(self, first: date, last: date) -> Record:
        """Read the versions of the series from `first` to `last`.

        Training sees the version of `first`, with each day cut off where the reports then ended.
        """
        releases = self._sql(
            f"select valid_from, max(date) - 3 as reached from observations where {_SERIES} "
            "and value is not null group by all order by all"
        )
        later = releases.filter(pl.col("valid_from").is_between(first, last, "none"))["valid_from"]
        return Record(
            np.array([self._daily(day) for day in (first, *later)]),
            later.to_numpy().searchsorted(self.dates, "right"),
            self._newest(releases),
        )

    def _queries(
        self, season: Season, day: date, protocol: Protocol, count: int
    ) -> tuple[Record, ...]:
        """Select the `count` queries that did best in training, of those that cover the season."""
        ranked = search_inputs.queries(self.runner.inputs, self.signal, day).filter(
            pl.col("correlation") >= SearchNeeds.min_correlation,
            pl.col("source") != "flu_trends",
            location=self.location,
        )
        if not (count and len(ranked) and (searches := as_searches(ranked, self._volumes, "day"))):
            return ()
        ranked = ranked.join(self._volumes, SEARCH_KEY, "semi").sort(SEARCH_KEY)
        values = searches.at(self.dates)
        values = min_max(values, values[:, self.dates <= np.datetime64(day)])
        n_holes = np.isnan(values[:, season.tested[0] - 3 * 365 : season.tested[-1]]).sum(axis=1)
        order = np.argsort(-ranked["score"].to_numpy(), kind="stable")
        best = [row for row in order if not n_holes[row]]
        records = {row: Record.with_hindsight(values[row]) for row in best[:count]}
        if protocol == "paper":
            return tuple(records.values())
        query = """
            select valid_from, max(if(period = 'week', date - 3, date)) as reached
            from internal.int_searches
            where (source, kind, query, location) = ($source, $kind, $query, $location)
            group by all
        """
        keys = ranked.select(SEARCH_KEY).to_dicts()
        return tuple(
            replace(record, newest=self._newest(self.runner.sql(query, **keys[row])))
            for row, record in records.items()
        )

    @cached_property
    def _volumes(self) -> pl.DataFrame:
        own = search_inputs.queries(self.runner.inputs, self.signal, LATEST_DAY).filter(
            location=self.location
        )
        return search_inputs.volumes(self.runner.inputs, LATEST_DAY, "day", own["query"].to_list())

    def _newest(self, releases: pl.DataFrame) -> Indices:
        released, reached = (self._position(column.to_numpy()) for column in releases)
        return newest_known(released, reached, len(self.dates))

    def _position(self, days: Days) -> Indices:
        return (days - self.dates[0]).astype(int)

    def _sql(self, query: str, **given: object) -> pl.DataFrame:
        return self.runner.sql(query, signal=self.signal, location=self.location, **given)
