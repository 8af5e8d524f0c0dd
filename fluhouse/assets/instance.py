"""Dagster's own state, kept in the home so that the UI shows what the commands ran."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import dagster as dg

from fluhouse.assets.event_log import OpenEventLog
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
    events = {
        "module": OpenEventLog.__module__,
        "class": OpenEventLog.__name__,
        "config": {"base_dir": str(ready.parent / "history" / "runs")},
    }
    instance = dg.DagsterInstance.local_temp(
        str(instance_folder(home)), overrides={"event_log_storage": events}
    )
    ready.touch()
    return instance


def _is_readable(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("select count(*) from sqlite_master")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT)
    return True
