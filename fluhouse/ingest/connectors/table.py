"""A described table at its `url`. What is fetched is released today, unless a column dates it."""

from pathlib import PurePosixPath
from urllib.parse import urlsplit

from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors.source import ONLY_NEW, Source
from fluhouse.ingest.readers.described.formats import with_description
from fluhouse.ingest.readers.unpacking import InputFile, expand
from fluhouse.warehouse.settings import weekly_tables


def fetch(source: Source) -> None:
    """Download the table that is asked for, or else the week's, and load what is new."""
    if name := source.wanted.table:
        _fetch_one(source, name)
        return
    for name in weekly_tables(source.home):
        with source.fetching(name):
            _fetch_one(source, name)


def _fetch_one(source: Source, name: str) -> None:
    tables = source.loader.tables
    if name not in tables or not (url := tables[name].url):
        raise FluhouseError(
            f"There is no description '{name}' with a `url`, only "
            f"{', '.join(each for each in tables if tables[each].url)}. Add the `url` under "
            f"[tables.{name}] in fluhouse.toml."
        )
    description = tables[name].model_copy(update={"releases": None})
    file_name = f"{name}/{PurePosixPath(urlsplit(url).path).name}"
    content = source.client.get_if_changed(
        url, _check, lambda: (source.loads_of(file_name), description.model_dump_json())
    )
    for file in expand(InputFile(file_name, content)) if content else ():
        source.add(file, "reports", with_description(ONLY_NEW, name, description))


def _check(content: bytes) -> None:
    """Raise ValueError for a reply that is empty or a web page."""
    if not content.strip():
        raise ValueError("it is empty")
    if content.lstrip().startswith(b"<"):
        raise ValueError("it is a web page, and no table")
