"""Dagster's own state, kept in the home so that the UI shows what the commands ran."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import dagster as dg
from sqlalchemy import Engine, event

from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home

_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
"""


def instance_folder(home: Home) -> Path:
    folder = home.work / "dagster"
    if not (folder / "dagster.yaml").exists():
        write_atomically(folder / "dagster.yaml", _SETTINGS)
    return folder


def open_instance(home: Home) -> dg.DagsterInstance:
    """Its databases are made in several steps, so what a killed command began is begun again."""
    ready = home.work / "dagster" / "ready"
    if not (ready.exists() and all(map(_is_readable, ready.parent.glob("history/**/[ri]*.db")))):
        for name in ("history", "schedules"):
            shutil.rmtree(ready.parent / name, ignore_errors=True)
    if not event.contains(Engine, "connect", _without_flushing):
        event.listen(Engine, "connect", _without_flushing)
    instance = dg.DagsterInstance.from_config(str(instance_folder(home)))
    ready.touch()
    return instance


def _without_flushing(connection: object, _: object) -> None:
    """Dagster waits for the disk after each of a run's hundreds of events. Its log can be lost."""
    if isinstance(connection, sqlite3.Connection):
        connection.execute("pragma synchronous = off")


def _is_readable(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("select count(*) from sqlite_master")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT)
    return True
