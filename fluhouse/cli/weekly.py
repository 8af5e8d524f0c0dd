"""`fluhouse weekly` and `fluhouse report`."""

from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from fluhouse import progress
from fluhouse.cli import output
from fluhouse.cli.options import (
    ClusterOption,
    ForceOption,
    HomeOption,
    day_option,
    home_of,
    past_day,
    split,
)
from fluhouse.errors import FluhouseError

AsOf = Annotated[date | None, day_option(help="Use what was known on this day. Default: today.")]


def weekly(
    context: typer.Context,
    as_of: AsOf = None,
    fetch: Annotated[bool, typer.Option(help="Whether to ask the sources for news.")] = True,
    force: ForceOption = False,
    cluster: ClusterOption = None,
    home: HomeOption = None,
) -> None:
    """The week's work: fetch, build, check, forecast, rescore, export and report."""
    located, day = home_of(context, home), past_day(as_of)

    from fluhouse.assets import weekly
    from fluhouse.assets.days import day_text
    from fluhouse.cli import summaries

    config = weekly.WeeklyConfig(as_of=day_text(day), fetch=fetch, force=force, cluster=cluster)
    week = weekly.begin(located, config)
    for step in weekly.STEPS:
        for warning in week.new_warnings():
            output.warn(warning)
        with progress.working(step.__name__.replace("_", " ").capitalize()):
            step(located, week)
    for loaded in week.loads:
        summaries.print_loads(located, replace(loaded, warnings=[]))
    for predicted in week.forecasts:
        # Its error is among the week's stops.
        with suppress(FluhouseError):
            summaries.print_runs(located, predicted)
    for done in week.exports:
        summaries.print_export(replace(done, warnings=[]))
    output.say(f"Wrote {located.report}")
    weekly.conclude(week)


def report(
    context: typer.Context,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: report.html in the home.")
    ] = None,
    as_of: Annotated[
        date | None, day_option(help="The day that counts as this week. Default: today.")
    ] = None,
    signals: Annotated[str | None, typer.Option(metavar="A,B", help="Default: all.")] = None,
    models: Annotated[str | None, typer.Option(metavar="A,B", help="Default: all.")] = None,
    home: HomeOption = None,
) -> None:
    """Write one HTML page of this week, forecasts, scores, revisions and studies."""
    located, day = home_of(context, home).require_data(), past_day(as_of)

    from fluhouse.assets.days import day_text
    from fluhouse.assets.outputs import ReportConfig
    from fluhouse.assets.pipeline import pipeline

    config = ReportConfig(
        to=str((to / located.report.name if to.is_dir() else to).absolute()) if to else None,
        as_of=day_text(day),
        signals=None if signals is None else split(signals),
        models=None if models is None else split(models),
    )
    with pipeline(located) as steps, progress.working("Writing the report"):
        path = steps.report(config)
    output.say(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB)")
