import shlex

import polars as pl
import pytest

from fluhouse.pipeline.session import Session
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import attempt, run, write


class User:
    """Types commands as a message spells them, and reads the results from the store."""

    def __init__(self, folder):
        self.folder, self.home = folder, Home(folder / "home")

    def save(self, name, content):
        path = write(self.folder / name, content if isinstance(content, str) else "")
        if isinstance(content, bytes):
            path.write_bytes(content)

    def run(self, command):
        ran = run(self.home, *shlex.split(command))
        return ran.out + ran.err

    def refusal(self, command):
        ran = attempt(self.home, *shlex.split(command))
        assert ran.code == 1, ran
        return ran.err

    def stored(self, columns="signal location date value", table="reports"):
        """The rows that are not set aside, each as one line of text."""
        rows = Store(self.home).scan(table).select(columns.split()).collect()
        return sorted(" ".join(row) for row in rows.cast(pl.String).fill_null("-").rows())

    def notes(self):
        return " ".join(Store(self.home).scan("loads").collect().sort("load_id")["notes"][-1])


@pytest.fixture
def user(tmp_path, monkeypatch):
    """A user whose commands fill the store but build no warehouse, which would take seconds."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Session, "publish", lambda _: False)
    monkeypatch.setattr("fluhouse.pipeline.loading.doubts_of", lambda *_: [])
    monkeypatch.setattr("fluhouse.cli.loading.print_loads", lambda *_: None)
    return User(tmp_path)
