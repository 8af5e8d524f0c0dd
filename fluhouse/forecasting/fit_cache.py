"""What rounds share, as plain arrays in the cache: fits, and ensembles' members' forecasts."""

import io

import numpy as np

from fluhouse.models import Fit
from fluhouse.warehouse.cache import Cache
from fluhouse.warehouse.home import Home

# Compressing is slow, and only worth it for a large file.
_LARGE_BYTES = 8_000_000


class FitCache:
    """Named arrays, by the fingerprint of all that they were computed from."""

    def __init__(self, home: Home) -> None:
        self._cache = Cache(home, "fits")
        # The fingerprints that were read or written.
        self.used: set[str] = set()

    def __contains__(self, fingerprint: str) -> bool:
        return self._cache.read(fingerprint) is not None

    def read(self, fingerprint: str) -> Fit | None:
        """Return the arrays, or None if they must be computed."""
        if (content := self._cache.read(fingerprint)) is None:
            return None
        self.used.add(fingerprint)
        arrays = np.load(io.BytesIO(content), allow_pickle=False)
        return {name.removeprefix("_"): values for name, values in arrays.items()}

    def write(self, fingerprint: str, arrays: Fit) -> None:
        """Keep the arrays."""
        self.used.add(fingerprint)
        is_large = sum(np.asarray(each).nbytes for each in arrays.values()) > _LARGE_BYTES
        save = np.savez_compressed if is_large else np.savez
        # The prefix keeps an array called `file` from being taken for savez's own argument.
        save(content := io.BytesIO(), allow_pickle=False, **{f"_{n}": a for n, a in arrays.items()})
        self._cache.write(fingerprint, content.getvalue())
