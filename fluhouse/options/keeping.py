"""The requests that keep a home: backups, merges, reproductions, a first setup and cleaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from fluhouse.errors import FluhouseError
from fluhouse.options import values
from fluhouse.options.declaring import Validated, option

_URL = "A folder, or an address such as s3://bucket/flu. Default: `url` under [backup]."


@dataclass(frozen=True, kw_only=True)
class Backup(Validated):
    """A backup of all that cannot be rebuilt."""

    url: str | None = option(None, _URL, "URL", values.address)
    fits: bool = option(False, "Also the last month's fits, so that a fresh machine starts warm.")
    records: bool = option(False, "Also lab tests and thermometer readings of single people.")
    check: bool = option(False, "Read the whole backup, and send again what is damaged.")


@dataclass(frozen=True, kw_only=True)
class Restore(Validated):
    """The last backup, brought into a home."""

    needs_data = needs_sound_store = False

    url: str | None = option(None, _URL, "URL", values.address)
    fits: bool = option(False, "Also the fits, if the backup has them.")
    if_any: bool = option(False, "Only warn if there is no backup yet.")
    merge: bool = option(False, "Take the backup of another home too, and keep the work of both.")


@dataclass(frozen=True, kw_only=True)
class Merge(Validated):
    """The loads and runs of another copy of the home."""

    needs_sound_store = False

    other: Path | None = option(
        None,
        "The other home. Leave it out if its store was copied over this one.",
        "DIR",
        values.whole_path,
    )


@dataclass(frozen=True, kw_only=True)
class Reproduce(Validated):
    """A submission, to be forecast again."""

    round_id: date = option(
        None, "The round, as the hub calls it.", "DAY", values.day, called="reference_date"
    )
    hub: str | None = option(None, "Default: every hub that the round went to.", "NAME")
    signals: Sequence[str] | None = option(
        None, "Default: all.", "A,B", values.names, called="signal"
    )
    model_id: str | None = option(None, "Default: whichever was exported.", "ID", called="model")
    current: bool = option(False, "Use today's settings, model files and data, not the kept ones.")

    def _check(self) -> None:
        if self.round_id is None:
            raise FluhouseError("Give the round's `reference_date`, like 2024-01-06.")


@dataclass(frozen=True, kw_only=True)
class Init(Validated):
    """A new home's settings."""

    needs_data = needs_sound_store = False

    kind: Literal["team", "department"] = option("team", "A hub team, or a health department.")
    hubs: Sequence[str] = option(("flusight",), "A team's hubs.", "A,B", values.names)
    places: Sequence[str] = option(("US",), "A department's places.", "A,B", values.names)
    backup: str | None = option(
        None, "Where backups go, such as s3://bucket/flu.", "URL", values.address
    )
    repository: Path | None = option(
        None, "Where a team's workflow goes. Default: this folder.", "DIR", values.whole_path
    )


@dataclass(frozen=True, kw_only=True)
class Clean(Validated):
    """What to delete from `work/`."""

    needs_sound_store = False

    weeks: int = option(4, "Keep the fits that were used within these weeks.", "N", values.weeks)
    everything: bool = option(False, "Also all else that can be made again.", flag="all")
