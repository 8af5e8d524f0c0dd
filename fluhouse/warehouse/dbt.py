"""Running dbt on a home. The project itself is never written to."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.files import write_atomically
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
def project_digest() -> str:
    """A digest of our dbt project and of dbt's version."""
    digest = hashlib.sha256(version("dbt-core").encode())
    for path in project_files():
        digest.update(path.relative_to(DBT_PROJECT).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def home_digest(home: Home) -> str:
    """A digest of our dbt project and the home's own features."""
    own = [(feature.name, feature.sql) for feature in read_features(home)]
    return project_digest() + (hashlib.sha256(repr(own).encode()).hexdigest()[:16] if own else "")


def project_folder(home: Home) -> Path:
    if not (features := read_features(home)):
        return DBT_PROJECT
    folder = target_folder(home) / f"project-{home_digest(home)}"
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as drafts:
            write_project(Path(drafts, "project"), features)
            # The UI may have written the same one meanwhile.
            with suppress(OSError):
                Path(drafts, "project").rename(folder)
    return folder


def target_folder(home: Home) -> Path:
    return home.work / "dbt"


def manifest(home: Home) -> Manifest:
    """The parsed project. Parsing takes seconds, so it happens once for each version of it."""
    with suppress(FileNotFoundError, ValueError):
        return json.loads(_parsed(home, "json").read_bytes())
    parse(home)
    return json.loads(_parsed(home, "json").read_bytes())


def run(home: Home, *arguments: str) -> list[Outcome]:
    """Run a dbt command on the build, in this process, which saves the seconds of a start."""
    from dbt.contracts.graph.manifest import Manifest as Parsed
    from dbt.parser.manifest import extended_mashumuro_decoder as decoder

    def read() -> Parsed:
        parsed = Parsed.from_msgpack(_parsed(home, "msgpack").read_bytes(), decoder=decoder)
        parsed.build_flat_graph()
        return parsed

    try:
        parsed = read()
    except (FileNotFoundError, ValueError, LookupError):
        parse(home)
        parsed = read()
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
        for result in _invoke(home, [*arguments, "--no-write-json"], target_folder(home), parsed)
    ]


def _parsed(home: Home, extension: str) -> Path:
    # Seeds are found by the project's whole path.
    name = hashlib.sha256(f"{home_digest(home)}{project_folder(home)}".encode()).hexdigest()[:16]
    return target_folder(home) / f"manifest-{name}.{extension}"


def parse(home: Home, *flags: str) -> None:
    """Parse the project anew, and keep the result."""
    target_folder(home).mkdir(parents=True, exist_ok=True)
    # A folder of its own, because the UI may parse while a command builds.
    with tempfile.TemporaryDirectory(dir=target_folder(home)) as folder:
        _invoke(home, ["parse", *flags], Path(folder))
        for name in ("partial_parse.msgpack", "manifest.json"):
            write_atomically(_parsed(home, name.partition(".")[2]), Path(folder, name).read_bytes())


def _invoke(home: Home, arguments: list[str], target: Path, parsed: Any = None) -> Any:
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    variables = {
        "FLUHOUSE_BUILD_DATABASE": str(home.build_database),
        "DBT_PROJECT_DIR": str(project_folder(home)),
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
        raise _failure(home, str(ran.exception))
    return ran.result


def failed(results: Iterable[Outcome]) -> list[Outcome]:
    return [result for result in results if result.status in ("error", "fail")]


def raise_if_failed(home: Home, results: Iterable[Outcome]) -> None:
    if found := failed(results):
        raise _failure(home, "\n".join(f"{each.name}: {each.message}" for each in found))


def _failure(home: Home, details: str) -> FluhouseError:
    return FluhouseError(
        f"The warehouse could not be built:\n\n{details.strip()}\n\nNothing in the store is lost, "
        f"and the published file is as it was. If the cause is not plain, delete {home.work} and "
        "run `fluhouse build`."
    )


@contextmanager
def _only_our(variables: dict[str, str]) -> Iterator[None]:
    """An analyst's own settings for dbt must not reach this project."""
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("DBT_")}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(theirs)
