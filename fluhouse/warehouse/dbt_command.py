"""`fluhouse dbt`: dbt's own command, on copies of the project and of a home's build.

Whatever it is asked to do, such as `run --empty` or `clean`, the home's own build stays right.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path

from fluhouse.warehouse import dbt
from fluhouse.warehouse.build import Build
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.publish import build_and_publish
from fluhouse.warehouse.store import Store
from fluhouse.warehouse.user_features.files import read_features
from fluhouse.warehouse.user_features.project import write_project

_READ_NO_DATA = ("ls", "list", "parse", "clean", "deps", "--version")


def run_dbt(home: Home, arguments: Sequence[str]) -> int:
    """Run dbt with its usual output, and return its exit code."""
    project = home.work / "dbt-project"
    database = project / home.build_database.name
    with ExitStack() as held:
        held.enter_context(home.writing())
        _copy_project(home, project)
        if ("docs", "serve") in pairwise(arguments):
            # It runs until it is stopped, and reads only what `docs generate` wrote.
            held.close()
        elif not ({"-h", "--help"} & set(arguments) or {*arguments[:1]} & {*_READ_NO_DATA}):
            held.enter_context(_copy_of_build(home, database))
        variables = {k: v for k, v in os.environ.items() if not k.startswith("DBT_")} | {
            "FLUHOUSE_BUILD_DATABASE": str(database),
            "DBT_PROJECT_DIR": str(project),
            "DBT_PROFILES_DIR": str(project),
        }
        entry = "from dbt.cli.main import cli; cli(prog_name='fluhouse dbt')"
        return _call([sys.executable, "-P", "-c", entry, *arguments], variables)


def _copy_project(home: Home, folder: Path) -> None:
    """The copy, and dbt's `target` in it, is kept until the project changes or the home moves."""
    receipt, wanted = folder / ".copy-of", f"{dbt.home_digest(home)} {folder}"
    if not (receipt.exists() and receipt.read_text(encoding="utf-8") == wanted):
        shutil.rmtree(folder, ignore_errors=True)
        write_project(folder, read_features(home))
        receipt.write_text(wanted, encoding="utf-8")


@contextmanager
def _copy_of_build(home: Home, path: Path) -> Iterator[None]:
    Store(home).verify()
    build_and_publish(home)
    # The sources name the store by its whole path, and the home may have moved.
    Build(home, dbt.manifest(home)).begin([])
    log = path.with_name(f"{path.name}.wal")
    log.unlink(missing_ok=True)
    shutil.copyfile(home.build_database, path)
    try:
        yield
    finally:
        path.unlink(missing_ok=True)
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
