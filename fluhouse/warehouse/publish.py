"""Swapping a finished build in as the file that analysts open."""

import shutil
import time

import duckdb

from fluhouse.errors import FluhouseError
from fluhouse.warehouse.build import PORTABLE
from fluhouse.warehouse.cache import Cache, digest_of_files
from fluhouse.warehouse.files import flush
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import close_kept

# DuckDB 2 stores `if(...)` as a call of a function that DuckDB 1 lacks. Without this, an old client
# could read no view or macro that uses it, be it ours or an analyst's feature.
_IF_FOR_OLD_CLIENTS = """
    create macro "if"(a, b, c) as case when a then b else c end;
    comment on macro "if" is 'DuckDB 2 has this built in. It is here for older clients.'
"""


def publish(home: Home, build_digest: str) -> bool:
    """Replace the published file with one rename, which readers of the old one never notice.

    Returns False if the file was this very build already.
    """
    receipts = Cache(home, "published")
    is_new = receipts.read("receipt", (build_digest, digest_of_files(home.published))) is None
    if is_new:
        _swap_in(home)
        receipts.write("receipt", b"", (build_digest, digest_of_files(home.published)))
    # Also if nothing changed, so that `status` stops advising a build after a harmless edit.
    receipts.write("checked_at", str(time.time()).encode())
    return is_new


def _swap_in(home: Home) -> None:
    draft = home.scratch() / "draft.duckdb"
    draft.with_suffix(".duckdb.wal").unlink(missing_ok=True)
    shutil.copyfile(home.build_database, draft)
    with duckdb.connect(draft, config=PORTABLE) as database:
        database.execute("drop schema staging cascade; drop schema store cascade")
        database.execute(f"{_IF_FOR_OLD_CLIENTS}; checkpoint")
    flush(draft)
    close_kept()
    try:
        draft.replace(home.published)
    except PermissionError:
        raise FluhouseError(
            f"{home.published} cannot be replaced. On Windows that means a program has it open. "
            "The new build is kept: close that program and run `fluhouse build`."
        ) from None
