"""`fluhouse export`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from fluhouse import progress
from fluhouse.cli import output
from fluhouse.cli.forecasting import DEFAULT_MODEL, Signal
from fluhouse.cli.options import ForceOption, HomeOption, day_option, home_of
from fluhouse.errors import FluhouseError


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
    located = home_of(context, home).require_data()

    from fluhouse.assets.outputs import ExportConfig
    from fluhouse.assets.pipeline import pipeline
    from fluhouse.cli.summaries import print_export

    if undo:
        with pipeline(located) as steps, progress.working("Building the warehouse"):
            steps.undo_export(signal, model, reference_date)
        output.say(
            "The export is undone, so its forecast no longer stays on show. No file changed."
        )
        return
    if to is None:
        raise FluhouseError("Say where to write the submission: --to DIR.")
    config = ExportConfig(
        signal=signal,
        model=model,
        reference_date=reference_date.isoformat(),
        to=str(to.absolute()),
        hub=str(hub) if hub else None,
        run=run or "only",
        force=force,
    )
    with pipeline(located) as steps, progress.working("Exporting"):
        done = steps.export(config)
    print_export(done)
