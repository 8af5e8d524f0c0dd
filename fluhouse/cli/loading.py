"""`fluhouse load`, `fetch`, `unload` and `build`."""

from collections import Counter
from typing import TYPE_CHECKING, Any

from fluhouse.cli.output import say
from fluhouse.interface.warehouse import Warehouse
from fluhouse.options.connectors import CONNECTORS
from fluhouse.phrases import LISTED, count, some
from fluhouse.warehouse.home import Home

if TYPE_CHECKING:
    from fluhouse.ingest.load_result import LoadResult

_MOST_LINES = 12


def load(house: Warehouse, home: Home, **given: Any) -> None:
    """Add surveillance data, searches, rounds, locations, teams' forecasts, or a whole hub."""
    result = house.load(*given.pop("paths"), **given)
    if given["dry_run"]:
        _print_previews(result)
    else:
        print_loads(home, result)


def fetch(source: str, house: Warehouse, home: Home, **given: Any) -> None:
    """Load what is new from one of the public sources."""
    if name := CONNECTORS[source].argument_name:
        given[str(CONNECTORS[source].argument)] = given.pop(name)
    print_loads(home, house.fetch(source, **given))


def similarity(house: Warehouse, home: Home, **given: Any) -> None:
    """Load each search query's similarity to flu. It needs the extra `embeddings`."""
    print_loads(home, house.fetch_similarity(**given))


def unload(house: Warehouse, _: Home, **given: Any) -> None:
    """Set a mistaken load, or a model's faulty runs, aside. Nothing is deleted."""
    changed = house.unload(*given["loads"], undo=(undo := given["undo"]))
    loads = {key: file_name for key, file_name in changed.items() if isinstance(key, int)}
    for load_id, file_name in loads.items():
        say(f"Load {load_id}, {file_name}, is {'back' if undo else 'set aside'}.")
    for model_id, n_runs in Counter(v for k, v in changed.items() if k not in loads).items():
        say(f"{'Brought back' if undo else 'Set aside'}: {count(n_runs, 'run')} of {model_id}.")
    if not changed:
        say(f"Nothing changed: {'none was' if undo else 'all were'} set aside already.")
    elif loads and not undo:
        say("Forecasts that saw it stay until you run them again. --undo brings it back.")


def amend(house: Warehouse, _: Home, **given: Any) -> None:
    """Replace a report for forecasting, or set it aside. The truth stays as published."""
    made = house.amend(**given)
    seen = "nothing" if made.value is None else f"{made.value:,.12g}"
    say(
        f"{made.signal} in {made.location}, week ending {made.week}: reported as "
        f"{made.reported:,.12g}. From {made.valid_from}, models see {seen}, until it is revised."
    )
    say("Forecast again to use it. Rounds that closed earlier stay as they were.")


def build(house: Warehouse, home: Home) -> None:
    """Bring the warehouse up to date with the store and fluhouse.toml, and publish it."""
    say(f"Published {home.published}." if house.build() else "The warehouse is up to date.")


def _print_previews(result: "LoadResult") -> None:
    """Print what each file would add, signal by signal."""
    for file in result.previews[:_MOST_LINES]:
        facts = f"{count(file['n_rows'], 'row')}, {file['n_skipped']:,} skipped"
        say(f"Would load {file['file_name']} ({file['format']}): {facts}.")
        for row in file["signals"][:_MOST_LINES]:
            days = " to ".join(dict.fromkeys(map(str, (row["first_release"], row["last_release"]))))
            say(
                f"  {row['signal']}: {count(row['n_values'], 'value')} from {row['first_date']} to "
                f"{row['last_date']}, in {some(row['locations'])}; released "
                f"{days if row['first_release'] else 'after the assumed lag'}."
            )
        if (n_more := len(file["signals"]) - _MOST_LINES) > 0:
            say(f"  And {count(n_more, 'more signal')}.")
        for note in file["notes"]:
            say(f"  {note}")
    if (n_more := len(result.previews) - _MOST_LINES) > 0:
        say(f"And {count(n_more, 'more file')}.")
    if result.already_loaded:
        say(f"Loaded already: {some(result.already_loaded)}.")
    say("This was a dry run, and nothing was stored.")


def print_loads(home: Home, result: "LoadResult") -> None:
    """Print what each file added."""
    from fluhouse.warehouse.published import query

    for row in query(home, "loaded", load_ids=result.load_ids):
        facts = [count(row["n_rows"], "row")]
        if row["n_added"] or row["n_revised"]:
            facts += [f"{row['n_added']:,} added", f"{row['n_revised']:,} revised"]
        facts.append(f"{row['n_skipped']:,} skipped")
        say(f"{row['loads']}: {row['file_name']} ({row['format']}): {', '.join(facts)}.")
        for note in row["notes"][:LISTED]:
            say(f"  {note}")
    if result.already_loaded:
        say(f"Loaded already, and so changed nothing: {some(result.already_loaded)}.")
    elif not (result.load_ids or result.warnings):
        say("There was nothing new.")
    if result.n_unchanged:
        say(f"Not read again, as unchanged: {count(result.n_unchanged, 'file')} of the hub.")
