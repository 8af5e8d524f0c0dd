"""How far the load of a checkout has come, so that an interrupted one can go on."""

import time

from fluhouse.ingest.hub_checkout.seen_files import SeenFiles
from fluhouse.ingest.loader import Loader

# A killed load loses at most this much work, and holds no more than this in memory.
_COMMIT_SECONDS, _COMMIT_ROWS = 30, 2_000_000


class ProgressMarks:
    """Commits the loader's rows together with the record of the files that gave them."""

    def __init__(self, loader: Loader, seen: SeenFiles) -> None:
        self._loader, self.seen, self._committed_at = loader, seen, time.monotonic()

    def is_unchanged(self, name: str, version: str) -> bool:
        """Tell whether this version of a file is loaded already, and if so count it."""
        digest = self.seen.digest(name, version)
        is_unchanged = digest is not None and self._loader.is_current(name, digest)
        if is_unchanged:
            self._loader.result.n_unchanged += 1
        return is_unchanged

    def commit_if_due(self) -> None:
        """Commit if enough time has passed or enough rows wait."""
        is_late = time.monotonic() - self._committed_at > _COMMIT_SECONDS
        if is_late or self._loader.n_waiting > _COMMIT_ROWS:
            self.commit()

    def commit(self) -> None:
        """Commit the loader's rows, and then save the record of the files that were read."""
        self._loader.commit()
        self.seen.save()
        self._committed_at = time.monotonic()
