"""`fluhouse study`."""

from typing import Annotated, Literal

import typer

from fluhouse.cli import output
from fluhouse.cli.options import ClusterOption, HomeOption, home_of, warehouse_of


def study(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the studies.")] = None,
    size: Annotated[
        Literal["small", "default", "paper"], typer.Option(help="How much of it to run.")
    ] = "default",
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="One of its settings.")
    ] = None,
    cluster: ClusterOption = None,
    home: HomeOption = None,
) -> None:
    """Run one paper's experiment, store its results, and draw its figures."""
    house = warehouse_of(context, home)
    if name is None:
        output.print_listing(house.studies(size))
        return
    done = house.study(name, size=size, settings=settings or [], cluster=cluster)

    import polars as pl

    for title, table in done.tables:
        output.say(title)
        rounded = table.with_columns(pl.col(pl.Float64).round(3))
        output.print_table(rounded.columns, rounded.rows())
        output.say()
    for note in done.notes:
        output.say(note)
    folder = home_of(context, home).figures / name
    output.say(f"Drew {output.count(len(done.figures), 'figure')} in {folder}.")
    output.say(f"The numbers: fluhouse sql \"from study_results where study = '{name}'\"")
