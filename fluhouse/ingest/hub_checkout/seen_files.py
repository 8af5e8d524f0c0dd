"""Which of a checkout's files have been read, so that after a pull only the others are.

It is kept in `work/`. Without it every file is read once more, and found to be loaded already.
"""

import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path

from fluhouse.ingest import readers
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home


class SeenFiles:
    """For a file's name and version, the digest of the load that it gave."""

    def __init__(self, home: Home, hub: Path, flags: str) -> None:
        """What was read with other `flags`, or by other readers, counts as unread."""
        name = hashlib.sha256(bytes(hub)).hexdigest()[:16]
        self._path = home.work / "hubs" / f"{name}.json"
        self._reading = hashlib.sha256(f"{_readers_code()}{flags}".encode()).hexdigest()
        self._files: dict[str, list[str]] = {}
        with suppress(FileNotFoundError, ValueError, LookupError, TypeError):
            self._files = dict(json.loads(self._path.read_bytes())[self._reading])

    def digest(self, name: str, version: str) -> str | None:
        seen_version, digest = self._files.get(name, ("", ""))
        return digest if seen_version == version else None

    def add(self, name: str, version: str, digest: str | None) -> None:
        if digest:
            self._files[name] = [version, digest]

    def save(self) -> None:
        write_atomically(self._path, json.dumps({self._reading: self._files}))


@cache
def _readers_code() -> str:
    paths = sorted(Path(readers.__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
