"""Our dbt project as dbt has compiled it, shipped so that a first build need not start dbt.

It counts only while the project's files are those that it was made from. `make generated` writes
it anew.
"""

import gzip
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from fluhouse.warehouse import dbt
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.user_features.files import read_features

FILE = Path(__file__).with_name("precompiled.json.gz")


@dataclass(frozen=True)
class Precompiled:
    """All that a build needs of the parsed and compiled project."""

    files_digest: str
    # Only the fields that a build reads.
    manifest: dbt.Manifest
    # Each node's SQL. An incremental model has another form for its first build.
    sql: dict[str, str]
    first_sql: dict[str, str]
    # The type that dbt gives each column of each seed.
    seed_types: dict[str, dict[str, str]]
    # The nodes whose SQL is different in a home with features of its own.
    with_user_features: list[str]


@cache
def shipped() -> Precompiled | None:
    """Return the shipped project, unless the project's files have been edited since."""
    found = Precompiled(**json.loads(gzip.decompress(FILE.read_bytes()))) if FILE.exists() else None
    return found if found and found.files_digest == dbt.files_digest() else None


def sql_for(home: Home) -> dict[str, str]:
    """Return the shipped SQL of each node that is the same in this home."""
    if not (project := shipped()):
        return {}
    changed = project.with_user_features if read_features(home) else ()
    return {node_id: sql for node_id, sql in project.sql.items() if node_id not in changed}


def manifest(home: Home) -> dbt.Manifest:
    """Return the project's nodes, as shipped or else as dbt parses them."""
    project = shipped()
    return project.manifest if project and not read_features(home) else dbt.manifest(home)
