"""`fluhouse fetch`."""

from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from fluhouse.cli import output
from fluhouse.cli.options import HomeOption, home_of, split
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.home import Home

app = typer.Typer(no_args_is_help=True, help="Load from a public source.")


@app.command()
def wikipedia(
    context: typer.Context,
    article: Annotated[str, typer.Argument(help="Its title, such as Influenza.")],
    home: HomeOption = None,
) -> None:
    """An article's links and their categories, for wikipedia_distances. It can resume."""
    from fluhouse.warehouse.connectors import wikipedia
    from fluhouse.warehouse.connectors.client import Client
    from fluhouse.warehouse.settings import read_settings

    located = home_of(context, home)
    settings = read_settings(located).fetch
    pace = settings.requests_per_minute or wikipedia.REQUESTS_PER_MINUTE[bool(settings.contact)]
    if not settings.contact:
        output.warn(
            "Wikimedia slows programs that name no operator. Set `contact` under [fetch] in "
            f"{located.settings_file}."
        )
    client = Client(located.work / "fetch" / "wikipedia", pace, settings.contact)
    url = settings.wikipedia_url
    _load(located, lambda folder: wikipedia.fetch(client, url, article, folder, output.say))
    client.forget()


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
    from fluhouse.warehouse.connectors.similarity import encoder, similarities
    from fluhouse.warehouse.store import Store

    located, wanted = home_of(context, home).require_data(), split(concepts)
    queries = Store(located).scan("searches").select("query").unique().sort("query").collect()
    if queries.is_empty():
        raise FluhouseError("No search volume is loaded. Load some first (docs/searches.md).")

    def write(folder: Path) -> list[Path]:
        path = folder / "embedding_similarity.parquet"
        similarities(encoder(model), queries["query"].to_list(), wanted).write_parquet(path)
        return [path]

    _load(located, write)


def _load(home: Home, write: Callable[[Path], Sequence[Path]]) -> None:
    from fluhouse.assets.loads import LoadConfig
    from fluhouse.cli.loading import load_and_publish

    with TemporaryDirectory() as folder:
        load_and_publish(home, LoadConfig(paths=list(map(str, write(Path(folder))))))
