"""Compares models on the tasks that they share, and says what the interval supports."""

import difflib
from collections.abc import Mapping
from typing import Any

import duckdb
import polars as pl

from fluhouse.errors import FluhouseError
from fluhouse.options.asking import EVERY_MODEL, Compare
from fluhouse.phrases import WIDEST_INTERVAL
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import connect, hide_progress_bar

_PHASES = ("low", "rise", "peak", "fall", "unknown")
_QUERY = """
    from compare(
        $a, $b, split_by := $by, on_logs := $on_logs, only_set := $evaluation_set,
        first_round := $start, last_round := $end
    )
"""


def compare(home: Home, asked: Compare) -> pl.DataFrame:
    """Run the macro `compare`, name its column `part` after the split, and add a `conclusion`."""
    given = vars(asked) | {name: None for name in "ab" if getattr(asked, name) == EVERY_MODEL}
    with connect(home.path) as database:
        hide_progress_bar(database)
        if (rows := database.sql(_QUERY, params=given).pl()).is_empty():
            raise FluhouseError(_why_nothing(database, asked))
    rows = rows.with_columns(conclusion=pl.Series(map(conclusion, rows.iter_rows(named=True))))
    if asked.by == "horizon":
        rows = rows.with_columns(pl.col("part").cast(pl.Int32))
    elif asked.by == "phase":
        rows = rows.sort("evaluation_set", "b", pl.col("part").cast(pl.Enum(_PHASES)), "ratio")
    return rows.rename({"part": asked.by}) if asked.by else rows.drop("part")


def conclusion(row: Mapping[str, Any]) -> str:
    """Say whether the difference in a row of `compare` is real.

    >>> row = {"a": "new", "b": "gp", "n_rounds": 28}
    >>> conclusion(row | {"ratio": 0.9, "lower_95": 0.75, "upper_95": 1.08})
    'The difference may be chance: the WIS of new is from 25% lower to 8% higher than that of gp.'
    """
    a, b, lower, upper = row["a"], row["b"], row["lower_95"], row["upper_95"]
    if lower is None or upper > WIDEST_INTERVAL * lower:
        return f"Too few rounds hold the scores of {a} and {b} to tell them apart."
    if lower == upper == 1:
        return f"{a} and {b} scored the same in every round."
    span = f"from {_change(lower)} to {_change(upper)} than that of {b}"
    if upper < 1 or lower > 1:
        word = "better" if upper < 1 else "worse"
        return f"{a} is {word} by more than chance: its WIS is {span}."
    return f"The difference may be chance: the WIS of {a} is {span}."


def _change(ratio: float) -> str:
    share = abs(ratio - 1)
    amount = "under 1%" if share < 0.01 else "over 99%" if ratio < 0.01 else f"{share:,.0%}"
    return f"{amount} {'lower' if ratio < 1 else 'higher'}"


def _why_nothing(database: duckdb.DuckDBPyConnection, asked: Compare) -> str:
    scored = database.sql("from leaderboard where basis != 'final' and n_forecasts > 0").pl()
    models = {asked.a, asked.b} - {EVERY_MODEL}
    for column, names in (("model_id", sorted(models)), ("evaluation_set", [asked.evaluation_set])):
        held = scored[column].unique().sort().to_list()
        for name in (name for name in names if name and name not in held):
            close = difflib.get_close_matches(name, held, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            return (
                f"'{name}' has no scored forecast from what was known at the time.{hint} Run "
                "`fluhouse backtest`, or choose one from `fluhouse sql 'from leaderboard'`."
            )
    where = f" in {asked.evaluation_set}" if asked.evaluation_set else ""
    where += " between those dates" if asked.start or asked.end else ""
    return (
        f"{asked.a} and {asked.b} share no scored task{where}. Backtest both on the same signal, "
        "rounds and locations."
    )
