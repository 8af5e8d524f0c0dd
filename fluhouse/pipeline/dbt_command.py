"""`fluhouse dbt`: dbt's own command, on copies of the project and of a home's build.

Whatever it is asked to do, such as `run --empty` or `clean`, the home's own build stays right.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from fluhouse.options.declaring import Validated
from fluhouse.pipeline.running import run
from fluhouse.pipeline.session import Session
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.user_features.files import read_features
from fluhouse.warehouse.user_features.project import write_project

_READ_NO_DATA = ("ls", "list", "parse", "clean", "deps", "--version")
_ENTRY = "from dbt.cli.main import cli; cli(prog_name='fluhouse dbt')"


def run_dbt(home: Home, arguments: Sequence[str]) -> int:
    """Run dbt with its usual output, and return its exit code."""
    project = home.require_data().work / "dbt-project"
    database = project / home.build_database.name
    command = [sys.executable, "-P", "-c", _ENTRY, *arguments]
    variables = {k: v for k, v in os.environ.items() if not k.startswith("DBT_")} | {
        "FLUHOUSE_BUILD_DATABASE": str(database),
        "DBT_PROJECT_DIR": str(project),
        "DBT_PROFILES_DIR": str(project),
    }

    def dbt(session: Session, _: Validated) -> int:
        session.publish(for_reading_the_store=True)
        with _copied(home.build_database, database):
            return _call(command, variables)

    write_project(project, read_features(home))
    is_help = not {"-h", "--help"}.isdisjoint(arguments)
    # `docs serve` runs until it is stopped, and reads only what `docs generate` wrote.
    if is_help or {*arguments[:1]} & {*_READ_NO_DATA} or ("docs", "serve") in pairwise(arguments):
        return _call(command, variables)
    return run(home, dbt, Validated()).result()


@contextmanager
def _copied(database: Path, copy: Path) -> Iterator[None]:
    log = copy.with_name(f"{copy.name}.wal")
    log.unlink(missing_ok=True)
    shutil.copyfile(database, copy)
    try:
        yield
    finally:
        copy.unlink(missing_ok=True)
        log.unlink(missing_ok=True)


def _call(command: list[str], variables: dict[str, str]) -> int:
    """Run a command.

    Without a terminal, the output goes through `sys.stdout`, where a notebook shows it.
    """
    if sys.stdout.isatty():
        return subprocess.call(command, env=variables)
    plain = {**variables, "DBT_USE_COLORS": "false"}
    with subprocess.Popen(command, env=plain, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or ():
            print(line, end="", flush=True)
    return process.returncode
