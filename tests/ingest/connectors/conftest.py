import pytest

from fluhouse.ingest.connectors import client, fetching
from fluhouse.options.connectors import CONNECTORS
from fluhouse.options.loading import Fetch
from fluhouse.warehouse.home import Home
from tests.helpers import write
from tests.services import serving


@pytest.fixture
def services(monkeypatch):
    monkeypatch.setattr(client, "_BACKOFF_SECONDS", 0)
    for variable in ("DELPHI_EPIDATA_KEY", "SOCRATA_APP_TOKEN"):
        monkeypatch.delenv(variable, raising=False)
    with serving() as served:
        yield served


@pytest.fixture
def home(services, tmp_path):
    write(tmp_path / "home" / "fluhouse.toml", services.settings)
    return Home(tmp_path / "home")


@pytest.fixture
def fetch(home):
    def ask(source, *names, **more):
        selected = {CONNECTORS[source].takes[0]: names} if names else {}
        return fetching.fetch(home, Fetch(source=source, **selected, **more), print)

    return ask
