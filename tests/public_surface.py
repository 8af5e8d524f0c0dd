"""Lists all that a program may rely on. To record a release:

python -m tests.public_surface > tests/released/VERSION.txt
"""

import os
import re
import runpy
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import typer

import fluhouse
from fluhouse.cli import app
from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.settings_schema import Settings
from tests.helpers import ROOT, run


def surface(home):
    parts = (_commands(typer.main.get_command(app), "fluhouse"), _settings(home), _python())
    return {line for part in (*parts, _relations(home), _dagster(home)) for line in part}


def _commands(command, words):
    yield f"command {words}"
    for option in command.params:
        yield from (f"flag {words} {flag}" for flag in (*option.opts, *option.secondary_opts))
    for name, child in getattr(command, "commands", {}).items():
        yield from _commands(child, f"{words} {name}")


def _settings(home):
    def keys(schema, path):
        if "$ref" in schema:
            schema = whole["$defs"][schema["$ref"].rpartition("/")[2]]
        for name, child in schema.get("properties", {}).items():
            yield f"setting {path}{name}"
            yield from keys(child, f"{path}{name}.")
        for child in (schema.get("additionalProperties"), *schema.get("anyOf", ())):
            if isinstance(child, dict):
                yield from keys(child, f"{path}*.")

    yield from keys(whole := Settings.model_json_schema(), "")
    for command in ("models", "study"):
        for name, settings in re.findall(r"(?m)^([\w-]+): .*\n    (.*)", run(home, command).out):
            yield from (f"setting {command} {name} {k}" for k in re.findall(r"(\w+) = ", settings))


def _python():
    for name in fluhouse.__all__:
        yield f"name {name}"
        if isinstance(found := getattr(fluhouse, name), type):
            ours = (each for each in found.__mro__ if each.__module__.startswith("fluhouse"))
            members = (m for c in ours for m in (*vars(c), *vars(c).get("__annotations__", ())))
            yield from (f"name {name}.{member}" for member in members if member[0] != "_")


def _relations(home):
    public = "database_name = 'fluhouse' and schema_name = 'main' and not internal"
    with fluhouse.connect(home.path) as database:
        names = database.sql(f"select distinct table_name from duckdb_columns() where {public}")
        macros = f"select function_name, parameters from duckdb_functions() where {public}"
        calls = {name: name for (name,) in names.fetchall()}
        examples = {
            node["name"]: node["config"]["meta"].get("example_call")
            for node in dbt.manifest(home)["nodes"].values()
        }
        for name, parameters in database.sql(f"{macros} and function_type != 'macro'").fetchall():
            yield from (f"parameter {name} {n} {each}" for n, each in enumerate(parameters))
            calls[name] = name + (examples[name] or "(current_date)")
        for name, call in calls.items():
            columns = database.sql(f"describe from {call}").fetchall()
            yield from (f"column {name}.{column} {kind}" for column, kind, *_ in columns)


def _dagster(home):
    with patch.dict(os.environ, FLUHOUSE_HOME=str(home.path)):
        defs = runpy.run_module("fluhouse.definitions")["defs"]
    for key in defs.resolve_asset_graph().get_all_asset_keys():
        yield f"asset {key.to_user_string()}"
    for kind in ("jobs", "schedules", "sensors"):
        yield from (f"{kind} {each.name}" for each in getattr(defs, kind))


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        kept = Home(shutil.copytree(ROOT / "tests/homes/format-1", Path(folder, "home")))
        run(kept, "build")
        print(*sorted(surface(kept)), sep="\n")
