"""`fluhouse load` and `fluhouse build`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from fluhouse.cli import output
from fluhouse.cli.options import HomeOption, day_option, home_of
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.home import Home

if TYPE_CHECKING:
    from fluhouse.assets.loads import LoadConfig


def load(
    context: typer.Context,
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Files, folders, archives.")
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
    model: Annotated[
        str | None, typer.Option(metavar="ID", help="Whose forecasts. For a hub: which to load.")
    ] = None,
    date_order: Annotated[
        Literal["dmy", "mdy"] | None, typer.Option(help="How to read dates like 01/02/2024.")
    ] = None,
    kind: Annotated[
        Literal["query", "topic", "article"] | None,
        typer.Option(help="What the columns of a table of search volume are. Default: query."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Add surveillance data, searches, rounds or teams' forecasts. A load is all or nothing."""
    if as_of and assume_lag is not None:
        raise FluhouseError("--as-of and --assume-lag both date a file. Give one of them.")
    if as_of and as_of > date.today():
        raise FluhouseError(f"--as-of {as_of} has not come yet. Give the day of the release.")

    from fluhouse.assets.loads import LoadConfig

    config = LoadConfig(
        paths=[str(path) for path in paths],
        as_of=as_of.isoformat() if as_of else None,
        assume_lag_days=assume_lag,
        signal=signal,
        location=location,
        model=model,
        date_order=date_order,
        kind=kind,
    )
    load_and_publish(home_of(context, home), config)


def load_and_publish(home: Home, config: "LoadConfig") -> None:
    from fluhouse.assets.pipeline import pipeline
    from fluhouse.cli.summaries import print_loads

    with pipeline(home) as steps:
        with output.working("Reading"):
            result = steps.load(config)
        with output.working("Building the warehouse"):
            steps.publish()
        print_loads(home, result)


def build(context: typer.Context, home: HomeOption = None) -> None:
    """Bring the warehouse up to date with the store and fluhouse.toml, and publish it."""
    located = home_of(context, home).require_data()

    from fluhouse.assets.pipeline import pipeline

    with pipeline(located) as steps, output.working("Building the warehouse"):
        is_new = steps.publish()
    output.say(f"Published {located.published}." if is_new else "The warehouse is up to date.")
