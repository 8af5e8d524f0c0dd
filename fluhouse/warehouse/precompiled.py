"""Our dbt project as dbt has compiled it, shipped so that a first build need not start dbt.

It counts only while the project's files are those that it was made from, and for a home without
features of its own. `make generated` writes it anew.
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


def precompiled(home: Home) -> Precompiled | None:
    """Return the shipped project, if it is this home's project."""
    return None if read_features(home) else _shipped()


def manifest(home: Home) -> dbt.Manifest:
    """Return the project's nodes, as shipped or else as dbt parses them."""
    return shipped.manifest if (shipped := precompiled(home)) else dbt.manifest(home)


@cache
def _shipped() -> Precompiled | None:
    found = Precompiled(**json.loads(gzip.decompress(FILE.read_bytes()))) if FILE.exists() else None
    return found if found and found.files_digest == dbt.files_digest() else None
