"""The requests for what leaves the home."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from fluhouse.errors import FluhouseError
from fluhouse.options import values
from fluhouse.options.declaring import Validated, option
from fluhouse.options.forecasting import DEFAULT_MODEL, FORCE_EXPORT, refuse_no_subject


@dataclass(frozen=True, kw_only=True)
class Export(Validated):
    """One model's round, to be written as a hub's submission."""

    signals: Sequence[str] = option(
        (),
        "What was forecast. With a hub, by default all of its targets.",
        "NAME",
        lambda given: values.names(given) if given else (),
        called="signal",
    )
    round_id: date = option(
        None, "The round, as the hub calls it.", "DAY", values.day, called="reference_date"
    )
    folder: Path = option(
        None, "A hub checkout, or any folder.", "DIR", values.whole_path, called="to"
    )
    model_id: str = option(DEFAULT_MODEL, "Whose forecast.", "ID", called="model")
    hub: str | None = option(
        None, "A hub's name, checkout or tasks.json. Default: the signal's.", "NAME|PATH", str
    )
    run: Literal["only", "newest", "exported"] = option(
        "only", "Which, if the round was exported and then forecast again. `only` refuses that."
    )
    force: bool = option(False, FORCE_EXPORT)
    # The day on which the round should be open. By default today.
    day: date | None = None

    def _check(self) -> None:
        refuse_no_subject(self.signals, self.hub)
        if self.round_id is None:
            raise FluhouseError("Give the round's `reference_date`, like 2024-01-06.")


@dataclass(frozen=True, kw_only=True)
class Report(Validated):
    """The report, or one place's briefing."""

    to: Path | None = option(None, "Default: a file in the home.", "FILE", values.whole_path)
    as_of: date | None = option(
        None, "Show what was known on this day. Default: today.", "DAY", values.past_day
    )
    signals: list[str] | None = option(None, "Default: all.", "A,B", values.names)
    models: list[str] | None = option(None, "Default: all.", "A,B", values.names)
    place: str | None = option(None, "Write this place's briefing instead.", "CODE|NAME")
    indicators: list[str] | None = option(
        None,
        "For a briefing, further signals. Default: those under [briefing].",
        "A,B",
        values.names,
    )

    def _check(self) -> None:
        if self.indicators and self.place is None:
            raise FluhouseError("--indicators are for a briefing. Add --place.")


@dataclass(frozen=True, kw_only=True)
class Site(Validated):
    """The site of some places' briefings and numbers."""

    to: Path | None = option(None, "Default: `folder` under [site].", "DIR", values.whole_path)
    places: list[str] | None = option(
        None, "Codes, names or a level such as state. Default: [weekly]'s.", "A,B", values.names
    )
    as_of: date | None = option(
        None, "Show what was known on this day. Default: today.", "DAY", values.past_day
    )
    alerts: bool = option(False, "Also send the new alerts to the addresses under [alerts].")
