"""Where dbt finds its project and keeps its output. The project itself is never written to."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.reference import DBT_PROJECT
from fluhouse.warehouse.user_features.files import read_features
from fluhouse.warehouse.user_features.project import write_project

Manifest = dict[str, Any]


@cache
def project_digest() -> str:
    digest = hashlib.sha256(version("dbt-core").encode())
    for path in sorted(DBT_PROJECT.rglob("*.*")):
        digest.update(path.relative_to(DBT_PROJECT).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def executable() -> str:
    """The dbt that was installed with us, even where our environment is not on the PATH."""
    folders = [sysconfig.get_path("scripts"), str(Path(sys.argv[0]).parent), *os.get_exec_path()]
    found = shutil.which("dbt", path=os.pathsep.join(folders))
    if found is None:
        raise FluhouseError("The dbt command is missing. Reinstall fluhouse with pip.")
    return found


def home_digest(home: Home) -> str:
    """Of our project and the home's own features."""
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


def environment(home: Home) -> dict[str, str]:
    return {
        "FLUHOUSE_BUILD_DATABASE": str(home.build_database),
        "DBT_PROJECT_DIR": str(project_folder(home)),
        "DBT_PROFILES_DIR": str(DBT_PROJECT),
        "DBT_TARGET": "build",
        "DBT_USE_COLORS": "false",
        "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
    }


def target_folder(home: Home) -> Path:
    return home.work / "dbt"


def run(home: Home, *arguments: str, target: Path) -> subprocess.CompletedProcess[str]:
    paths = {"DBT_TARGET_PATH": str(target), "DBT_LOG_PATH": str(target)}
    return subprocess.run(
        [executable(), *arguments],
        env={**os.environ, **environment(home), **paths},
        capture_output=True,
        text=True,
        check=False,
    )


def manifest(home: Home) -> Manifest:
    """The parsed project. Parsing takes seconds, so it happens once for each version of it."""
    cached = target_folder(home) / f"manifest-{home_digest(home)}.json"
    if not cached.exists():
        cached.parent.mkdir(parents=True, exist_ok=True)
        # A folder of its own, because the UI may parse while a command builds.
        with tempfile.TemporaryDirectory(dir=cached.parent) as folder:
            parsed = run(home, "parse", target=Path(folder))
            if parsed.returncode:
                raise FluhouseError(
                    f"dbt cannot parse the project:\n{parsed.stdout}{parsed.stderr}"
                )
            Path(folder, "partial_parse.msgpack").replace(cached.with_name("partial_parse.msgpack"))
            write_atomically(cached, Path(folder, "manifest.json").read_bytes())
    loaded: Manifest = json.loads(cached.read_bytes())
    return loaded
