"""`fluhouse fetch`."""

from datetime import date
from typing import Annotated, Any, Literal

import typer

from fluhouse.cli.options import HomeOption, RestateOption, day_option, home_of, warehouse_of

app = typer.Typer(
    no_args_is_help=True, help="Load what is new from a public source. It can resume."
)


Since = Annotated[
    date | None, day_option("--from", help="Ask again from this day. Default: only what is new.")
]


@app.command()
def flusight(
    context: typer.Context,
    models: Annotated[
        str | None, typer.Option(metavar="A,B", help="Whose forecasts, such as FluSight-baseline.")
    ] = None,
    since: Since = None,
    force: RestateOption = False,
    home: HomeOption = None,
) -> None:
    """Admissions and visits with all vintages, the hub's rules, and chosen teams' forecasts."""
    _fetch(context, home, "flusight", models=models, since=since, force=force)


@app.command()
def hub(
    context: typer.Context,
    name: Annotated[
        str, typer.Argument(metavar="NAME|URL", help="Such as covid, or a repository.")
    ],
    models: Annotated[
        str | None, typer.Option(metavar="A,B", help="Whose forecasts, such as CovidHub-baseline.")
    ] = None,
    since: Since = None,
    force: RestateOption = False,
    home: HomeOption = None,
) -> None:
    """Any hub's rules, its target data with all vintages, and chosen teams' forecasts."""
    _fetch(context, home, "hub", hub=name, models=models, since=since, force=force)


@app.command()
def fluview(
    context: typer.Context,
    levels: Annotated[
        str | None, typer.Option(metavar="A,B", help="Of nation, hhs, census_division and state.")
    ] = None,
    api: Annotated[
        Literal["v5", "v3"], typer.Option(help="Delphi's v3 has older revisions, and no labs.")
    ] = "v5",
    since: Since = None,
    force: RestateOption = False,
    home: HomeOption = None,
) -> None:
    """ILINet and the clinical labs with their revisions, from Delphi."""
    _fetch(context, home, "fluview", levels=levels, since=since, api=api, force=force)


@app.command()
def nhsn(context: typer.Context, force: RestateOption = False, home: HomeOption = None) -> None:
    """CDC's newest admissions for flu, COVID-19 and RSV, as today's release."""
    _fetch(context, home, "nhsn", force=force)


@app.command()
def nssp(context: typer.Context, force: RestateOption = False, home: HomeOption = None) -> None:
    """CDC's newest emergency visits, in states and health service areas, as today's release."""
    _fetch(context, home, "nssp", force=force)


@app.command()
def pageviews(
    context: typer.Context,
    articles: Annotated[
        list[str] | None, typer.Argument(metavar="[ARTICLE]...", help="Default: Influenza.")
    ] = None,
    since: Since = None,
    home: HomeOption = None,
) -> None:
    """Daily views of Wikipedia's articles."""
    _fetch(context, home, "pageviews", articles=articles or None, since=since)


@app.command()
def wikipedia(
    context: typer.Context,
    article: Annotated[str, typer.Argument(help="Its title, such as Influenza.")],
    home: HomeOption = None,
) -> None:
    """An article's links and their categories, for wikipedia_distances."""
    _fetch(context, home, "wikipedia", articles=article)


@app.command()
def similarity(
    context: typer.Context,
    concepts: Annotated[
        str, typer.Option(metavar="A,B", help="What queries should be near.")
    ] = "flu,influenza",
    model: Annotated[
        str, typer.Option(metavar="NAME", help="A sentence-embedding model, or its folder.")
    ] = "sentence-transformers/all-MiniLM-L6-v2",
    home: HomeOption = None,
) -> None:
    """Each loaded query's similarity to flu. It needs the extra `embeddings`."""
    from fluhouse.cli.summaries import print_loads

    result = warehouse_of(context, home).fetch_similarity(concepts, model)
    print_loads(home_of(context, home), result)


def _fetch(context: typer.Context, home: str | None, source: Any, **wanted: Any) -> None:
    from fluhouse.cli.summaries import print_loads

    print_loads(home_of(context, home), warehouse_of(context, home).fetch(source, **wanted))
