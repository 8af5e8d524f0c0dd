"""`fluhouse compare`, and the comparisons with which a backtest of variants ends."""

from collections.abc import Mapping
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from fluhouse.cli import output
from fluhouse.cli.output import say
from fluhouse.interface.warehouse import Warehouse
from fluhouse.phrases import interval
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query

if TYPE_CHECKING:
    from fluhouse.forecasting.predicted import Predicted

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
        say("Each interval stands alone. One in twenty will show a winner by chance.")
    if any(row["has_mixed_runs"] for row in rows):
        say("A model's code or settings changed between these runs. Backtest all its rounds again.")
    if any(row["has_assumed"] for row in rows):
        say("Some of these forecasts saw values with assumed release days, which flatters them.")


def print_grid(home: Home, done: "Predicted") -> None:
    """Set each of a grid's variants against the best of them, on the tasks of this backtest."""
    from fluhouse.interface.comparing import conclusion

    tasks = {"locations": done.locations, "horizons": list(done.request.horizons)}
    rows = [] if done.request.basis == "final" else query(home, "grid", **_subject(done), **tasks)
    for (name, best), found in groupby(rows, itemgetter("evaluation_set", "b")):
        own = list(found)
        say()
        say(f"{name}: this backtest's tasks, against the grid's best, {best}")
        output.print_records([{"model": row["a"], "n": row["n"]} | _ratio(row) for row in own])
        say(conclusion(own[0]))
    if rows:
        say("Luck flatters the best of several. Confirm it on rounds that it was not chosen on.")
    if absent := [name for name in done.tallies if all(name not in (r["a"], r["b"]) for r in rows)]:
        say(f"Not compared, for want of shared scores on what was known: {', '.join(absent)}.")


def print_importance(home: Home, done: "Predicted") -> None:
    """Print what each member adds to its ensemble."""
    rows = query(home, "importance", **_subject(done))
    for (name, model_id), own in groupby(rows, itemgetter("evaluation_set", "model_id")):
        say()
        say(f"{name}: the WIS of {model_id} without a member, over its WIS with all")
        output.print_records([{"without": r["member"], "n": r["n"]} | _ratio(r) for r in own])


def _subject(done: "Predicted") -> dict[str, Any]:
    request = done.request
    days = {"first": request.first_date, "last": request.last_date}
    return {"signal": request.signal, "model_ids": list(done.tallies), **days}


def _ratio(row: Row) -> dict[str, Any]:
    """Format a row's ratio, its interval and its verdict."""
    return {
        "ratio": None if row["ratio"] is None else f"{row['ratio']:.2f}",
        "interval_95": interval(row["lower_95"], row["upper_95"]),
        "verdict": row["verdict"],
    }
