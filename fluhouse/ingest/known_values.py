"""A file's observations beside those in the store: what is new, and what would be restated."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.ingest.readers import faults
from fluhouse.ingest.readers.format import Options, Parsed
from fluhouse.ingest.stored_ends import CELL, first_and_latest
from fluhouse.phrases import some
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store

# A release is held back if it moves this share of the stored values that it covers by this
# factor. The largest real restatement of admissions moved under 1% of them by a factor of 2.
_FACTOR, _SHARE = 3, 0.25
# Fewer are ordinary corrections, unless they are most of what is stored of their series.
_MANY, _FEW = 20, 3
# So are changes to a short stretch of a long history, unless this share of them go one way.
_ONE_WAY = 0.9
# So that small numbers may swing: this is added to two counts, and 1% of their mean to others.
_CUSHION = 5
_EXAMPLES = 3


class KnownValues:
    """The latest version of each stored value, and of those that a hub has added since."""

    def __init__(self, home: Home) -> None:
        self._home, self._store = home, Store(home)
        self._latest: dict[str, pl.DataFrame] = {}

    def unstored(self, reports: pl.DataFrame) -> pl.DataFrame:
        """Drop the rows that the store has for the same release day."""
        key = [n for n in (*CELL, "released_on", "issue") if n in reports]
        stored = self._store.scan("reports").join(reports.lazy(), on=key, how="semi")
        last = stored.select(*key, "value").unique(key, keep="last", maintain_order=True).collect()
        return reports.join(last, [*key, "value"], "anti", nulls_equal=True, maintain_order="left")

    def new_reports(self, reports: pl.DataFrame) -> pl.DataFrame:
        """Keep the signals of a feed's newest table that change a stored value.

        Of a signal that ends before the stored data does, keep only the locations where it is
        ahead.
        """
        kept = [reports.clear()]
        for (signal,), rows in reports.group_by("signal", maintain_order=True):
            given, known = (
                rows.drop_nulls("value"),
                self._current_versions(signal).drop_nulls("value"),
            )
            if len(known) and len(given) and known["date"].max() > given["date"].max():  # type: ignore[operator]
                ends = [each.group_by("location").agg(pl.max("date")) for each in (given, known)]
                ahead = ends[0].join(ends[1], "location", "left")
                ahead = ahead.remove(pl.col("date_right") >= pl.col("date"))
                kept.append(rows.join(ahead, "location", "semi", maintain_order="left"))
            elif len(given.join(known, [*CELL, "value"], "anti")):
                kept.append(rows)
        return pl.concat(kept)

    def weekdays(self, signal: str) -> list[int]:
        """List the weekdays on which the signal's stored dates fall."""
        return self._current_versions(signal)["date"].dt.weekday().unique().to_list()

    def refuse_missing_parts(self, name: str, parsed: Parsed) -> None:
        """Raise if a table whose places are to add up lacks one that its signal has had."""
        for (signal,), rows in parsed.rows.group_by("signal", maintain_order=True):
            if lacking := sorted(
                set(self._current_versions(signal)["location"]) - set(rows["location"])
            ):
                raise FluhouseError(
                    f"{name} lacks {some(lacking)}, which {signal} has had, so its total would be "
                    "too low. Add their rows, or take `covers` out of its description."
                )

    def admit(self, name: str, parsed: Parsed, options: Options) -> bool:
        """Refuse a release that restates history, or leave it out if it is other people's.

        Return False if a release was left out.
        """
        if parsed.table != "reports" or parsed.rows.is_empty():
            return True
        # A group goes with the signal for everyone, where the file has that too.
        parents = parsed.parents_among_rows
        wholes = parsed.rows.remove(pl.col("signal").is_in(list(parents)))
        restated = [] if options.force else list(self._restatements(wholes, options))
        for signal, day, line, cause in restated:
            if not options.is_from_others:
                raise FluhouseError(f"{name}, line {line}: {cause}. {_way_out(parsed, signal)}")
            is_own = pl.col("signal").replace(parents) == signal
            is_held = is_own & _release(parsed.rows).eq_missing(day)
            record = faults.left_out(
                "it would restate history",
                f"{cause}. If that is right, load or fetch it again with --force",
                line=line,
                n_rows=len(parsed.rows.filter(is_held)),
            )
            parsed.left_out.append(record)
            parsed.rows = parsed.rows.remove(is_held)
        if options.is_from_others:
            self._remember(parsed.rows.remove(pl.col("signal").is_in(list(parents))))
        return not restated

    def _restatements(
        self, reports: pl.DataFrame, options: Options
    ) -> Iterator[tuple[str, date | None, int, str]]:
        """Yield the signal, release day, first line and description of each restatement."""
        for (signal,), rows in reports.group_by("signal", maintain_order=True):
            known = (
                self._current_versions(signal)
                .drop_nulls("value")
                .select(*CELL, "first", stored="value")
            )
            if options.is_from_others and "released_on" in rows.columns:
                known = pl.concat([known, _file_medians(rows.join(known, CELL, "anti"))])
            known = known.join(rows, "location", "semi")
            if "released_on" not in rows.columns:
                # A blank without a release day withdraws nothing.
                rows = rows.drop_nulls("value")
            pairs = _with_moves(rows.with_columns(day=_release(rows)).join(known, CELL))
            restated = pairs.filter(_is_restatement(len(known)).over("day")).sort("day")
            for (day,), release in restated.group_by("day", maintain_order=True):
                yield signal, day, *_described(signal, release)

    def _current_versions(self, signal: str) -> pl.DataFrame:
        if signal not in self._latest:
            stored = first_and_latest(self._home, signal).lazy()
            self._latest[signal] = _latest(
                stored.select(*CELL, "value", "released_on", first="value")
            )
        return self._latest[signal]

    def _remember(self, reports: pl.DataFrame) -> None:
        for (signal,), rows in reports.group_by("signal"):
            added = rows.select(*CELL, "value", released_on=_release(rows), first="value")
            self._latest[signal] = _latest(
                pl.concat([self._current_versions(signal), added]).lazy()
            )


def _way_out(parsed: Parsed, signal: str) -> str:
    """Say what to do with a user's file that restates a signal. `--signal` renames only one."""
    if parsed.rows["signal"].replace(parsed.parents_among_rows).n_unique() == 1:
        rename = "leave it out or name its signal with --signal"
    else:
        rename = f"take {signal} out of it"
    return (
        f"If the file measures something else, or in another unit, {rename}. If it is right, "
        "give --force."
    )


def _with_moves(pairs: pl.DataFrame) -> pl.DataFrame:
    """Add whether each `value` is far from `stored`, is large enough to be, and is higher."""
    new, old = pl.col("value").fill_null(0).abs(), pl.col("stored").abs()
    cushion = pl.when((old == old.round()).all()).then(_CUSHION).otherwise(0.01 * old.mean())

    def is_far(other: pl.Expr) -> pl.Expr:
        """Build an expression for whether the new value is far from `other`."""
        larger, smaller = pl.max_horizontal(new, other), pl.min_horizontal(new, other)
        return larger + cushion > _FACTOR * (smaller + cushion)

    return pairs.with_columns(
        can_move=pl.max_horizontal(new, old) + cushion > _FACTOR * cushion,
        # A return to the first value corrects a bad release.
        moves=is_far(old) & is_far(pl.col("first").abs()),
        rises=new > old,
    )


def _is_restatement(n_stored: int) -> pl.Expr:
    """Build an expression for whether one release changes much of the stored history.

    `n_stored` counts the stored values of the locations that the release has.
    """
    n_moved, n_risen = pl.sum("moves"), (pl.col("moves") & pl.col("rises")).sum()
    is_one_way = pl.max_horizontal(n_risen, n_moved - n_risen) >= _ONE_WAY * n_moved
    is_much = (n_moved >= _FEW) & (n_moved >= n_stored / 2)
    is_many = (n_moved >= _MANY) & (is_one_way | (n_moved >= _SHARE * n_stored))
    return (n_moved >= _SHARE * pl.sum("can_move")) & (is_much | is_many)


def _release(reports: pl.DataFrame) -> pl.Expr:
    return pl.col("released_on") if "released_on" in reports.columns else pl.lit(None, pl.Date)


def _latest(reports: pl.LazyFrame) -> pl.DataFrame:
    """Select the newest version of each value.

    `reports` are in the order of loading. An assumed version has no day, so it comes first.
    """
    counted = reports.filter(pl.any_horizontal(pl.col("released_on", "value").is_not_null()))
    in_order = counted.sort("released_on", maintain_order=True)
    kept = pl.last("value", "released_on"), pl.col("first").first(ignore_nulls=True)
    return in_order.group_by(CELL).agg(kept).collect()


def _file_medians(versions: pl.DataFrame) -> pl.DataFrame:
    """Take the median of a file's own releases, for values that are not stored yet."""
    medians = versions.group_by(CELL).agg(first=pl.median("value"), n=pl.col("value").count())
    return medians.filter(pl.col("n") >= 3).select(*CELL, "first", stored="first")


def _described(signal: str, release: pl.DataFrame) -> tuple[int, str]:
    moved = release.filter("moves").sort("date", "location", descending=[True, False])
    examples = "; ".join(
        f"{row['location']} {row['date']} from {row['stored']:g} to "
        + ("missing" if row["value"] is None else f"{row['value']:g}")
        for row in moved.head(_EXAMPLES).to_dicts()
    )
    return moved["line"][0], (
        f"it would change {len(moved):,} of the {len(release):,} stored values of {signal} that "
        f"it covers by a factor of over {_FACTOR}: {examples}"
    )
