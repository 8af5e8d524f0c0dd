"""Dagster's own state, kept in the home so that the UI shows what the commands ran."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import dagster as dg
from sqlalchemy import Engine, event

from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home

HISTORY_VARIABLE = "FLUHOUSE_RUN_HISTORY"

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


@contextmanager
def command_instance(home: Home) -> Iterator[dg.DagsterInstance]:
    """Open the instance that a command runs on: the home's, unless the history is switched off."""
    if os.environ.get(HISTORY_VARIABLE) == "off":
        with dg.DagsterInstance.ephemeral(settings={"telemetry": {"enabled": False}}) as instance:
            yield instance
    else:
        with _unflushed(instance_folder(home)), open_instance(home) as instance:
            yield instance


def open_instance(home: Home) -> dg.DagsterInstance:
    """Open the home's instance. One that a killed command left half made is made again."""
    ready = instance_folder(home) / "ready"
    if not (ready.exists() and all(map(_is_readable, ready.parent.glob("history/**/[ri]*.db")))):
        for name in ("history", "schedules"):
            shutil.rmtree(ready.parent / name, ignore_errors=True)
    instance = dg.DagsterInstance.local_temp(
        str(ready.parent), overrides={"compute_logs": _output_left_alone()}
    )
    ready.touch()
    return instance


@cache
def _output_left_alone() -> dict[str, str]:
    """The setting under which steps print to the terminal, as on an ephemeral instance."""
    with dg.DagsterInstance.ephemeral() as instance:
        manager = type(instance.compute_log_manager)
    return {"module": manager.__module__, "class": manager.__name__}


@contextmanager
def _unflushed(folder: Path) -> Iterator[None]:
    """Let SQLite files in `folder` skip the wait for the disk after each of a run's events."""

    def on_connect(connection: object, _: object) -> None:
        if isinstance(connection, sqlite3.Connection):
            (_, _, path), *_ = connection.execute("pragma database_list")
            if Path(path).is_relative_to(folder):
                connection.execute("pragma synchronous = off")

    event.listen(Engine, "connect", on_connect)
    try:
        yield
    finally:
        event.remove(Engine, "connect", on_connect)


def _is_readable(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(path)) as database:
            database.execute("select count(*) from sqlite_master")
    except sqlite3.DatabaseError as error:
        return error.sqlite_errorcode not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT)
    return True
