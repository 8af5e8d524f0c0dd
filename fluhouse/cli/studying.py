"""`fluhouse study`."""

from typing import Annotated, Literal

import typer

from fluhouse import progress
from fluhouse.cli import output
from fluhouse.cli.options import ClusterOption, HomeOption, home_of
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home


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
    from fluhouse.studies.catalog import STUDIES, configured

    located = home_of(context, home)
    if name is None:
        for each, description in STUDIES.items():
            output.say(f"{each}: {description}")
            output.print_settings(configured(located, each, size, []).model_dump(mode="json"))
        return
    configured(located, name, size, settings or [])
    located.require_data()

    from fluhouse.assets.pipeline import pipeline
    from fluhouse.assets.studying import StudyConfig

    with pipeline(located) as steps:
        steps.study(name, StudyConfig(size=size, settings=settings or [], cluster=cluster))
        with progress.working("Publishing"):
            steps.publish()
        _present(located, name)


def _present(home: Home, name: str) -> None:
    import polars as pl

    from fluhouse.studies.catalog import study_class
    from fluhouse.studies.charts import as_png
    from fluhouse.studies.results import Results

    found, results = study_class(name), Results.published(home, name)
    for title, table in found.tables(results):
        output.say(title)
        rounded = table.with_columns(pl.col(pl.Float64).round(3))
        output.print_table(rounded.columns, rounded.rows())
        output.say()
    for note in results.notes:
        output.say(note)
    folder = home.figures / name
    drawn = {folder / f"{stem}.png": as_png(figure) for stem, figure in found.figures(results)}
    for path, picture in drawn.items():
        write_atomically(path, picture)
    for path in set(folder.glob("*.png")) - drawn.keys():
        path.unlink()
    output.say(f"Drew {output.count(len(drawn), 'figure')} in {folder}.")
    output.say(f"The numbers: fluhouse sql \"from study_results where study = '{name}'\"")
