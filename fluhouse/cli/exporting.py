"""`fluhouse export`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from fluhouse.cli import output
from fluhouse.cli.forecasting import Signal
from fluhouse.cli.options import ForceOption, HomeOption, day_option, warehouse_of
from fluhouse.errors import FluhouseError
from fluhouse.interface.warehouse import DEFAULT_MODEL


def export(
    context: typer.Context,
    signal: Signal,
    reference_date: Annotated[date, day_option(help="The round.")],
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A hub checkout, or any folder.")
    ] = None,
    model: Annotated[str, typer.Option(metavar="ID", help="Whose forecast.")] = DEFAULT_MODEL,
    hub: Annotated[
        Path | None, typer.Option(metavar="PATH", help="The hub, or its tasks.json, to check by.")
    ] = None,
    run: Annotated[
        Literal["newest", "exported"] | None,
        typer.Option(help="Which, if the round was exported and then forecast again."),
    ] = None,
    force: ForceOption = False,
    undo: Annotated[
        bool, typer.Option("--undo", help="Take back the round's last export, such as a trial.")
    ] = False,
    home: HomeOption = None,
) -> None:
    """Check a round's forecast against the hub's rules, and write its file and model metadata."""
    from fluhouse.cli.summaries import print_export

    house = warehouse_of(context, home)
    if undo:
        n_left = house.undo_export(signal, reference_date, model=model)
        output.say(
            "The export is undone, so its forecast no longer stays on show. No file changed."
        )
        if n_left:
            output.warn(
                "An earlier export of this round counts again. Another --undo takes it back."
            )
    elif to is None:
        raise FluhouseError("Say where to write the submission: --to DIR.")
    else:
        print_export(
            house.export(signal, reference_date, to, model=model, hub=hub, run=run, force=force)
        )
