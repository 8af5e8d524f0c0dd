"""What the commands print when they finish, read back from the published file."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any, cast

from fluhouse.cli import output
from fluhouse.cli.output import count, say, warn
from fluhouse.errors import PartlyDone
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query

if TYPE_CHECKING:
    from fluhouse.forecasting.predicted import Predicted
    from fluhouse.hubs.export import Exported
    from fluhouse.hubs.file_check import Validated
    from fluhouse.ingest.loader import LoadResult
    from fluhouse.interface.predicting import HubPredicted

_LISTED = 4


@contextmanager
def even_if_partly_done(show: Callable[[Any], None]) -> Iterator[None]:
    """Show what was done before the error that says what was not."""
    try:
        yield
    except PartlyDone as error:
        show(error.result)
        raise


def print_loads(home: Home, result: "LoadResult") -> None:
    for load in query(home, "loaded", load_ids=result.load_ids):
        facts = [count(load["n_rows"], "row")]
        if load["n_added"] or load["n_revised"]:
            facts += [f"{load['n_added']:,} added", f"{load['n_revised']:,} revised"]
        facts.append(f"{load['n_skipped']:,} skipped")
        say(f"{load['loads']}: {load['file_name']} ({load['format']}): {', '.join(facts)}.")
        for note in load["notes"][:_LISTED]:
            say(f"  {note}")
        if load["n_overriding"]:
            warn(
                f"{load['file_name']} contradicts {count(load['n_overriding'], 'value')} that an "
                "earlier load gave for the same release day. The later load wins."
            )
    if result.already_loaded:
        say(f"Loaded already, and so changed nothing: {_some(result.already_loaded)}.")
    elif not (result.load_ids or result.warnings):
        say("There was nothing new.")
    if result.n_unchanged:
        say(f"Not read again, as unchanged: {count(result.n_unchanged, 'file')} of the hub.")
    for warning in result.warnings:
        warn(warning)
    if result.unrecognised:
        nearest = f" {result.nearest_format}" if result.nearest_format else ""
        warn(f"Left out, as in no known format: {_some(result.unrecognised)}.{nearest}")
    print_unscored(query(home, "unscored_loads", load_ids=result.load_ids))


def print_unscored(rows: list[dict[str, Any]]) -> None:
    for row in rows:
        warn(
            f"Kept out of scores: {count(row['n_forecasts'], 'forecast')} by "
            f"{_some(row['model_ids'])}. In the first, {row['reason']}. "
            "`fluhouse sql 'from unscored_forecasts'` lists them."
        )


def targets_of(done: "Predicted | HubPredicted") -> list["Predicted"]:
    return getattr(done, "targets", None) or [cast("Predicted", done)]


def print_runs(home: Home, done: "Predicted | HubPredicted") -> None:
    """Print what each model computed, reused, skipped and failed on."""
    for predicted in targets_of(done):
        _print_target(home, predicted)
    for signal, cause in getattr(done, "without_data", {}).items():
        say(f"{signal} was not forecast. {cause}")


def _print_target(home: Home, predicted: "Predicted") -> None:
    request, rounds = predicted.request, predicted.rounds
    outcomes = predicted.rows(home, "outcomes")
    first, last = predicted.round_ids[0], predicted.round_ids[-1]
    name = f"{request.hub}: {request.signal}" if request.hub else request.signal
    if len(rounds) == 1:
        say(f"{name}, round of {first}, from what was known on {rounds[0].cutoff}:")
    else:
        say(f"{name}, {len(rounds):,} rounds from {first} to {last}:")
    remarks = {
        model_id: _remarks([each for each in outcomes if each["model_id"] == model_id], len(rounds))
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
    for outcome in (outcome for outcome in outcomes if outcome["status"] == "failed"):
        where = _where(outcome, len(rounds))
        warn(f"{outcome['model_id']} failed on {where}: {outcome['reason']}")
    for warning in predicted.behind_exports(home):
        warn(warning)


def _remarks(outcomes: list[dict[str, Any]], n_rounds: int) -> list[str]:
    """One model's notes, and where it skipped or started late."""
    lines = sorted({note for outcome in outcomes for note in outcome["notes"] or ()})
    for outcome in outcomes:
        where = _where(outcome, n_rounds)
        if outcome["status"] == "skipped":
            lines.append(f"Skipped {where}: {outcome['reason']}.")
        elif outcome["status"] == "forecast" and outcome["is_late"]:
            lines.append(f"Started from an older week, as the newest was late: {where}.")
    return lines


def _where(outcome: dict[str, Any], n_rounds: int) -> str:
    names, each = outcome["locations"], outcome["rounds_each"]
    if len(set(each)) > 1:
        return _some([f"{name} ({count(n, 'round')})" for name, n in zip(names, each, strict=True)])
    return _some(names) + (f", in {count(each[0], 'round')}" if n_rounds > 1 else "")


def print_scores(home: Home, done: "Predicted | HubPredicted") -> None:
    for signal, group in groupby(targets_of(done), lambda each: each.request.signal):
        parts = list(group)
        first, last = parts[0].request, parts[-1].request
        print_leaderboard(home, signal, first.first_date, last.last_date, first.hub)
        for predicted in parts:
            print_unscored(predicted.rows(home, "unscored_runs"))


def print_leaderboard(
    home: Home, signal: str, first: date, last: date, hub: str | None = None
) -> None:
    rows = query(home, "leaderboard", signal=signal, first=first, last=last, hub=hub)
    for (title, is_ranked), entries in groupby(rows, itemgetter("title", "is_ranked")):
        say()
        say(title if is_ranked else f"{title}: not ranked, with too few of the tasks")
        output.print_records(
            [
                _without(entry, "title", "reference_model", "is_ranked", "n_left_out")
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


def print_what_if(home: Home, predicted: "Predicted") -> None:
    if any(outcome["is_what_if"] for outcome in predicted.rows(home, "outcomes")):
        say()
        say(
            "This is a what-if, as of a day before the round's cutoff. It is not scored, and in "
            "`predictions` it gives way to a forecast made at the cutoff."
        )


def print_forecast(home: Home, predicted: "Predicted") -> None:
    rows = predicted.rows(home, "forecast")
    of_what = f", {predicted.request.signal}" if predicted.request.hub else ""
    for model_id, entries in groupby(rows, itemgetter("model_id")):
        found = list(entries)
        say()
        say(f"{model_id}{of_what}: median (95% interval) for the week ending")
        output.print_table(
            ["location", *map(str, found[0]["weeks"])],
            [[row["location"], *row["intervals"]] for row in found],
        )


def print_export(done: "Exported") -> None:
    held = f"{count(done.n_rows, 'row')} for {count(done.n_locations, 'location')}"
    say(f"Valid by {done.rules}: {held}.")
    for note in done.notes:
        say(f"  {note}")
    for target in done.kept:
        say(f"  Kept {target} from the earlier file.")
    for path in done.paths:
        say(f"Wrote {path}")
    for page in done.pages:
        say(f"Before you submit, look at {page}")
    for warning in done.warnings:
        warn(warning)


def print_validated(found: "Validated") -> None:
    for warning in found.warnings:
        warn(warning)
    if found.is_valid:
        say(f"Valid by {found.rules}: {count(found.n_rows, 'row')}.")


def _without(record: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {name: value for name, value in record.items() if name not in keys}


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more
