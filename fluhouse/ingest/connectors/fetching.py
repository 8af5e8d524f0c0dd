"""`fluhouse fetch`: what is sound of a connector's files goes into the store."""

from collections.abc import Callable, Mapping
from hashlib import sha256

from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors import fluview, hub, nhsn, nssp, pageviews, wikipedia
from fluhouse.ingest.connectors.client import Client
from fluhouse.ingest.connectors.source import Connector, Source, Wanted
from fluhouse.ingest.loader import Loader, LoadResult
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB
from fluhouse.warehouse.settings import read_settings

CONNECTORS: Mapping[str, tuple[Connector, str]] = {
    "flusight": (
        hub.fetch,
        "Admissions and visits with all vintages, and chosen teams' forecasts.",
    ),
    "hub": (hub.fetch, "Any hub, by the name or address in the run's `hub`."),
    "fluview": (fluview.fetch, "ILINet and the clinical labs with their revisions, from Delphi."),
    "nhsn": (nhsn.fetch, "CDC's newest admissions for flu, COVID-19 and RSV."),
    "nssp": (nssp.fetch, "CDC's newest emergency visits, in states and health service areas."),
    "pageviews": (pageviews.fetch, "Daily views of Wikipedia's articles."),
    "wikipedia": (wikipedia.fetch, "An article's links and their categories."),
}


def fetch(home: Home, name: str, wanted: Wanted, tell: Callable[[str], None]) -> LoadResult:
    folder = name
    if name == "hub" and wanted.hub in (None, DEFAULT_HUB):
        folder = DEFAULT_HUB
    elif name == "hub":
        folder = f"hub-{sha256(repr(wanted.hub).encode()).hexdigest()[:16]}"
    settings = read_settings(home).fetch
    client = Client(home.fetched / folder, tell, settings.contact)
    with home.writing():
        source = Source(home, client, settings, wanted, Loader(home))
        try:
            CONNECTORS[name][0](source)
            if source.taken and not any(taken.is_usable for taken in source.taken):
                # The source may correct itself, and a kept reply would hide that.
                client.forget()
                raise FluhouseError(source.taken[0].fault or f"{name} sent nothing of use.")
        except FluhouseError as error:
            raise FluhouseError(
                f"{error} Nothing was loaded.".replace("\n Nothing", "\nNothing")
            ) from None
        source.loader.commit()
        client.finish()
    return source.loader.finish()
