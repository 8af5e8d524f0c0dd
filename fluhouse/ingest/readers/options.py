"""How a file is to be read: the user's flags, and what is known of where it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from fluhouse.hubs.hub import Hub
from fluhouse.hubs.resolving import shipped
from fluhouse.ingest.readers.dates import DateOrder
from fluhouse.warehouse.reference import KnownSignal, known_signals

DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Options:
    # The flags of `fluhouse load`.
    as_of: date | None = None
    assume_lag_days: int | None = None
    signal: str | None = None
    location: str | None = None
    places: str | None = None
    model: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    kind: str | None = None
    hub_name: str | None = None
    force: bool = False

    # A hub or a service wrote it, so a fault costs only the rows that it touches.
    is_from_others: bool = False
    # A feed repeats its past.
    only_new: bool = False
    # `as_of` is the day of a commit in a hub's history, or the day in a snapshot's name.
    is_from_history: bool = False
    # Only the file's first release is wanted, as the history that is assumed before it.
    is_before_first_release: bool = False
    # The hub that the file is part of, and those that a file on its own may come from.
    hub: Hub | None = field(default=None, repr=False)
    hubs: Sequence[Hub] = field(default_factory=shipped, repr=False)
    # The diseases that the hub around the file forecasts.
    hub_diseases: frozenset[str] = frozenset()
    # Ours, and those that the home's settings describe.
    signals: Mapping[str, KnownSignal] = field(default_factory=known_signals)

    @property
    def hub_signals(self) -> list[str]:
        """The signals that any hub observes."""
        hubs = [*filter(None, [self.hub]), *self.hubs]
        return sorted({target.signal for hub in hubs for target in hub.targets})

    @property
    def nominal_signals(self) -> list[str]:
        """The signals whose hub, by its description, gives only nominal release days."""
        hubs = [self.hub] if self.hub else self.hubs
        chosen = (hub for hub in hubs if hub.description.has_nominal_releases)
        return sorted({target.signal for hub in chosen for target in hub.targets})

    def is_count(self, signal: str | None) -> bool:
        return (
            signal is not None and signal in self.signals and self.signals[signal].kind == "count"
        )
