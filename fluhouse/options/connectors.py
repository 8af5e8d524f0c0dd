"""The public sources. Commands, methods, assets and the weekly job all go by this list."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Connector:
    """A public source, which the module of this name in `ingest/connectors/` fetches."""

    module: str
    description: str
    # The options of `Fetch` that it takes. The first selects what it sends, if any does.
    takes: tuple[str, ...] = ("force",)
    # Whether `sources` under [weekly] may name it.
    is_weekly: bool = True
    # The hub that it always fetches.
    hub: str | None = None
    # The option that its command takes without a flag, and the command's name for that.
    argument: str | None = None
    argument_name: str | None = None
    needs_argument: bool = False


CONNECTORS: Mapping[str, Connector] = {
    "flusight": Connector(
        "hub",
        "Admissions and visits with all vintages, the hub's rules, and chosen teams' forecasts.",
        ("models", "since", "force"),
        hub="flusight",
    ),
    "hub": Connector(
        "hub",
        "Any hub's rules, its target data with all vintages, and chosen teams' forecasts.",
        ("models", "hub", "since", "force"),
        is_weekly=False,
        argument="hub",
        argument_name="name",
        needs_argument=True,
    ),
    "fluview": Connector(
        "fluview",
        "ILINet and the clinical labs with their revisions, from Delphi.",
        ("levels", "api", "since", "force"),
    ),
    "nhsn": Connector(
        "nhsn", "CDC's newest admissions for flu, COVID-19 and RSV, as today's release."
    ),
    "nssp": Connector(
        "nssp",
        "CDC's newest emergency visits, in states and health service areas, as today's release.",
    ),
    "table": Connector(
        "table",
        "A described table, from its `url`.",
        ("table", "force"),
        is_weekly=False,
        argument="table",
        needs_argument=True,
    ),
    "pageviews": Connector(
        "pageviews",
        "Daily views of Wikipedia's articles.",
        ("articles", "since"),
        argument="articles",
    ),
    "wikipedia": Connector(
        "wikipedia",
        "An article's links and their categories, for wikipedia_distances.",
        ("articles",),
        is_weekly=False,
        argument="articles",
        argument_name="article",
        needs_argument=True,
    ),
}


def source_of_hub(hub: str | None) -> str | None:
    """Find the source that stands for a hub, if the hub has one of its own."""
    return next((name for name, each in CONNECTORS.items() if hub and each.hub == hub), None)
