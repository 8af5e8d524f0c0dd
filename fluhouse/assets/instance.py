"""Dagster's own state, kept in the home so that the UI shows what the commands ran."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import dagster as dg

from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home

_SETTINGS = """\
telemetry:
  enabled: false
nux:
  enabled: false
"""


def instance_folder(home: Home) -> Path:
    """Set up the folder that `DAGSTER_HOME` names for this home, and return it."""
    settings = home.work / "dagster" / "dagster.yaml"
    # Older homes name a private module of Dagster here, which any release may move.
    if not settings.exists() or b"noop_compute_log_manager" in settings.read_bytes():
        write_atomically(settings, _SETTINGS)
    return settings.parent


def open_instance(home: Home) -> dg.DagsterInstance:
    """Open the home's instance. One that a killed command left half made is made again."""
    ready = instance_folder(home) / "ready"
    if not (ready.exists() and all(map(_is_readable, ready.parent.glob("history/**/[ri]*.db")))):
        for name in ("history", "schedules"):
            shutil.rmtree(ready.parent / name, ignore_errors=True)
    instance = dg.DagsterInstance.local_temp(str(ready.parent))
    ready.touch()
    return instance


def _is_readable(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("select count(*) from sqlite_master")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT)
    return True
