"""`fluhouse fetch`: what is sound of a connector's files goes into the store."""

from collections.abc import Callable
from importlib import import_module

from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.ingest.connectors.client import Client
from fluhouse.ingest.connectors.source import Source
from fluhouse.ingest.load_result import LoadResult
from fluhouse.ingest.loader import Loader
from fluhouse.options.connectors import CONNECTORS
from fluhouse.options.loading import Fetch
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings import read_settings


def fetch(home: Home, request: Fetch, tell: Callable[[str], None]) -> LoadResult:
    """Download a source's new data and store it. `tell` takes the lines that show progress."""
    settings, module = read_settings(home).fetch, CONNECTORS[request.source].module
    client = Client(home, digest(module, request.hub), tell, settings.contact)
    source = Source(home, client, settings, request, Loader(home))
    try:
        import_module(f"{__package__}.{module}").fetch(source)
        if source.taken and not any(taken.is_usable for taken in source.taken):
            # The source may correct itself, and a kept reply would hide that.
            client.forget()
            raise FluhouseError(source.taken[0].fault or f"{request.source} sent nothing of use.")
    except FluhouseError as error:
        raise FluhouseError(
            f"{error} Nothing was loaded.".replace("\n Nothing", "\nNothing")
        ) from None
    source.loader.commit()
    client.finish()
    return source.loader.finish()
