"""The record of what a step made. A command's waits in `work/` for Dagster's UI to take it."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pydantic import BaseModel, Field

from fluhouse.pipeline.keys import Key
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home

HISTORY_VARIABLE = "FLUHOUSE_RUN_HISTORY"
# Of a home whose UI is never opened, only the newest records are kept.
_KEPT = 200


class Made(BaseModel):
    """An asset, or one of its partitions, as a step left it."""

    key: Key
    partition: str | None = None
    # Equal for equal contents. Without it, the content counts as new.
    version: str | None = None
    code_version: str | None = None
    # Where they are given, they count instead of those in Dagster's graph, which may be behind.
    parents: list[Key] = []
    metadata: dict[str, Any] = {}


class Checked(BaseModel):
    """The result of one of an asset's checks."""

    key: Key
    name: str
    # Why it failed, if it did.
    faults: list[str] = []
    is_error: bool = True


class Record(BaseModel):
    """One run of a step."""

    step: str = ""
    command: str | None = None
    started_at: float = Field(default_factory=time.time)
    ended_at: float | None = None
    failure: str | None = None
    made: list[Made] = []
    checked: list[Checked] = []
    # The forecast assets that it ran, even if it forecast no round of them.
    tried: list[Key] = []

    def add(self, key: Key, version: str | None = None, **metadata: Any) -> None:
        """Note that an asset without partitions was made."""
        self.made.append(Made(key=key, version=version, metadata=metadata))


def write(home: Home, record: Record) -> None:
    """Keep a command's record, in the place of its earlier state."""
    if record.command and os.environ.get(HISTORY_VARIABLE) != "off":
        journal = Cache(home, "journal")
        # A full disk must not hide the step's own error.
        with suppress(OSError):
            journal.write(f"{record.started_at:020.6f}", record.model_dump_json().encode())
        for path in sorted(journal.folder.glob("[0-9]*"))[:-_KEPT]:
            path.unlink(missing_ok=True)


def take(home: Home) -> Iterator[Record]:
    """Yield the record of each command that has ended, once, and oldest first."""
    journal = Cache(home, "journal")
    # Asked first, so that a command which starts meanwhile is not taken for a killed one.
    paths, is_running = sorted(journal.folder.glob("[0-9]*")), home.is_locked()
    for path in paths:
        content = journal.read(path.name)
        record = Record.model_validate_json(content) if content else None
        if record and record.ended_at is None and is_running and path == paths[-1]:
            return
        path.unlink(missing_ok=True)
        yield from [record] if record else []
