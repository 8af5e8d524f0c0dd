"""What a run was made with, kept in the store: versions, settings, and the user's files."""

import hashlib
import json
import os
import platform
import subprocess
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path

import polars as pl
import tomli_w

import fluhouse
from fluhouse.digests import digest
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.forecasting.python_code import imported_files
from fluhouse.forecasting.recording import Rows
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store

# The sections that can change a forecast. The others may hold addresses with secrets.
_OF_FORECASTS = ("models", "signals", "records", "hubs")


def files_of(home: Home, recipe: Recipe) -> dict[str, Path]:
    """Find the files of a model and its members, by their names from the home."""
    found = {}
    for each in (recipe, *recipe.members):
        if each.source_path:
            found[each.reference.rpartition(":")[0]] = Path(each.source_path)
        found |= {file.name: Path(file.path) for file in each.files}
        inside = (path for path in imported_files(each) if path.is_relative_to(home.path))
        found |= {path.relative_to(home.path).as_posix(): path for path in inside}
    return found


def features_of(home: Home) -> dict[str, Path]:
    """Find the user's features, by their names from the home."""
    return {f"sql/{path.name}": path for path in sorted(home.sql.glob("*.sql"))}


def settings_text(home: Home) -> str:
    """Write the settings that can change a forecast, as TOML."""
    path = home.settings_file
    given = tomllib.loads(path.read_text(encoding="utf-8-sig")) if path.exists() else {}
    for hub in given.get("hubs", {}).values():
        hub.pop("url", None)
    return tomli_w.dumps({name: given[name] for name in _OF_FORECASTS if name in given})


@cache
def versions() -> dict[str, str]:
    """Name the version of Python, of fluhouse with its commit if known, and of each package."""
    found = {each.name.lower(): each.version for each in metadata.distributions() if each.name}
    return {
        "python": platform.python_version(),
        **dict(sorted(found.items())),
        "fluhouse": _own_version(),
    }


class Signer:
    """Adds to each run what it was made with. `versions` has a digest for each input and round."""

    def __init__(
        self, home: Home, setups: Mapping[str, ModelSetup], versions: Mapping[tuple[str, date], str]
    ) -> None:
        self._setups, self._versions, store = setups, versions, Store(home)
        # Read now, since a file may be edited during a long backtest.
        found = {name: _context(home, store, setup.recipe) for name, setup in setups.items()}
        self._ids = {name: context_id for name, (context_id, _) in found.items()}
        self._unstored = dict(found.values())

    def signed(self, rows: Rows) -> Rows:
        """Return one run's rows, with those of its context the first time that it is used."""
        model_id, day = rows["runs"].select("model_id", "reference_date").row(0)
        read = sorted(self._setups[model_id].read_with_members)
        data = digest([self._versions[name, day] for name in read])
        run = rows["runs"].with_columns(
            context_id=pl.lit(self._ids[model_id]), data_digest=pl.lit(data)
        )
        return rows | {"runs": run} | self._unstored.pop(self._ids[model_id], {})


def _context(home: Home, store: Store, recipe: Recipe) -> tuple[str, Rows]:
    """Return the id of a model's context, and the rows of it that the store lacks."""
    contents = {
        name: path.read_bytes()
        for name, path in (files_of(home, recipe) | features_of(home)).items()
    }
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    row = {
        "versions": json.dumps(versions()),
        "settings": settings_text(home),
        "file_names": list(digests),
        "file_digests": list(digests.values()),
    }
    context_id = digest(row)
    if context_id in store.scan("contexts").select("context_id").collect()["context_id"]:
        return context_id, {}
    kept = set(store.scan("kept_files").select("sha256").collect()["sha256"])
    new = {digests[name]: contents[name] for name in contents if digests[name] not in kept}
    return context_id, {
        "contexts": pl.DataFrame([{"context_id": context_id, **row}]),
        "kept_files": pl.DataFrame({"sha256": list(new), "content": list(new.values())}),
    }


def _own_version() -> str:
    """Add the commit that pip installed from, or that an editable clone is at."""
    commit, clone = "", Path(fluhouse.__file__).parents[1]
    with suppress(OSError, metadata.PackageNotFoundError):
        if (clone / ".git").exists() and (clone / "constraints.txt").exists():
            asked = ["git", "-C", os.fspath(clone), "describe", "--always", "--dirty"]
            commit = subprocess.run(asked, capture_output=True, text=True).stdout.strip()
        else:
            source = json.loads(
                metadata.distribution("fluhouse").read_text("direct_url.json") or "{}"
            )
            commit = source.get("vcs_info", {}).get("commit_id", "")
    return fluhouse.__version__ + (f" at commit {commit}" if commit else "")
