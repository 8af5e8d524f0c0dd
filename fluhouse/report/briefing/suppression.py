"""Withholds small counts, and the figures from which a reader could work them out."""

from collections.abc import Callable, Mapping

import polars as pl

from fluhouse.report.reading import Row

_FROM_THE_REPORT = ("reported", "expected", "lower_90", "upper_90", "intensity", "change", "trend")


class Suppression:
    """Makes null each count from 1 to just under `least`. Without `least` it changes nothing.

    `withheld_places` gives the places whose newest report of a signal is withheld.
    """

    def __init__(
        self,
        least: int | None,
        signals: Mapping[str, Row],
        withheld_places: Callable[[str], list[str]],
    ) -> None:
        self._least, self._withheld_places = least or 0, withheld_places
        # A signal that has no settings may be a count too.
        self._counts = [
            s for s, own in signals.items() if own["kind"] == "count" or not own["unit"]
        ]
        self._titles = {signal: own["title"] for signal, own in signals.items()}

    def applied(self, fact: str, signal: str | None, table: pl.DataFrame) -> pl.DataFrame:
        """Withhold what must not be shown from one of `Facts`' tables."""
        if not self._least or signal not in (None, *self._counts):
            return table
        match fact:
            case "activity":
                table = self._null_if_small(table, "reported", *_FROM_THE_REPORT)
                table = self._null_if_small(table, "two_weeks_before", "change", "trend")
                return self._null_if_small(table, "a_year_ago")
            case "weeks":
                return self._null_if_small(table, "value")
            case "season":
                # Exact totals would give a week away by their difference.
                totals, step = pl.col("total", "total_a_year_ago"), 2 * self._least
                table = table.with_columns((totals / step).round() * step)
                table = table.with_columns(totals.replace(0, None))
                return self._null_if_small(table, "highest", "highest_week")
            case "season_forecasts":
                return self._null_if_small(table, "height_lower_95", "height", "height_upper_95")
            case "groups":
                return self._groups(table)
            case "alerts":
                return self._alerts(table)
        if fact not in ("beds", "growth", "forecasts", "track_record"):
            return table
        is_withheld = pl.col("location").is_in(self._withheld_places(str(signal)))
        if fact == "forecasts":
            # A baseline repeats the newest report.
            return table.remove(is_withheld & (pl.col("role") == "baseline"))
        if fact == "beds":
            return table.remove(is_withheld | (pl.col("beds") < self._least))
        return table.remove(is_withheld)

    def _is_small(self, name: str) -> pl.Expr:
        return pl.col(name).is_between(0, self._least, closed="none").fill_null(False)

    def _null_if_small(self, table: pl.DataFrame, name: str, *others: str) -> pl.DataFrame:
        return table.with_columns(pl.when(~self._is_small(name)).then(pl.col(*{name, *others})))

    def _groups(self, table: pl.DataFrame) -> pl.DataFrame:
        """Withhold the next smallest group too, while the whole would give the small ones away."""
        siblings, reported = ("location", "stratifier"), pl.col("reported")
        table = table.filter("is_finest").with_columns(is_small=self._is_small("reported"))
        next_smallest = reported.filter(reported >= self._least).min().over(siblings)
        small_sum = reported.filter("is_small").sum().over(siblings)
        is_cover = (reported == next_smallest) & small_sum.is_between(0, self._least, "none")
        is_shown = ~(pl.col("is_small") | is_cover.fill_null(False))
        figures = pl.col("reported", "per_100000", "median", "lower_95", "upper_95")
        return table.with_columns(pl.when(is_shown).then(figures))

    def _alerts(self, table: pl.DataFrame) -> pl.DataFrame:
        """Say only what happened, for a count. A group's number may be what covers a small one."""
        has_count = pl.col("signal").is_in(self._counts) & pl.col("value").is_not_null()
        wording = pl.format(
            "{}Week ending {}: {}. The site withholds the numbers of such alerts.",
            pl.col("message").str.extract(r"(?s)^(.*)Week ending"),
            pl.col("date").dt.to_string("%-d %b %Y"),
            pl.col("kind").replace({"level": "a change of level", "record": "a record"}),
        )
        is_hidden = has_count & (
            self._is_small("value") | self._is_small("compared_with") | pl.col("is_group")
        )
        return table.with_columns(
            pl.when(~is_hidden).then(pl.col("value", "compared_with")),
            message=pl.when(is_hidden).then(wording).otherwise("message"),
        )
