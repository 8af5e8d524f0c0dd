"""`fluhouse fetch`: what is sound of a connector's files goes into the store."""

from collections.abc import Callable, Mapping

from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors import flusight, fluview, nhsn, pageviews, wikipedia
from fluhouse.ingest.connectors.client import Client
from fluhouse.ingest.connectors.source import Connector, Source, Wanted
from fluhouse.ingest.loader import Loader, LoadResult
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings

CONNECTORS: Mapping[str, tuple[Connector, str]] = {
    "flusight": (
        flusight.fetch,
        "Admissions and visits with all vintages, and chosen teams' forecasts.",
    ),
    "fluview": (fluview.fetch, "ILINet and the clinical labs with their revisions, from Delphi."),
    "nhsn": (nhsn.fetch, "CDC's newest table of admissions and of the share reporting."),
    "pageviews": (pageviews.fetch, "Daily views of Wikipedia's articles."),
    "wikipedia": (wikipedia.fetch, "An article's links and their categories."),
}


def fetch(home: Home, name: str, wanted: Wanted, tell: Callable[[str], None]) -> LoadResult:
    settings = read_settings(home).fetch
    client = Client(home.fetched / name, tell, settings.contact)
    with home.writing():
        source = Source(home, client, settings, wanted, Loader(home))
        try:
            CONNECTORS[name][0](source)
            if source.taken and not any(taken.is_usable for taken in source.taken):
                # The source may correct itself, and a kept reply would hide that.
                client.forget()
                raise FluhouseError(source.taken[0].fault or f"{name} sent nothing of use.")
        except FluhouseError as error:
            raise FluhouseError(f"{error} Nothing was loaded.") from None
        source.loader.commit()
        client.finish()
    return source.loader.finish()
