"""`fluhouse load`, `fluhouse unload` and `fluhouse build`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from fluhouse.cli import output
from fluhouse.cli.options import HomeOption, RestateOption, day_option, home_of, warehouse_of


def load(
    context: typer.Context,
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Files, folders, archives, hubs.")
    ],
    as_of: Annotated[
        date | None, day_option(help="The release day of a file that has none. Default: today.")
    ] = None,
    assume_lag: Annotated[
        int | None,
        typer.Option(
            min=0, max=3650, metavar="DAYS", help="Or: each value came out DAYS after its date."
        ),
    ] = None,
    signal: Annotated[str | None, typer.Option(metavar="NAME", help="The file's signal.")] = None,
    location: Annotated[str | None, typer.Option(metavar="CODE", help="Its location.")] = None,
    places: Annotated[
        str | None,
        typer.Option(metavar="KIND", help="What its codes of places are: us, country, province..."),
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="ID", help="Whose forecasts. For a hub: which to load.")
    ] = None,
    hub: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What to call a hub, or which hub a file comes from."),
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="How to read dates like 01/02/2024.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(help="The decimal mark. The other one then marks thousands."),
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="If it is not Unicode, such as cp1252.")
    ] = None,
    kind: Annotated[
        Literal["query", "topic", "article"] | None,
        typer.Option(help="What the columns of a table of search volume are. Default: query."),
    ] = None,
    force: RestateOption = False,
    home: HomeOption = None,
) -> None:
    """Add surveillance data, searches, rounds, locations, teams' forecasts, or a whole hub."""
    from fluhouse.cli.summaries import print_loads

    result = warehouse_of(context, home).load(
        paths,
        as_of=as_of,
        assume_lag=assume_lag,
        signal=signal,
        location=location,
        places=places,
        model=model,
        hub=hub,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        kind=kind,
        force=force,
    )
    print_loads(home_of(context, home), result)


def unload(
    context: typer.Context,
    loads: Annotated[
        list[str],
        typer.Argument(metavar="LOAD...", help="A load's number, a range like 3-7, or its file."),
    ],
    undo: Annotated[bool, typer.Option("--undo", help="Bring them back.")] = False,
    home: HomeOption = None,
) -> None:
    """Set a mistaken load aside. Nothing is deleted."""
    changed = warehouse_of(context, home).unload(*loads, undo=undo)
    for load_id, file_name in changed.items():
        output.say(f"Load {load_id}, {file_name}, is {'back' if undo else 'set aside'}.")
    if not changed:
        output.say(f"Nothing changed: {'none was' if undo else 'all were'} set aside already.")
    elif not undo:
        output.say("Forecasts that saw it stay until you run them again. --undo brings it back.")


def build(context: typer.Context, home: HomeOption = None) -> None:
    """Bring the warehouse up to date with the store and fluhouse.toml, and publish it."""
    is_new, path = warehouse_of(context, home).build(), home_of(context, home).published
    output.say(f"Published {path}." if is_new else "The warehouse is up to date.")
