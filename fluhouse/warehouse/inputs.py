"""What forecasting reads from the build database."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property, partial
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import duckdb
import polars as pl

from fluhouse.warehouse.contents import sum_of_hashes
from fluhouse.warehouse.published import query_text, records
from fluhouse.warehouse.reference import derived_signals
from fluhouse.warehouse.rounds import HubRound, Round

# A day on which the latest version of every value holds.
LATEST_DAY = date(9999, 12, 30)
SEARCH_KEY = ("source", "kind", "query", "location")
# The keys of `Inputs.digests` that are not signals.
SEARCH_VOLUME, QUERY_PRIORS, DISTANCES = "search volume", "query priors", "Wikipedia distances"


@dataclass(frozen=True)
class Signal:
    """A loaded signal: its kind, calendar and bounds, and the dates that its values span."""

    signal: str
    kind: str
    calendar: str
    cutoff_offset_days: int
    minimum: float | None
    maximum: float | None
    first_date: date
    last_date: date
    # For a group, the signal for everyone.
    parent_signal: str | None = None


class Known(NamedTuple):
    """A digest of all that had been released of a signal by the day `since`."""

    since: date
    digest: str
    has_assumed: bool


def loaded_under(signal: str) -> tuple[str, ...]:
    """List the signals that a derived signal is computed from, or else just the signal itself."""
    return derived_signals().get(signal, (signal,))


def signal_traits(
    database: duckdb.DuckDBPyConnection, hub: str | None = None
) -> dict[str, dict[str, Any]]:
    """Read each signal's traits, with the levels and samples that one hub asks for, or any."""
    return {
        row.pop("signal"): {k: tuple(v) if isinstance(v, list) else v for k, v in row.items()}
        for row in records(database, query_text("traits"), hub=hub)
    }


class Inputs:
    """The queries by which forecasting reads the build database."""

    def __init__(self, database: duckdb.DuckDBPyConnection) -> None:
        self.database = database
        self._traits_by_hub = cache(lambda hub: signal_traits(self.database, hub))
        self.rounds, self.hub_rounds = cache(self._rounds), cache(self._hub_rounds)
        self.first_releases = cache(self._first_releases)
        self.undigested_populations = cache(partial(self.populations, undigested=True))

    @cached_property
    def signals(self) -> dict[str, Signal]:
        """The signals that have any values, by name."""
        found = records(self.database, query_text("signals_with_values"))
        return {row["signal"]: Signal(**row) for row in found}

    @cached_property
    def sums(self) -> dict[str, list[str]]:
        """The parts of each signal that the settings define as a sum."""
        found = self.frame("select signal, list(part) from internal.int_sum_parts group by signal")
        return dict(found.iter_rows())

    @cached_property
    def hindsight(self) -> list[tuple[str, date, date]]:
        """Each backdated amendment's signal, and the span of days on which it held unmade."""
        return self.frame(
            """
            select signal, valid_from, least(valid_to, made_on) from amendments
            where made_on > valid_from
            """
        ).rows()

    def described(self, name: str) -> Signal | None:
        """Describe a loaded signal, or one that `features_as_of` derives from loaded signals.

        Return None if the signal, or any that it is derived from, is not loaded.
        """
        parts = [self.signals.get(part) for part in loaded_under(name)]
        return replace(parts[0], signal=name) if parts[0] and all(parts) else None

    @cached_property
    def digests(self) -> dict[str, list[Known]]:
        """For each signal, what was known after each day that brought new data, oldest first."""
        found = self.frame(query_text("known_digests"))
        by_signal = groupby(found.iter_rows(), itemgetter(0))
        return {signal: [Known(*row[1:]) for row in rows] for signal, rows in by_signal}

    @cached_property
    def descriptions(self) -> dict[str, str]:
        """For each signal, its description, unit, kind, calendar, bounds and periods, as text."""
        found = self.frame(query_text("signal_descriptions"))
        return dict(found.iter_rows())

    def traits(self, signal: str, hub: str | None = None) -> dict[str, Any]:
        """Return the fields of a signal's `Traits`, in a run for one hub or for any hub."""
        return self._traits_by_hub(hub)[signal]

    @cached_property
    def ancestors(self) -> dict[str, tuple[str, ...]]:
        """For each location, the places that it lies in, from the nearest."""
        found = self.frame("select location, ancestors from internal.int_peers")
        return {location: tuple(above) for location, above in found.iter_rows()}

    @cached_property
    def peer_groups(self) -> dict[str, str]:
        """For each location, the kind of place that it is compared with."""
        return dict(self.frame("select location, peer_group from internal.int_peers").iter_rows())

    def digest_of(self, table: str) -> str:
        """Digest all the rows of a table."""
        rows = self.database.table(table)
        return rows.aggregate(sum_of_hashes(rows)).pl().item()

    @cached_property
    def feature_versions(self) -> dict[str, str | None]:
        """Every feature that a model may ask for, with its version if an analyst wrote it."""
        return dict(self.frame("select feature, version from feature_catalog").iter_rows())

    @cached_property
    def user_features(self) -> dict[str, str]:
        """The SQL of each feature from the home's `sql/` folder."""
        found = self.frame(
            """
            select distinct function_name, macro_definition from duckdb_functions()
            where schema_name = 'features'
            """
        )
        return dict(found.iter_rows())

    @cached_property
    def revision_features(self) -> set[str]:
        """The analysts' features that read the history of revisions."""
        return {name for name, sql in self.user_features.items() if "versions_as_of" in sql.lower()}

    def _rounds(self, signal: str, hub: str | None = None) -> list[Round]:
        """List a round for every week of the signal.

        With a hub, the weeks that are not among the hub's rounds are marked as cancelled.
        """
        found = records(self.database, query_text("rounds"), signal=signal, hub=hub)
        return [Round(**row) for row in found]

    def _hub_rounds(self, hub: str) -> list[HubRound]:
        """List what a hub asks for, by signal and round."""
        found = records(self.database, query_text("hub_rounds"), hub=hub)
        return [HubRound(**row) for row in found]

    def _first_releases(self, signal: str) -> pl.DataFrame:
        """Find the day on which each location was first known, and the file that reported it."""
        return self.frame(query_text("first_releases"), signal=signal)

    def calendar(self, name: str) -> pl.DataFrame:
        """Read a calendar's periods, in order of date."""
        return self.frame("from calendars where calendar = $name order by date", name=name)

    def populations(self, season: str, *, undigested: bool = False) -> dict[str, int]:
        """Read each location's population in a season.

        With `undigested`, read only the populations that `digests` does not cover.
        """
        found = self.frame(query_text("populations"), season=season, undigested=undigested)
        return dict(found.iter_rows())

    def own_populations(self, signal: str) -> dict[str, int]:
        """Read the populations that a table by group gives a signal, by location."""
        found = self.frame(
            "select location, population from signal_populations where signal = $signal",
            signal=signal,
        )
        return dict(found.iter_rows())

    def groups(self, signal: str) -> dict[str, str]:
        """Map each loaded group of a signal to its stratifier, the youngest first."""
        return dict(self.frame(query_text("groups"), signal=signal).iter_rows())

    def geography(self, season: str) -> dict[str, dict[str, float]]:
        """Map each US place to the populations of the states and other parts that make it up."""
        found = self.frame(
            query_text("geography"),
            season=season,
        )
        places = found.drop_nulls().partition_by("place", as_dict=True, include_key=False)
        return {str(place): dict(parts.iter_rows()) for (place,), parts in places.items()}

    def onset_baselines(self, round_: Round) -> dict[str, float]:
        """Return each location's onset baseline for the round's season.

        CDC sets them as a season begins, so a round before then gets none.
        """
        began, baselines = self._onset_baselines.get((round_.signal, round_.season), (date.max, {}))
        return dict(baselines) if began <= round_.reference_date else {}

    @cached_property
    def _onset_baselines(self) -> dict[tuple[str, str], tuple[date, dict[str, float]]]:
        """By signal and season: the day on which it began, and each location's baseline."""
        rows = self.frame(query_text("onset_baselines"))
        found: dict[tuple[str, str], tuple[date, dict[str, float]]] = {}
        for signal, season, began, location, baseline in rows.iter_rows():
            found.setdefault((signal, season), (began, {}))[1][location] = baseline
        return found

    def features(
        self,
        signal: str,
        names: Sequence[str],
        day: date,
        is_final: bool,
        is_corrected: bool,
        only: Sequence[str] | None = None,
    ) -> pl.DataFrame:
        """Read a signal's values and the features `names`, as they were known on `day`.

        `is_final` takes the signal's latest values instead, and `is_corrected` corrects the newest
        values for backfill. `only` keeps to some locations.
        """
        if not (names or is_final or is_corrected or only) and signal in self.signals:
            return self.frame(
                """
                select location, date, value from internal.int_amended
                where signal = $signal and value is not null
                    and valid_from <= $day and coalesce($day < valid_to, true)
                """,
                signal=signal,
                day=day,
            )
        source = (
            "features_as_of($day, $final_signal, $corrected, $signal, $only)"
            if set(names) - self._plain_features
            else "internal.int_weeks_as_of($day, $final_signal, $corrected, $signal)"
        )
        return self.frame(
            f"""
            select columns(lambda name: list_contains($names, name))
            from {source}
            where coalesce(list_contains(cast($only as varchar[]), location), true)
            """,
            names=["location", "date", "value", *names],
            signal=signal,
            day=day,
            final_signal=signal if is_final else None,
            corrected=is_corrected,
            only=only and list(only),
        )

    @cached_property
    def _plain_features(self) -> set[str]:
        """The features that `int_weeks_as_of` holds. It is far quicker than `features_as_of`."""
        return set(
            self.database.sql("from internal.int_weeks_as_of(null, null, null, null)").columns
        )

    def daily(self, signal: str, day: date, is_final: bool, is_corrected: bool) -> pl.DataFrame:
        """Read a weekly signal's values interpolated to days, as they were known on `day`."""
        return self.frame(
            "from internal.int_daily_as_of($day, $signal, $final_signal, $corrected)",
            signal=signal,
            day=day,
            final_signal=signal if is_final else None,
            corrected=is_corrected,
        )

    def versions(self, signal: str, day: date, is_final: bool) -> pl.DataFrame:
        """Read every version of a signal's values that had been released by `day`."""
        return self.frame(
            """
            select * exclude (signal)
            from versions_as_of($day, final_signal := $final_signal)
            where signal = $signal
            """,
            signal=signal,
            day=day,
            final_signal=signal if is_final else None,
        )

    def round_features(self, signal: str, first: date, last: date, is_final: bool) -> pl.DataFrame:
        """Read the built-in features of each location's newest week in each of some rounds."""
        return self.frame(
            "from internal.int_round_features($signal, $first, $last, $final_signal)",
            signal=signal,
            first=first,
            last=last,
            final_signal=signal if is_final else None,
        )

    def newest_own_feature(self, name: str, signal: str, day: date) -> pl.DataFrame:
        """Read an analyst's feature for each location's newest week, as both were on `day`."""
        return self.frame(
            f"""
            select location, date, value as "{name}"
            from features."{name}"($day)
            semi join (
                select location, max(date) as date from internal.int_amended
                where signal = $signal and value is not null
                    and valid_from <= $day and coalesce($day < valid_to, true)
                group by location
            ) using (location, date)
            where coalesce(signal = $signal, true)
            """,
            signal=signal,
            day=day,
        )

    def frame(self, query: str, **parameters: object) -> pl.DataFrame:
        """Run a query on the build database."""
        return self.database.sql(query, params=parameters).pl()
