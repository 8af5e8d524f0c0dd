"""Withholds small counts, and the figures from which a reader could work them out."""

from collections.abc import Callable, Mapping

import polars as pl

from fluhouse.report.reading import Row

_FROM_THE_REPORT = ("reported", "expected", "lower_90", "upper_90", "intensity", "change", "trend")


class Suppression:
    """Makes null each count from 1 to just under `least`. Without `least` it changes nothing.

    `shown` gives one kind of fact for a signal, as it is after suppression.
    """

    def __init__(
        self,
        least: int | None,
        signals: Mapping[str, Row],
        shown: Callable[[str, str], pl.DataFrame],
    ) -> None:
        self._least, self._signals, self._shown = least or 0, signals, shown
        self._counts = [signal for signal, own in signals.items() if own["may_be_count"]]

    def applied(self, fact: str, signal: str | None, table: pl.DataFrame) -> pl.DataFrame:
        """Withhold what must not be shown from one of `Facts`' tables."""
        if not self._least or signal not in (None, *self._counts):
            return table
        match fact:
            case "activity":
                table = self._if_a_part_is(table, fact, signal, "reported", *_FROM_THE_REPORT)
                table = self._if_a_part_is(
                    table, fact, signal, "change", "trend", "two_weeks_before"
                )
                table = self._if_a_part_is(table, fact, signal, "a_year_ago")
                table = self._null_if_small(table, "reported", *_FROM_THE_REPORT)
                table = self._null_if_small(table, "two_weeks_before", "change", "trend")
                return self._null_if_small(table, "a_year_ago")
            case "weeks":
                return self._null_if_small(
                    self._if_a_part_is(table, fact, signal, "value"), "value"
                )
            case "season":
                # Exact totals would give a week away by their difference.
                totals, step = pl.col("total", "total_a_year_ago"), 2 * self._least
                table = table.with_columns((totals / step).round() * step)
                table = table.with_columns(totals.replace(0, None))
                if self._signals[str(signal)]["sum_of"]:
                    return table.with_columns(highest=None, highest_week=None)
                return self._null_if_small(table, "highest", "highest_week")
            case "season_forecasts":
                return self._null_if_small(table, "height_lower_95", "height", "height_upper_95")
            case "groups":
                return self._groups(table)
            case "alerts":
                return self._alerts(table)
        if fact not in ("beds", "growth", "forecasts", "track_record"):
            return table
        newest = self._shown("activity", str(signal)).filter(pl.col("reported").is_null())
        is_withheld = pl.col("location").is_in(newest["location"].to_list())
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

    def _if_a_part_is(
        self, table: pl.DataFrame, fact: str, signal: str | None, name: str, *others: str
    ) -> pl.DataFrame:
        """Withhold a sum of signals wherever a part is withheld, or is not there to be checked."""
        for part in self._signals[str(signal)]["sum_of"] or ():
            safe = self._shown(fact, part).drop_nulls(name).select("location", "date", is_safe=True)
            table = table.join(safe, ["location", "date"], "left", maintain_order="left")
            table = table.with_columns(pl.when("is_safe").then(pl.col(*{name, *others})))
            table = table.drop("is_safe")
        return table

    def _groups(self, table: pl.DataFrame) -> pl.DataFrame:
        """Beside a small group, withhold the next smallest until those come to twice the limit.

        Otherwise the whole, less the groups that are shown, would give the small ones away.
        """
        siblings, reported = ("location", "stratifier"), pl.col("reported")
        table = table.filter("is_finest")
        large = pl.when(reported >= self._least).then(reported).otherwise(0)
        covered = (large.cum_sum() - large).over(siblings, order_by="reported")
        is_shown = ~self._is_small("reported").any().over(siblings) | (covered >= 2 * self._least)
        figures = pl.col("reported", "per_100000", "median", "lower_95", "upper_95")
        return table.with_columns(pl.when(is_shown).then(figures))

    def _alerts(self, table: pl.DataFrame) -> pl.DataFrame:
        """Say only what happened, for a count. A group or a sum may give a small count away."""
        sums = [signal for signal, own in self._signals.items() if own["sum_of"]]
        has_count = pl.col("signal").is_in(self._counts) & pl.col("value").is_not_null()
        wording = pl.format(
            "{}Week ending {}: {}. The site withholds the numbers of such alerts.",
            pl.col("message").str.extract(r"(?s)^(.*)Week ending"),
            pl.col("date").dt.to_string("%-d %b %Y"),
            pl.col("kind").replace({"level": "a change of level", "record": "a record"}),
        )
        is_hidden = has_count & (
            self._is_small("value")
            | self._is_small("compared_with")
            | pl.col("is_group")
            | pl.col("signal").is_in(sums)
        )
        return table.with_columns(
            pl.when(~is_hidden).then(pl.col("value", "compared_with")),
            message=pl.when(is_hidden).then(wording).otherwise("message"),
        )
