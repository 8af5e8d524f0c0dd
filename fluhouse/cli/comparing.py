"""`fluhouse compare`, and the comparisons with which a backtest of variants ends."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any

from fluhouse.cli import output
from fluhouse.cli.output import say
from fluhouse.interface.warehouse import Warehouse
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query

Row = Mapping[str, Any]


def compare(house: Warehouse, _: Home, **given: Any) -> None:
    """Say whether one model is really better than another."""
    rows, by = house.compare(**given).to_dicts(), given["by"]
    for number, (name, found) in enumerate(groupby(rows, itemgetter("evaluation_set"))):
        own = list(found)
        if number:
            say()
        say(name + ", on logs" * given["on_logs"])
        keys = ["a", "b", *([by] if by else []), "n", "n_rounds"]
        output.print_records([{key: row[key] for key in keys} | _ratio(row) for row in own])
        if len(own) == 1:
            say(own[0]["conclusion"])
    if len(rows) > len({row["evaluation_set"] for row in rows}):
        say("Each interval stands alone. Of twenty between equal models, one will leave out 1.")
    if any(row["has_assumed"] for row in rows):
        say("Some of these forecasts saw values with assumed release days, which flatters them.")


def print_grid(home: Home, signal: str, first: date, last: date, ids: Sequence[str]) -> None:
    """Set each of a grid's variants against the best of them, in each evaluation set."""
    from fluhouse.interface.comparing import conclusion

    rows = query(home, "grid", signal=signal, first=first, last=last, model_ids=list(ids))
    for (name, best), found in groupby(rows, itemgetter("evaluation_set", "b")):
        own = list(found)
        say()
        say(f"{name}: the grid, against its best, {best}")
        output.print_records([{"model": row["a"], "n": row["n"]} | _ratio(row) for row in own])
        say(conclusion(own[0]))
    if rows:
        say("Luck flatters the best of several. Confirm it on rounds that it was not chosen on.")


def print_importance(home: Home, signal: str, first: date, last: date, ids: Sequence[str]) -> None:
    """Print what each member adds to its ensemble."""
    rows = query(home, "importance", signal=signal, first=first, last=last, model_ids=list(ids))
    for (name, model_id), own in groupby(rows, itemgetter("evaluation_set", "model_id")):
        say()
        say(f"{name}: the WIS of {model_id} without a member, over its WIS with all")
        output.print_records([{"without": r["member"], "n": r["n"]} | _ratio(r) for r in own])


def _ratio(row: Row) -> dict[str, Any]:
    """Format a row's ratio, its interval and its verdict."""
    return {
        "ratio": None if row["ratio"] is None else f"{row['ratio']:.2f}",
        "interval_95": row["lower_95"] and f"{row['lower_95']:.2f}-{row['upper_95']:.2f}",
        "verdict": row["verdict"],
    }
