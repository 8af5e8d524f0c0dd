"""Swapping a finished build in as the file that analysts open."""

import shutil

import duckdb

from fluhouse.errors import FluhouseError
from fluhouse.warehouse import dbt
from fluhouse.warehouse.build import PORTABLE, Build
from fluhouse.warehouse.files import flush, write_atomically
from fluhouse.warehouse.home import Home


def is_published(home: Home, digest: str) -> bool:
    return (
        home.published.exists()
        and home.receipt.exists()
        and home.receipt.read_text() == _receipt(home, digest)
    )


def publish(home: Home, digest: str) -> None:
    """Replace the published file with one rename, which readers of the old one never notice."""
    with duckdb.connect(home.build_database, config=PORTABLE) as build:
        build.execute("checkpoint")
    draft = home.work / "draft.duckdb"
    draft.with_suffix(".duckdb.wal").unlink(missing_ok=True)
    shutil.copyfile(home.build_database, draft)
    with duckdb.connect(draft, config=PORTABLE) as database:
        database.execute("drop schema staging cascade; drop schema store cascade; checkpoint")
    flush(draft)
    try:
        draft.replace(home.published)
    except PermissionError:
        raise FluhouseError(
            f"{home.published} cannot be replaced. On Windows that means a program has it open. "
            "The new build is kept: close that program and run `fluhouse build`."
        ) from None
    write_atomically(home.receipt, _receipt(home, digest))


def _receipt(home: Home, digest: str) -> str:
    """Names the build and the file, so that a file changed by hand is published again."""
    return f"{digest} {home.published.stat().st_mtime_ns}"


def build_and_publish(home: Home) -> None:
    """Build and test what is stale, and publish it, outside any run of Dagster's."""
    build = Build(home, dbt.manifest(home))
    build.refresh(build.stale())
    if not is_published(home, build.digest()):
        publish(home, build.digest())
