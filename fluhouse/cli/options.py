"""Options that several commands share."""

import re
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any

import typer

from fluhouse.errors import FluhouseError
from fluhouse.interface import arguments
from fluhouse.interface.warehouse import Warehouse
from fluhouse.warehouse.home import Home

HomeOption = Annotated[
    str | None,
    typer.Option(
        "--home", metavar="DIR", help="The home folder. Default: FLUHOUSE_HOME or ./fluhouse-home."
    ),
]
ClusterOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler, such as tcp://host:8786, or local."),
]
HubOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="All of a hub's targets, in its own rounds and places."),
]
ForceOption = Annotated[
    bool, typer.Option("--force", help="Export despite a stale or partial release.")
]
RestateOption = Annotated[
    bool, typer.Option("--force", help="Load a release even if it restates much of the history.")
]


def warehouse_of(
    context: typer.Context, home: str | None, warn: Callable[[str], None] = lambda _: None
) -> Warehouse:
    """By default it gives no warnings, since a command prints them with the rest of its result."""
    return Warehouse(home or context.obj, on_warning=warn)


def home_of(context: typer.Context, given: str | None) -> Home:
    """`--home` may stand before the command or after it."""
    return Home.locate(given or context.obj)


def day_option(*names: str, help: str) -> Any:
    return typer.Option(*names, parser=_day, metavar="DAY", help=help)


def split(text: str) -> list[str]:
    if not (items := [item.strip() for item in text.split(",") if item.strip()]):
        raise typer.BadParameter(f"'{text}' is an empty list. Write it like a,b.")
    return items


def horizons_from(text: str) -> list[int]:
    horizons: list[int] = []
    for item in split(text):
        found = re.fullmatch(r"(-?\d{1,3})(?:-(-?\d{1,3}))?", item)
        if not (span := found and range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise typer.BadParameter(
                f"'{text}' is no list of horizons. Write it like 0-3 or 0,1,4."
            )
        horizons += span
    return horizons


def _day(text: str) -> date:
    try:
        return arguments.day(text)
    except FluhouseError as error:
        raise typer.BadParameter(str(error)) from None
