"""`fluhouse backtest` and `fluhouse forecast`."""

from datetime import date
from typing import Annotated, Literal

import typer

from fluhouse import progress
from fluhouse.cli.options import (
    ClusterOption,
    HomeOption,
    day_option,
    home_of,
    horizons_from,
    past_day,
    split,
)
from fluhouse.warehouse.clock import eastern_today

DEFAULT_MODEL = "ensemble"

Signal = Annotated[str, typer.Option(metavar="NAME", help="What to forecast, such as wili.")]
Models = Annotated[str, typer.Option(metavar="A,B", help="Model ids; see `fluhouse models`.")]
Locations = Annotated[
    str | None, typer.Option(metavar="US,HHS4", help="Default: all that were known at the time.")
]
Horizons = Annotated[str, typer.Option(metavar="0-3", help="Weeks after the reference date.")]
Recompute = Annotated[
    bool,
    typer.Option("--recompute", help="Reuse no stored forecast or fit, though it seems current."),
]


def backtest(
    context: typer.Context,
    signal: Signal,
    models: Models,
    first: Annotated[date, day_option("--from", help="The first reference date.")],
    last: Annotated[date, day_option("--to", help="The last reference date.")],
    locations: Locations = None,
    horizons: Horizons = "0-3",
    basis: Annotated[
        Literal["vintage", "final"],
        typer.Option(help="What was known then, or the same weeks with today's values."),
    ] = "vintage",
    recompute: Recompute = False,
    cluster: ClusterOption = None,
    home: HomeOption = None,
) -> None:
    """Forecast past rounds from what was known on each cutoff, and score them."""
    located = home_of(context, home).require_data()

    from fluhouse.assets.pipeline import pipeline
    from fluhouse.cli import summaries
    from fluhouse.forecasting.request import Request

    places = None if locations is None else split(locations)
    request = Request(
        signal, first, last, places, horizons_from(horizons), basis, recompute=recompute
    )
    with pipeline(located) as steps:
        outcome = steps.predict(split(models), request, cluster)
        with progress.working("Scoring"):
            steps.publish()
        summaries.print_runs(located, outcome)
        summaries.print_leaderboard(located, signal, first, last)
        summaries.print_unscored(outcome.rows(located, "unscored_runs"))


def forecast(
    context: typer.Context,
    signal: Signal,
    models: Models = DEFAULT_MODEL,
    as_of: Annotated[
        date | None, day_option(help="Use what was known on this day. Default: today.")
    ] = None,
    reference_date: Annotated[
        date | None, day_option(help="The round. Default: the first that is still open.")
    ] = None,
    locations: Locations = None,
    horizons: Horizons = "0-3",
    recompute: Recompute = False,
    cluster: ClusterOption = None,
    home: HomeOption = None,
) -> None:
    """Forecast the open round from what is known today."""
    located = home_of(context, home).require_data()
    day = past_day(as_of) or eastern_today()

    from fluhouse.assets.pipeline import pipeline
    from fluhouse.cli import summaries
    from fluhouse.forecasting.request import Request, next_round

    places = None if locations is None else split(locations)
    with pipeline(located) as steps:
        if reference_date is None:
            with steps.inputs() as inputs:
                reference_date = next_round(inputs, signal, day).reference_date
        request = Request(
            signal,
            reference_date,
            reference_date,
            places,
            horizons_from(horizons),
            as_of=day,
            recompute=recompute,
        )
        outcome = steps.predict(split(models), request, cluster)
        with progress.working("Publishing"):
            steps.publish()
        summaries.print_runs(located, outcome)
        summaries.print_forecast(located, outcome)
        summaries.print_what_if(located, outcome)
