"""What the warehouse knew on a day, read once for all the places that get a briefing."""

from collections.abc import Sequence
from datetime import date

import duckdb
import polars as pl

from fluhouse.report.briefing.suppression import Suppression
from fluhouse.report.reading import Row, rows
from fluhouse.report.wording import Unit

# The facts that are a macro of the warehouse as it stands. The others have a file in `queries/`.
_MACROS = {
    "beds": "beds_as_of",
    "chances": "rise_chances_as_of",
    "forecasts": "forecasts_as_of",
    "groups": "groups_as_of",
    "growth": "growth_as_of",
    "levels": "intensity_thresholds_as_of",
    "season": "seasons_as_of",
    "season_forecasts": "season_forecasts_as_of",
    "thresholds": "threshold_chances_as_of",
}


class Facts:
    """Every number on a briefing comes through here, and so does its suppression."""

    def __init__(
        self,
        database: duckdb.DuckDBPyConnection,
        day: date,
        places: Sequence[str],
        suppress_under: int | None = None,
    ) -> None:
        self.day, self.suppress_under = day, suppress_under
        self._database, self._places = database, list(places)
        listed = rows(database, "briefing/signals", day=day).to_dicts()
        self.signals = {each["signal"]: each for each in listed}
        self.user_thresholds = database.sql("from user_thresholds").pl().to_dicts()
        self._periods = database.sql("from signal_periods order by all").pl()
        self.is_simulated = database.sql("from loads").pl()["is_simulated"].any()
        self.ancestors = dict(
            database.sql("select location, ancestors from internal.int_peers").fetchall()
        )
        self.names = dict(database.sql("select location, name from locations").fetchall())
        self._suppression = Suppression(suppress_under, self.signals, self._table)
        self._read: dict[tuple[str, str | None], dict[str | None, list[Row]]] = {}
        self._tables: dict[tuple[str, str | None], pl.DataFrame] = {}
        self._sums: dict[tuple[str, ...], pl.DataFrame] = {}

    def by_place(self, fact: str, signal: str | None = None) -> dict[str | None, list[Row]]:
        """Return one kind of fact for a signal, or for all signals, by location."""
        if (fact, signal) not in self._read:
            found: dict[str | None, list[Row]] = {}
            for row in self._table(fact, signal).iter_rows(named=True):
                found.setdefault(row["location"], []).append(row)
            self._read[fact, signal] = found
        return self._read[fact, signal]

    def all(self, fact: str, signal: str | None, place: str) -> list[Row]:
        """Return a place's rows of one kind of fact."""
        return self.by_place(fact, signal).get(place, [])

    def one(self, fact: str, signal: str, place: str, **equal: object) -> Row | None:
        """Return a place's first row that has these values, or None."""
        found = self.all(fact, signal, place)
        return next((row for row in found if equal.items() <= row.items()), None)

    def together(self, signals: Sequence[str], place: str) -> list[Row]:
        """Return the sum of some signals in a place, oldest week first."""
        if (key := tuple(signals)) not in self._sums:
            query = "from together_as_of($1, parts := $2) where date >= $1 - 28 order by date"
            self._sums[key] = self._database.sql(query, params=[self.day, list(key)]).pl()
        return self._sums[key].filter(location=place).to_dicts()

    def periods(self, signal: str) -> list[Row]:
        """Return a signal's pandemics and breaks in reporting."""
        return self._periods.filter(signal=signal).to_dicts()

    def unit(self, signal: str) -> Unit:
        """Return what writes a signal's values."""
        return Unit(self.signals[signal]["unit"], self.signals[signal]["kind"])

    def _query(self, fact: str, signal: str | None) -> pl.DataFrame:
        if fact not in _MACROS:
            given = {"day": self.day, "signal": signal, "places": self._places}
            return rows(self._database, f"briefing/{fact}", **given)
        order = "" if fact == "groups" else "order by all"
        query = f"from {_MACROS[fact]}($1, only_signal := $2) {order}"
        return self._database.sql(query, params=[self.day, signal]).pl()

    def _table(self, fact: str, signal: str | None) -> pl.DataFrame:
        if (key := (fact, signal)) not in self._tables:
            self._tables[key] = self._suppression.applied(fact, signal, self._query(fact, signal))
        return self._tables[key]
