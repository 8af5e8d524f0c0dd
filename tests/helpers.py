"""Ways to drive the product that many tests share."""

import io
import re
import shutil
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path
from textwrap import dedent
from unittest.mock import patch

import polars as pl

import fluhouse
from fluhouse.cli import main
from fluhouse.ingest import readers
from fluhouse.ingest.readers.described.formats import descriptions_of, with_description
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from fluhouse.warehouse.table_descriptions import shipped_tables

ROOT = Path(__file__).parents[1]


@dataclass
class Ran:
    code: int
    out: str
    err: str


def attempt(home, *arguments):
    """A command, in this process, because a new one spends seconds on imports."""
    out, err = io.StringIO(), io.StringIO()
    argv = ["fluhouse", *map(str, arguments), "--home", str(home.path)]
    code = 0
    with patch("sys.argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    if isinstance(code, str):
        return Ran(1, out.getvalue(), err.getvalue() + code)
    return Ran(code, out.getvalue(), err.getvalue())


def run(home, *arguments):
    ran = attempt(home, *arguments)
    assert ran.code == 0, ran.err
    return ran


@contextmanager
def today_is(day):
    """Set the clock by which deadlines pass and runs are dated."""

    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.combine(day, time(17), tz)

    with (
        patch("fluhouse.clock.datetime", Clock),
        patch("fluhouse.forecasting.recording.datetime", Clock),
    ):
        yield


def sql(home, query, *parameters):
    with fluhouse.connect(home.path) as database:
        return database.execute(query, parameters).fetchall()


def frame(home, query, *parameters):
    with fluhouse.connect(home.path) as database:
        return database.sql(query, params=parameters).pl()


def published_relations(manifest, day):
    """How to select from each public relation, by its name, on the simulated data of a day."""
    arguments = {
        "chances_above_as_of": f"'{day}', 'flu_admissions', 100",
        "compare": "'ensemble', null, split_by := 'phase'",
        "lag_correlations_as_of": f"'{day}', 'wili', 'flu_admissions'",
        "training_rows": f"'flu_admissions', '2018-12-01', '{day}', label_day := '{day}'",
    }
    return {
        node["name"]: f"{node['name']}({arguments.get(node['name'], repr(str(day)))})"
        if node["config"]["materialized"] == "table_macro"
        else node["name"]
        for node in manifest["nodes"].values()
        if node["resource_type"] == "model" and node["schema"] == "main"
    }


def blocks(language, page):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def copy(home, folder):
    shutil.copytree(home.path, folder)
    return Home(folder)


def read(content, name="file.csv", **options):
    """What the readers make of a file's text or bytes."""
    if isinstance(content, str):
        content = dedent(content).lstrip("\n").encode()
    _, parsed = read_file(InputFile(name, content), Options(**options))
    return parsed


def read_file(file, options, tables=None):
    """A file's format and rows, by the first description that applies, if any does."""
    tables = {**shipped_tables(), **(tables or {})}
    for name in descriptions_of(file, options, tables)[:1]:
        options = with_description(options, name, tables[name])
    return readers.read(file, options)


def rows(parsed, *columns):
    """The columns' values, with dates as text."""
    chosen = parsed.rows.select(columns)
    return chosen.with_columns(pl.col(pl.Date).cast(pl.String)).rows()


def stored_forecasts(home, model_id):
    """A model's rows straight from the store, in a fixed order and without the ids of runs."""
    store = Store(home)
    keys = "run_id", "signal", "reference_date", "mode"
    runs = store.scan("runs").filter(model_id=model_id).select(keys)
    found = store.scan("forecasts").join(runs, on="run_id").drop("run_id", "batch")
    return found.sort(pl.exclude("value")).collect()
