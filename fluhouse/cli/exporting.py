"""`fluhouse export`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

from fluhouse.cli import output
from fluhouse.cli.forecasting import DEFAULT_MODEL, Signal
from fluhouse.cli.options import HomeOption, day_option, home_of


def export(
    context: typer.Context,
    signal: Signal,
    reference_date: Annotated[date, day_option(help="The round.")],
    to: Annotated[Path, typer.Option(metavar="DIR", help="A hub checkout, or any folder.")],
    model: Annotated[str, typer.Option(metavar="ID", help="Whose forecast.")] = DEFAULT_MODEL,
    hub: Annotated[
        Path | None, typer.Option(metavar="PATH", help="The hub, or its tasks.json, to check by.")
    ] = None,
    run: Annotated[
        Literal["newest", "exported"] | None,
        typer.Option(help="Which, if the round was exported and then forecast again."),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Check a round's forecast against the hub's rules, and write its file and model metadata."""
    located = home_of(context, home).require_data()

    from fluhouse.assets import exporting
    from fluhouse.assets.pipeline import pipeline

    with pipeline(located) as steps, output.working("Exporting"):
        steps.publish()
        done = exporting.export(
            located, exporting.Export(signal, model, reference_date, to, hub, run)
        )
        steps.publish()
    rows = done.rows
    output.say(
        f"Valid by {done.rules}: {output.count(len(rows), 'row')} for "
        f"{output.count(rows['location'].n_unique(), 'location')}."
    )
    for target, output_type in (
        rows.select("target", "output_type").unique(maintain_order=True).rows()
    ):
        output.say(f"  {target}: {output_type}")
    for line in (*done.notes, *(f"Wrote {path}" for path in done.paths)):
        output.say(line)
    if not Path(done.rules).is_file():
        output.warn("No hub's tasks.json was checked. Give --hub a checkout of the hub.")
    for warning in done.warnings:
        output.warn(warning)
