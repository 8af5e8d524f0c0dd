"""`fluhouse fetch`."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

import typer

from fluhouse.cli.loading import load_and_publish
from fluhouse.cli.options import HomeOption, RestateOption, day_option, home_of, split
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.home import Home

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
    teams = [] if models is None else split(models)
    _fetch(home_of(context, home), "flusight", teams, since, force=force)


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
    names = [] if levels is None else split(levels)
    _fetch(home_of(context, home), "fluview", names, since, api, force=force)


@app.command()
def nhsn(context: typer.Context, force: RestateOption = False, home: HomeOption = None) -> None:
    """CDC's newest table of admissions and of the share reporting, as today's release."""
    _fetch(home_of(context, home), "nhsn", [], force=force)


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
    _fetch(home_of(context, home), "pageviews", articles or [], since)


@app.command()
def wikipedia(
    context: typer.Context,
    article: Annotated[str, typer.Argument(help="Its title, such as Influenza.")],
    home: HomeOption = None,
) -> None:
    """An article's links and their categories, for wikipedia_distances."""
    _fetch(home_of(context, home), "wikipedia", [article])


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
    from fluhouse.assets.loads import LoadConfig
    from fluhouse.ingest.connectors.similarity import encoder, similarities
    from fluhouse.warehouse.store import Store

    located, wanted = home_of(context, home).require_data(), split(concepts)
    queries = Store(located).scan("searches").select("query").unique().sort("query").collect()
    if queries.is_empty():
        raise FluhouseError("No search volume is loaded. Load some first (docs/searches.md).")

    rows = similarities(encoder(model), queries["query"].to_list(), wanted)
    with TemporaryDirectory() as folder:
        rows.write_parquet(path := Path(folder, "embedding_similarity.parquet"))
        load_and_publish(located, lambda steps: steps.load(LoadConfig(paths=[str(path)])))


def _fetch(
    home: Home,
    source: str,
    names: list[str],
    since: date | None = None,
    api: Literal["v5", "v3"] = "v5",
    *,
    force: bool = False,
) -> None:
    from fluhouse.assets.days import day_text
    from fluhouse.assets.fetching import FetchConfig

    config = FetchConfig(names=names, since=day_text(since), api=api, force=force)
    load_and_publish(home, lambda steps: steps.fetch(source, config))
