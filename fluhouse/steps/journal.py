"""What commands have materialized, kept in `work/` until Dagster's UI takes it into its history."""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from fluhouse.steps.keys import Key
from fluhouse.warehouse.home import Home

HISTORY_VARIABLE = "FLUHOUSE_RUN_HISTORY"
# Of a home whose UI is never opened, only the newest entries are kept.
_KEPT = 200


class Materialized(BaseModel):
    key: Key
    metadata: dict[str, Any] = {}
    partition: str | None = None


class Checked(BaseModel):
    key: Key
    name: str
    # Why it failed, if it did.
    faults: list[str] = []
    is_error: bool = True


class Entry(BaseModel):
    step: str
    assets: list[Materialized] = []
    checks: list[Checked] = []


def write(home: Home, entry: Entry) -> None:
    if os.environ.get(HISTORY_VARIABLE) == "off":
        return
    _folder(home).mkdir(parents=True, exist_ok=True)
    draft = _folder(home) / "draft"
    draft.write_text(entry.model_dump_json(), encoding="utf-8")
    draft.replace(_folder(home) / f"{time.time_ns()}.json")
    for path in _paths(home)[:-_KEPT]:
        path.unlink(missing_ok=True)


def take(home: Home) -> Iterator[tuple[float, Entry]]:
    """Each entry with its time, oldest first. It is given once, and a damaged one never."""
    for path in _paths(home):
        try:
            content = path.read_bytes()
            path.unlink()
            yield int(path.stem) / 1e9, Entry.model_validate_json(content)
        except (FileNotFoundError, ValidationError):
            continue


def _paths(home: Home) -> list[Path]:
    return sorted(_folder(home).glob("[0-9]*.json"))


def _folder(home: Home) -> Path:
    return home.work / "journal"
