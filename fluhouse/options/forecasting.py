"""The requests that run models."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from fluhouse.errors import FluhouseError
from fluhouse.options import values
from fluhouse.options.declaring import Validated, option

DEFAULT_MODEL = "ensemble"
FORCE_EXPORT = "Export despite a stale or partial release."
_AS_OF = "Use what was known on this day. Default: today."


def refuse_no_subject(signal: object, hub: object) -> None:
    """Refuse a request that names neither a signal nor a hub."""
    if not (signal or hub):
        raise FluhouseError("Say what it is for: --signal NAME, or --hub NAME.")


@dataclass(frozen=True, kw_only=True)
class _OnWorkers(Validated):
    cluster: str | None = option(
        None, "A Dask scheduler, such as tcp://host:8786, or local.", "ADDRESS"
    )


@dataclass(frozen=True, kw_only=True)
class Predict(_OnWorkers):
    """Rounds to forecast: those from `start` to `end`, or else one as of a day."""

    signal: str | None = option(
        None,
        "What to forecast, such as wili. With a hub, some of its targets' signals.",
        "NAME",
        values.signals,
    )
    models: Sequence[str] = option(
        (DEFAULT_MODEL,), "Model ids; see `fluhouse models`.", "A,B", values.names
    )
    start: date | None = option(None, "The first reference date.", "DAY", values.day, flag="from")
    end: date | None = option(None, "The last reference date.", "DAY", values.day, flag="to")
    hub: str | None = option(
        None, "All of a hub's targets, in its own rounds and places.", "NAME", values.text_if_any
    )
    by: str | None = option(None, "Also the signal's groups by this, such as age.", "STRATIFIER")
    as_of: date | None = option(None, _AS_OF, "DAY", values.past_day)
    reference_date: date | None = option(
        None, "The round. Default: the first that is still open.", "DAY", values.day
    )
    locations: Sequence[str] | None = option(
        None, "Default: all that were known at the time.", "US,HHS4", values.names
    )
    horizons: Sequence[int] | None = option(
        None, "Weeks after the reference date, or as the hub counts.", "0-3", values.horizons
    )
    basis: Literal["vintage", "final"] = option(
        "vintage", "What was known then, or the same weeks with today's values."
    )
    recompute: bool = option(False, "Reuse no stored forecast or fit, though it seems current.")
    grid: Sequence[str] = option(
        (), "Values of a setting to try. Repeat it for more settings.", "NAME=A,B", values.grid
    )
    importance: bool = option(False, "Also run each ensemble without each of its members.")
    # With a hub, the dates and horizons are still ours, as those of Dagster's partitions are.
    is_in_our_terms: bool = False

    @property
    def span(self) -> tuple[date, date] | None:
        """The first and the last round, or None for the round that is open."""
        first, last = self.start or self.reference_date, self.end or self.reference_date
        return (first, last) if first and last else None

    def _check(self) -> None:
        refuse_no_subject(self.signal, self.hub)
        if self.grid and self.importance:
            raise FluhouseError("Give --grid and --importance to separate backtests.")
        if self.importance and self.basis == "final":
            raise FluhouseError("--importance goes by what was known. Leave out --basis final.")
        if self.by and self.hub:
            raise FluhouseError("A hub's groups are among its targets. Leave out --by or --hub.")


@dataclass(frozen=True, kw_only=True)
class Weekly(_OnWorkers):
    """The week's work."""

    # It verifies the store itself, after it has restored a backup.
    needs_data = needs_sound_store = False

    as_of: date | None = option(None, _AS_OF, "DAY", values.past_day)
    hubs: Sequence[str] | None = option(
        None, "Default: `hubs` under [weekly], or FluSight.", "A,B", values.names
    )
    fetch: bool = option(True, "Whether to ask the sources for news.")
    force: bool = option(False, FORCE_EXPORT)


@dataclass(frozen=True, kw_only=True)
class RunStudy(_OnWorkers):
    """One paper's experiment."""

    name: str = option("", "One of the studies. Leave it out to list them.")
    size: Literal["small", "default", "paper"] = option("default", "How much of it to run.")
    settings: Sequence[str] = option(
        (), "One of its settings, like seed=1.", "NAME=VALUE", values.assignments, flag="set"
    )
