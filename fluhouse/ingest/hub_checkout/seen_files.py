"""Which of a checkout's files have been read, so that after a pull only the others are.

It is kept in `work/`. Without it every file is read once more, and found to be loaded already.
"""

import json
from functools import cache
from pathlib import Path

from fluhouse.digests import digest
from fluhouse.ingest import readers
from fluhouse.warehouse.cache import Cache, digest_of_files
from fluhouse.warehouse.home import Home


class SeenFiles:
    """For a file's name and version, the digest of the load that it gave."""

    def __init__(self, home: Home, hub: Path, flags: str) -> None:
        """Read the record. Files read with other `flags`, or by other code, count as unread."""
        self._cache, self._name = Cache(home, "checkouts"), digest(hub)
        self._version = _readers_code(), flags
        self._files = json.loads(self._cache.read(self._name, self._version) or "{}")

    def digest(self, name: str, version: str) -> str | None:
        """Return the digest of the load that this version of a file gave, or None."""
        seen_version, digest = self._files.get(name, ("", ""))
        return digest if seen_version == version else None

    def add(self, name: str, version: str, digest: str | None) -> None:
        """Record the digest of the load that this version of a file gave, if it gave any."""
        if digest:
            self._files[name] = [version, digest]

    def save(self) -> None:
        """Write the record to the cache."""
        self._cache.write(self._name, json.dumps(self._files).encode(), self._version)


@cache
def _readers_code() -> str:
    return digest_of_files(*sorted(Path(readers.__file__).parent.glob("*.py")))
