"""The home's `inbox/`: files that wait to be loaded, and where they go afterwards."""

import time
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

from fluhouse.errors import FluhouseError
from fluhouse.ingest.load_result import LoadResult
from fluhouse.warehouse.home import Home

LOADED, REFUSED = "loaded", "refused"
_UNFINISHED = (".part", ".crdownload", ".tmp", ".download")
# A file that changed more lately may still be on its way.
_SETTLED_SECONDS = 20


def waiting(home: Home) -> list[Path]:
    """List the files that wait, oldest first, since a later release must be loaded later."""
    found = (
        path
        for path in home.inbox.glob("*")
        if path.name not in (LOADED, REFUSED)
        and not path.name.startswith((".", "~$"))
        and path.suffix not in _UNFINISHED
        and path.exists()
    )
    return sorted(found, key=lambda path: (changed_at(path), path.name))


def changed_at(path: Path) -> float:
    """Return the last time at which a file, or anything in a folder, was modified."""
    return max(each.lstat().st_mtime for each in (path, *path.rglob("*")))


def seconds_to_settle(path: Path) -> float:
    """Return how much longer a file must stay unchanged before it counts as complete."""
    # A file from a machine whose clock is far ahead has settled too.
    return max(_SETTLED_SECONDS - abs(time.time() - changed_at(path)), 0)


def put_away(path: Path, refusal: str | None = None) -> Path:
    """Move a file to `loaded`, or to `refused` beside the reason. Nothing is overwritten."""
    folder = path.parent / (REFUSED if refusal else LOADED)
    folder.mkdir(exist_ok=True)
    names = (folder / (f"{n}-{path.name}" if n > 1 else path.name) for n in count(1))
    moved = path.rename(next(name for name in names if not name.exists()))
    if refusal:
        moved.with_name(f"{moved.name}.reason.txt").write_text(refusal + "\n", encoding="utf-8")
    return moved


def load_waiting(home: Home, load: Callable[[Path], LoadResult]) -> Iterator[LoadResult]:
    """Load each waiting file, and move it away. A refused file gives only a warning."""
    home.inbox.mkdir(parents=True, exist_ok=True)
    time.sleep(max(map(seconds_to_settle, waiting(home)), default=0))
    for path in waiting(home):
        if seconds_to_settle(path):
            yield LoadResult(warnings=[f"{path} is still changing, so it waits for the next run."])
            continue
        try:
            result = load(path)
        except FluhouseError as error:
            warning = f"{error} It is now {put_away(path, str(error))}."
            result = LoadResult(warnings=[warning], is_refused=True)
        else:
            put_away(path)
        yield result
