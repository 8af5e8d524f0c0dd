"""How a file is to be read: the user's flags, and what is known of where it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fluhouse.hubs.hub import Hub
from fluhouse.hubs.resolving import shipped
from fluhouse.options.loading import DateOrder, LoadFlags
from fluhouse.warehouse.reference import KnownSignal, known_signals
from fluhouse.warehouse.table_descriptions import TableDescription


@dataclass(frozen=True, kw_only=True)
class Options(LoadFlags):
    """The flags of a load, with what the loader knows of the file."""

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
    # The description that `table_name` names.
    description: TableDescription | None = field(default=None, repr=False)
    # The codes of the places that the user has defined.
    own_places: frozenset[str] = field(default=frozenset(), repr=False)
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

    @property
    def is_dated(self) -> bool:
        """Whether a release day or an assumed lag has been given for the file."""
        return self.as_of is not None or self.assume_lag_days is not None

    @property
    def described_order(self) -> DateOrder | None:
        """The order of day and month that the description gives, for dates that prove none."""
        return self.description.date_order if self.description else None

    def is_count(self, signal: str | None) -> bool:
        """Tell whether the signal is known to be a count."""
        return (
            signal is not None and signal in self.signals and self.signals[signal].kind == "count"
        )
