"""What `backtest` and `forecast` print when they finish, read back from the published file."""

from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any

from fluhouse.cli import output
from fluhouse.cli.output import say, warn
from fluhouse.forecasting.predicted import Predicted
from fluhouse.phrases import count, interval
from fluhouse.pipeline.predicting import AnyPredicted
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query


def targets_of(done: AnyPredicted) -> list[Predicted]:
    """List what was forecast, with an entry for each signal."""
    return [done] if isinstance(done, Predicted) else done.targets


def print_runs(home: Home, done: AnyPredicted) -> None:
    """Print what each model computed, reused and skipped."""
    for predicted in targets_of(done):
        _print_target(home, predicted)


def _print_target(home: Home, predicted: Predicted) -> None:
    request, rounds = predicted.request, predicted.rounds
    outcomes = predicted.rows(home, "outcomes")
    first, last = predicted.round_ids[0], predicted.round_ids[-1]
    name = f"{request.hub}: {request.signal}" if request.hub else request.signal
    if len(rounds) == 1:
        say(f"{name}, round of {first}, from what was known on {rounds[0].cutoff}:")
    else:
        say(f"{name}, {len(rounds):,} rounds from {first} to {last}:")
    remarks = {
        model_id: _remarks([each for each in outcomes if each["model_id"] == model_id], predicted)
        for model_id in predicted.tallies
    }
    first_own, *others = remarks.values()
    shared = [line for line in first_own if others and all(line in own for own in others)]
    for model_id, tally in predicted.tallies.items():
        say(
            f"  {model_id}: {count(tally.rounds_computed, 'round')} computed, "
            f"{tally.rounds_reused:,} reused."
        )
        for line in (line for line in remarks[model_id] if line not in shared):
            say(f"    {line}")
    for line in shared:
        say(f"  Every model: {line}")


def _remarks(outcomes: list[dict[str, Any]], predicted: Predicted) -> list[str]:
    """List one model's notes, and where it skipped or started late."""
    lines = sorted({note for outcome in outcomes for note in outcome["notes"] or ()})
    for outcome in outcomes:
        where = predicted.where(outcome)
        if outcome["status"] == "skipped":
            lines.append(f"Skipped {where}: {outcome['reason']}.")
        elif outcome["status"] == "forecast" and outcome["is_late"]:
            lines.append(f"Started from an older week, as the newest was late: {where}.")
    return lines


def print_scores(home: Home, done: AnyPredicted) -> None:
    """Print the leaderboard of each signal's rounds."""
    for signal, group in groupby(targets_of(done), lambda each: each.request.signal):
        parts = [each.request for each in group]
        print_leaderboard(home, signal, parts[0].first_date, parts[-1].last_date, parts[0].hub)


def print_leaderboard(
    home: Home, signal: str, first: date, last: date, hub: str | None = None
) -> None:
    """Print the evaluation sets that cover some rounds, and what backfill costs in them."""
    rows = query(home, "leaderboard", signal=signal, first=first, last=last, hub=hub)
    for (title, is_ranked), entries in groupby(rows, itemgetter("title", "is_ranked")):
        say()
        say(title if is_ranked else f"{title}: not ranked, with too few of the tasks")
        output.print_records(
            [
                _without(entry, "title", "reference_model", "is_ranked", "n_left_out")
                | {"interval_95": interval(*entry["interval_95"])}
                for entry in entries
            ]
        )
    if narrowed := [row for row in rows if row["n_left_out"]]:
        most = max(narrowed, key=itemgetter("n_left_out"))
        say(
            f"Only the reference's tasks are compared. That leaves out {most['n_left_out']:,} of "
            f"{most['model']}'s {most['n'] + most['n_left_out']:,} forecasts in {most['title']}."
        )
    if not rows:
        say("Nothing can be scored yet: none of the weeks forecast has been reported.")
    if any(row["basis"].endswith("*") for row in rows):
        say("* Some of its other inputs had assumed release dates.")
    unmatched = (row["reference_model"] for row in rows if row["rel_wis"] is None)
    for reference in dict.fromkeys(unmatched):
        say(
            f"A blank rel_wis shares no task with the reference. Backtest `{reference}` too, or "
            "load its forecasts."
        )
    for row in query(home, "incomplete", signal=signal, first=first, last=last):
        warn(f"{row['model_id']} has {count(row['n'], 'forecast')} with missing levels, unscored.")
    if costs := query(home, "backfill_cost", signal=signal, first=first, last=last):
        say()
        say("What backfill costs: WIS on what was known, and on today's values")
        output.print_records(costs)
    for row in query(home, "backfill_unpaired", signal=signal, first=first, last=last):
        say(
            f"{count(row['n_forecasts'], 'final forecast')} by {row['model_id']} cannot show what "
            f"backfill costs: {row['reason']}."
        )


def print_forecasts(home: Home, done: AnyPredicted) -> None:
    """Print each model's medians and intervals, for each signal."""
    targets = targets_of(done)
    for predicted in targets:
        request = predicted.request
        of_what = f", {request.signal}" if request.hub or len(targets) > 1 else ""
        for model_id, entries in groupby(predicted.rows(home, "forecast"), itemgetter("model_id")):
            found = list(entries)
            say()
            say(f"{model_id}{of_what}: median (95% interval) for the week ending")
            output.print_table(
                ["location", *map(str, found[0]["weeks"])],
                [[row["location"], *row["intervals"]] for row in found],
            )
    if any(row["is_what_if"] for each in targets for row in each.rows(home, "outcomes")):
        say()
        say(
            "This is a what-if, as of a day before the round's cutoff. It is not scored, and in "
            "`predictions` it gives way to a forecast made at the cutoff."
        )


def _without(record: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {name: value for name, value in record.items() if name not in keys}
