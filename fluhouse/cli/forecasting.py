"""`fluhouse backtest`, `forecast`, `weekly` and `study`."""

from functools import partial
from typing import TYPE_CHECKING, Any

import typer

from fluhouse.cli import comparing, output
from fluhouse.cli.exporting import print_export, print_site
from fluhouse.cli.keeping import print_backup, print_restore
from fluhouse.cli.loading import print_loads
from fluhouse.cli.output import even_if_partly_done, say
from fluhouse.interface.warehouse import Warehouse
from fluhouse.phrases import count
from fluhouse.warehouse.home import Home

if TYPE_CHECKING:
    from fluhouse.pipeline.week import Week

# 1 is a failure, and 2 a mistyped command.
_NEEDS_ATTENTION = 3


def backtest(house: Warehouse, home: Home, **given: Any) -> None:
    """Forecast past rounds from what was known on each cutoff, and score them."""
    from fluhouse.cli import summaries

    done = even_if_partly_done(partial(summaries.print_runs, home), house.backtest, given)
    summaries.print_scores(home, done)
    if given["grid"] or given["importance"]:
        show = comparing.print_grid if given["grid"] else comparing.print_importance
        for each in summaries.targets_of(done):
            show(home, each)


def forecast(house: Warehouse, home: Home, **given: Any) -> None:
    """Forecast the open round from what is known today."""
    from fluhouse.cli import summaries

    done = even_if_partly_done(partial(summaries.print_runs, home), house.forecast, given)
    summaries.print_forecasts(home, done)


def weekly(house: Warehouse, home: Home, **given: Any) -> None:
    """Do the week's work: fetch, build, forecast, rescore, check, export and report."""
    from fluhouse.cli import summaries

    def show(week: "Week") -> None:
        if week.restored:
            print_restore(week.restored)
        for loaded in week.loads:
            print_loads(home, loaded)
        for predicted in week.forecasts:
            summaries.print_runs(home, predicted)
        for done in week.exports:
            print_export(done)
        say(f"Wrote {home.report}")
        if week.site:
            print_site(week.site)
        if week.backup:
            print_backup(week.backup)

    if troubles := even_if_partly_done(show, house.weekly, given).troubles:
        typer.echo(f"The week is done, and needs attention: {' '.join(troubles)}", err=True)
        raise typer.Exit(_NEEDS_ATTENTION)


def study(house: Warehouse, home: Home, **given: Any) -> None:
    """Run one paper's experiment, store its results, and draw its figures."""
    import polars as pl

    if (name := given["name"]) is None:
        output.print_listing(house.studies(given["size"]))
        return
    done = house.study(**given)
    for title, table in done.tables:
        say(title)
        rounded = table.with_columns(pl.col(pl.Float64).round(3))
        output.print_table(rounded.columns, rounded.rows())
        say()
    for note in done.notes:
        say(note)
    say(f"Drew {count(len(done.figures), 'figure')} in {home.figures / name}.")
    say(f"The numbers: fluhouse sql \"from study_results where study = '{name}'\"")
