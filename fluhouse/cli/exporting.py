"""`fluhouse export` and `fluhouse validate`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from fluhouse.cli import output
from fluhouse.cli.forecasting import Signal
from fluhouse.cli.options import ForceOption, HomeOption, day_option, warehouse_of
from fluhouse.errors import FluhouseError
from fluhouse.interface.warehouse import DEFAULT_MODEL

Hub = Annotated[
    str | None, typer.Option(metavar="NAME|PATH", help="A hub's name, checkout or tasks.json.")
]


def export(
    context: typer.Context,
    reference_date: Annotated[date, day_option(help="The round, as the hub calls it.")],
    signal: Signal = None,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A hub checkout, or any folder.")
    ] = None,
    model: Annotated[str, typer.Option(metavar="ID", help="Whose forecast.")] = DEFAULT_MODEL,
    hub: Hub = None,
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
    from fluhouse.cli.summaries import even_if_partly_done, print_export

    house = warehouse_of(context, home)
    if undo:
        n_left = house.undo_export(signal, reference_date, model=model, hub=hub)
        output.say(
            "The export is undone, so its forecast no longer stays on show. No file changed."
        )
        if n_left:
            output.warn(
                "An earlier export of this round counts again. Another --undo takes it back."
            )
        return
    with even_if_partly_done(print_export):
        print_export(
            house.export(signal, reference_date, to, model=model, hub=hub, run=run, force=force)
        )


def validate(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A submission, as CSV or Parquet.")],
    hub: Hub = None,
    home: HomeOption = None,
) -> None:
    """Check anyone's submission against a hub's rules. It fails if the hub would refuse it."""
    from fluhouse.cli.summaries import print_validated

    print_validated(found := warehouse_of(context, home).validate(file, hub=hub))
    if not found.is_valid:
        reasons = "".join(f"\n- {problem}" for problem in found.problems)
        raise FluhouseError(f"By {found.rules}, {file} is invalid:{reasons}")
