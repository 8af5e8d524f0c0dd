"""`fluhouse fetch`: a connector's files go into the store as one load, or not at all."""

from collections.abc import Callable, Mapping

from fluhouse.errors import FluhouseError
from fluhouse.warehouse import loading
from fluhouse.warehouse.connectors import flusight, fluview, nhsn, pageviews, wikipedia
from fluhouse.warehouse.connectors.client import Client
from fluhouse.warehouse.connectors.source import Connector, Source, Wanted
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings
from fluhouse.warehouse.store import Store

CONNECTORS: Mapping[str, tuple[Connector, str]] = {
    "flusight": (flusight.fetch, "Admissions with all vintages, and chosen teams' forecasts."),
    "fluview": (fluview.fetch, "ILINet and the clinical labs with their revisions, from Delphi."),
    "nhsn": (nhsn.fetch, "CDC's newest table of admissions and of the share reporting."),
    "pageviews": (pageviews.fetch, "Daily views of Wikipedia's articles."),
    "wikipedia": (wikipedia.fetch, "An article's links and their categories."),
}


def fetch(home: Home, name: str, wanted: Wanted, tell: Callable[[str], None]) -> loading.LoadResult:
    settings = read_settings(home).fetch
    client = Client(home.fetched / name, tell, settings.contact)
    source = Source(home, client, settings, wanted)
    loading.refuse_mixing(Store(home), is_simulated=False)
    with home.writing():
        try:
            files = list(CONNECTORS[name][0](source))
        except FluhouseError as error:
            raise FluhouseError(f"{error} Nothing was loaded.") from None
        try:
            result = loading.load_files(home, files)
        except FluhouseError as error:
            # The source may correct itself, and a kept reply would hide that.
            client.forget()
            raise FluhouseError(f"{name} sent what cannot be used. {error}") from None
        client.finish()
    result.warnings += source.warnings
    return result
