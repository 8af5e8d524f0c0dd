"""Loads a table into a home without building, and reads the store back."""

import polars as pl

from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import write
from tests.steps import Steps


def store(folder, name, text, description="", **flags):
    """Load a file, described as [tables.t] if there is a description."""
    home = Home(folder / "home")
    if description:
        write(home.settings_file, f"[tables.t]\nfiles = '*'\n{description}")
    return Steps(home).load(paths=[write(folder / name, text)], **flags)


def reports(folder, *columns, **where):
    """The stored reports, in order, with dates as text."""
    rows = Store(Home(folder / "home")).scan("reports").filter(True, **where)
    chosen = rows.select(columns or ("signal", "location", "date", "value")).collect()
    return chosen.sort(pl.all()).with_columns(pl.col(pl.Date).cast(pl.String)).rows()
