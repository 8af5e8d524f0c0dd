"""`fluhouse backtest` and `fluhouse forecast`."""

from datetime import date
from functools import partial
from typing import Annotated, Literal

import typer

from fluhouse.cli.options import (
    ClusterOption,
    HomeOption,
    HubOption,
    day_option,
    home_of,
    horizons_from,
    split,
    warehouse_of,
)
from fluhouse.interface.warehouse import DEFAULT_MODEL

Signal = Annotated[str | None, typer.Option(metavar="NAME", help="What to forecast, such as wili.")]
Models = Annotated[str, typer.Option(metavar="A,B", help="Model ids; see `fluhouse models`.")]
Locations = Annotated[
    str | None, typer.Option(metavar="US,HHS4", help="Default: all that were known at the time.")
]
Horizons = Annotated[
    str | None,
    typer.Option(metavar="0-3", help="Weeks after the reference date, or as the hub counts."),
]
Recompute = Annotated[
    bool,
    typer.Option("--recompute", help="Reuse no stored forecast or fit, though it seems current."),
]


def backtest(
    context: typer.Context,
    models: Models,
    first: Annotated[date, day_option("--from", help="The first reference date.")],
    last: Annotated[date, day_option("--to", help="The last reference date.")],
    signal: Signal = None,
    hub: HubOption = None,
    locations: Locations = None,
    horizons: Horizons = None,
    basis: Annotated[
        Literal["vintage", "final"],
        typer.Option(help="What was known then, or the same weeks with today's values."),
    ] = "vintage",
    recompute: Recompute = False,
    cluster: ClusterOption = None,
    home: HomeOption = None,
) -> None:
    """Forecast past rounds from what was known on each cutoff, and score them."""
    from fluhouse.cli import summaries

    located = home_of(context, home)
    with summaries.even_if_partly_done(partial(summaries.print_runs, located)):
        predicted = warehouse_of(context, home).backtest(
            signal,
            split(models),
            first,
            last,
            locations=locations,
            horizons=None if horizons is None else horizons_from(horizons),
            hub=hub,
            basis=basis,
            recompute=recompute,
            cluster=cluster,
        )
    summaries.print_runs(located, predicted)
    summaries.print_scores(located, predicted)


def forecast(
    context: typer.Context,
    signal: Signal = None,
    hub: HubOption = None,
    models: Models = DEFAULT_MODEL,
    as_of: Annotated[
        date | None, day_option(help="Use what was known on this day. Default: today.")
    ] = None,
    reference_date: Annotated[
        date | None, day_option(help="The round. Default: the first that is still open.")
    ] = None,
    locations: Locations = None,
    horizons: Horizons = None,
    recompute: Recompute = False,
    cluster: ClusterOption = None,
    home: HomeOption = None,
) -> None:
    """Forecast the open round from what is known today."""
    from fluhouse.cli import summaries

    located = home_of(context, home)
    with summaries.even_if_partly_done(partial(summaries.print_runs, located)):
        predicted = warehouse_of(context, home).forecast(
            signal,
            split(models),
            as_of=as_of,
            reference_date=reference_date,
            locations=locations,
            horizons=None if horizons is None else horizons_from(horizons),
            hub=hub,
            recompute=recompute,
            cluster=cluster,
        )
    summaries.print_runs(located, predicted)
    for target in summaries.targets_of(predicted):
        summaries.print_forecast(located, target)
        summaries.print_what_if(located, target)
