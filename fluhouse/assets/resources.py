"""The home as a Dagster resource."""

from pathlib import Path

import dagster as dg

from fluhouse.warehouse.home import Home


class HomeResource(dg.ConfigurableResource):  # type: ignore[type-arg]
    """The folder that holds the store and the published warehouse."""

    path: str

    @property
    def home(self) -> Home:
        return Home(Path(self.path))


def resources(home: Home) -> dict[str, HomeResource]:
    """The resources that our assets ask for, under keys that a user's own will not have."""
    return {"fluhouse_home": HomeResource(path=str(home.path))}
