"""Running dbt on a home. The project itself is never written to."""

import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fluhouse.digests import digest
from fluhouse.errors import FluhouseError
from fluhouse.warehouse.cache import Cache, digest_of_files
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.reference import DBT_PROJECT
from fluhouse.warehouse.user_features.files import read_features
from fluhouse.warehouse.user_features.project import project_files, write_project

Manifest = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """What became of one model or test. `status` is success, pass, fail, error or skipped."""

    node_id: str
    name: str
    status: str
    seconds: float
    failing_rows: int = 0
    message: str = ""
    sql: str | None = None


@cache
def files_digest() -> str:
    """Digest the files of our dbt project."""
    names = [path.relative_to(DBT_PROJECT).as_posix() for path in project_files()]
    return digest(names, digest_of_files(*project_files()))


@cache
def project_digest() -> str:
    """Digest our dbt project, and the versions of dbt and DuckDB that build it."""
    return digest([version(name) for name in ("dbt-core", "dbt-duckdb", "duckdb")], files_digest())


def home_digest(home: Home) -> str:
    """Digest our dbt project and the home's own features."""
    return digest(project_digest(), [(each.name, each.sql) for each in read_features(home)])


def manifest(home: Home) -> Manifest:
    """Return the parsed project. Parsing takes seconds, so it happens once for each version."""
    return json.loads(_parsed(home, "manifest.json"))


def run(home: Home, *arguments: str) -> list[Outcome]:
    """Run a dbt command on the build, in this process, which saves the seconds of a start."""
    from dbt.contracts.graph.manifest import Manifest as Parsed
    from dbt.parser.manifest import extended_mashumuro_decoder as decoder

    parsed = Parsed.from_msgpack(_parsed(home, "partial_parse.msgpack"), decoder=decoder)
    parsed.build_flat_graph()
    return [
        Outcome(
            result.node.unique_id,
            result.node.name,
            result.status.value,
            result.execution_time,
            result.failures or 0,
            result.message or "",
            getattr(result.node, "compiled_code", None),
        )
        for result in _invoke(home, [*arguments, "--no-write-json"], _target_folder(home), parsed)
    ]


def parse(home: Home, *flags: str) -> dict[str, bytes]:
    """Parse the project anew. Return the files that dbt wrote of it, and keep them."""
    # A folder of its own, because the UI may parse while a command builds.
    with tempfile.TemporaryDirectory(dir=_target_folder(home)) as folder:
        _invoke(home, ["parse", *flags], Path(folder))
        names = ("partial_parse.msgpack", "manifest.json")
        written = {name: Path(folder, name).read_bytes() for name in names}
    for name, content in written.items():
        Cache(home, "dbt").write(name, content, _version(home))
    return written


def _parsed(home: Home, name: str) -> bytes:
    return Cache(home, "dbt").read(name, _version(home)) or parse(home)[name]


def _version(home: Home) -> tuple[str, str]:
    # Seeds are found by the project's whole path.
    return home_digest(home), str(_project_folder(home))


def _project_folder(home: Home) -> Path:
    """Choose our own project, or the copy of it that holds a home's features too."""
    return _target_folder(home) / "project" if read_features(home) else DBT_PROJECT


def _target_folder(home: Home) -> Path:
    (home.work / "dbt").mkdir(parents=True, exist_ok=True)
    return home.work / "dbt"


def _invoke(home: Home, arguments: list[str], target: Path, parsed: Any = None) -> Any:
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    if features := read_features(home):
        write_project(_project_folder(home), features)
    variables = {
        "FLUHOUSE_BUILD_DATABASE": str(home.build_database),
        "DBT_PROJECT_DIR": str(_project_folder(home)),
        "DBT_PROFILES_DIR": str(DBT_PROJECT),
        "DBT_TARGET_PATH": str(target),
        "DBT_LOG_PATH": str(target),
        "DBT_LOG_LEVEL": "none",
        "DBT_LOG_LEVEL_FILE": "info",
        "DBT_USE_COLORS": "false",
        "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
    }
    with _only_our(variables), chdir(target):
        try:
            ran = dbtRunner(parsed).invoke(arguments)
        finally:
            DuckDBConnectionManager.close_all_connections()
    if isinstance(ran.exception, KeyboardInterrupt | OSError):
        raise ran.exception
    if ran.exception:
        raise FluhouseError(f"The warehouse could not be built:\n\n{ran.exception}")
    return ran.result


def failed(results: Iterable[Outcome]) -> list[Outcome]:
    """Select the models that could not be built, and the tests that did not pass."""
    return [result for result in results if result.status in ("error", "fail")]


@contextmanager
def _only_our(variables: dict[str, str]) -> Iterator[None]:
    """Set dbt's variables, and hide those that an analyst has set for another project."""
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(theirs)
