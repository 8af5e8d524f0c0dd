"""Measures a home, and frees what is stale in `work/`. Deleting any of that only costs time."""

import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path

from fluhouse.warehouse import fit_uses
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home

_BUILD = ("build.duckdb", "build.duckdb.wal", "dbt", "dbt-project")
# Of these caches an entry is made for each new content, and so they could grow without end.
_GROWING = ("fits", "merged", "replies", "tags")
_UNASKED_DAYS = 90


def sizes(home: Home) -> dict[str, int]:
    """Add up the bytes of a home's parts. A file with two names counts once."""
    seen: set[int] = set()
    parts = {
        "store": home.store,
        "warehouse": home.published,
        "work": home.work,
        "other": home.path,
    }
    return {name: _size([path], seen) for name, path in parts.items()}


def clean(home: Home, days: int, *, everything: bool = False) -> int:
    """Delete leftovers, and the fits not used within `days`. Return the bytes freed."""
    stale = [
        *_leftovers(home),
        *home.work.glob("dbt/dbt.log.*"),
        *_unused(home, days, is_asked=True),
    ]
    if everything:
        caches = (path for path in home.work.glob("cache/*") if path.name != "journal")
        stale = [*_leftovers(home), *(home.work / name for name in _BUILD), *caches]
    return _delete(stale)


def tidy(home: Home) -> None:
    """Delete leftovers and long unused fits, once a day. Call it under the lock."""
    cache, today = Cache(home, "cleaning"), date.today()
    with suppress(OSError):
        if home.store.exists() and cache.read("tidied", today) is None:
            _delete([*_leftovers(home), *_unused(home, _UNASKED_DAYS, is_asked=False)])
            cache.write("tidied", b"", today)


def _leftovers(home: Home) -> Iterator[Path]:
    """Yield what killed commands left. The user may have had a `work/` first, so nothing else."""
    yield from home.scratch().iterdir()
    drafts = home.work.glob("cache/*/.*.[0-9]*")
    yield from (path for path in drafts if path.suffix[1:].isdecimal())


def _unused(home: Home, days: int, *, is_asked: bool) -> Iterator[Path]:
    """Yield old entries that no model uses. If the user asks, a fit need not be old."""
    used, since = set(fit_uses.recent_files(home, days)), time.time() - days * 86_400
    for kind in _GROWING:
        for path in Cache(home, kind).folder.rglob("[!.]*"):
            is_old = (is_asked and kind == "fits") or path.stat().st_mtime < since
            if path.is_file() and path not in used and is_old:
                yield path


def _delete(paths: list[Path]) -> int:
    freed = _size(paths, set())
    for path in paths:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    return freed


def _size(tops: Iterable[Path], seen: set[int]) -> int:
    total = 0
    for top in tops:
        walked = (Path(at, name) for at, _, names in os.walk(top) for name in names)
        for path in walked if top.is_dir() and not top.is_symlink() else [top]:
            # Another command may delete a file meanwhile.
            with suppress(FileNotFoundError):
                if (found := path.lstat()).st_ino not in seen:
                    seen.add(found.st_ino)
                    total += found.st_size
    return total
