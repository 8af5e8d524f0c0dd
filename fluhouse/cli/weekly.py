"""`fluhouse weekly` and `fluhouse report`."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fluhouse.cli import output
from fluhouse.cli.options import (
    ClusterOption,
    ForceOption,
    HomeOption,
    day_option,
    warehouse_of,
)

if TYPE_CHECKING:
    from fluhouse.interface.weekly import WholeWeek

AsOf = Annotated[date | None, day_option(help="Use what was known on this day. Default: today.")]


def weekly(
    context: typer.Context,
    as_of: AsOf = None,
    hubs: Annotated[
        str | None, typer.Option(metavar="A,B", help="Default: `hubs` under [weekly], or FluSight.")
    ] = None,
    fetch: Annotated[bool, typer.Option(help="Whether to ask the sources for news.")] = True,
    force: ForceOption = False,
    cluster: ClusterOption = None,
    home: HomeOption = None,
) -> None:
    """The week's work: fetch, build, check, forecast, rescore, export and report."""
    from fluhouse.cli import summaries

    def show(week: "WholeWeek") -> None:
        for loaded in week.loads:
            summaries.print_loads(week.home, replace(loaded, warnings=[]))
        for predicted in week.forecasts:
            summaries.print_runs(week.home, predicted)
        for done in week.exports:
            summaries.print_export(replace(done, warnings=[]))
        output.say(f"Wrote {week.home.report}")

    house = warehouse_of(context, home, output.warn)
    with summaries.even_if_partly_done(show):
        show(house.weekly(as_of=as_of, hubs=hubs, fetch=fetch, force=force, cluster=cluster))


def report(
    context: typer.Context,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: a file in the home.")
    ] = None,
    as_of: Annotated[
        date | None, day_option(help="The day that counts as this week. Default: today.")
    ] = None,
    signals: Annotated[str | None, typer.Option(metavar="A,B", help="Default: all.")] = None,
    models: Annotated[str | None, typer.Option(metavar="A,B", help="Default: all.")] = None,
    place: Annotated[
        str | None, typer.Option(metavar="CODE|NAME", help="Write this place's briefing instead.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write one HTML page: on this week, forecasts, scores and studies, or on one place."""
    house = warehouse_of(context, home)
    path = house.report(to, as_of=as_of, signals=signals, models=models, place=place)
    output.say(f"Wrote {path} ({max(path.stat().st_size / 1e6, 0.1):.1f} MB)")
