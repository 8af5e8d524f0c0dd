"""What rounds share, as plain arrays in `work/`: fits, and the forecasts of ensembles' members.

A lost or damaged file is only computed again.
"""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home

# Compressing is slow, and only worth it for a large file.
_LARGE_BYTES = 8_000_000


class Cache:
    def __init__(self, home: Home) -> None:
        self._folder = home.work / "cache"

    def __contains__(self, fingerprint: str) -> bool:
        try:
            with zipfile.ZipFile(self._path(fingerprint)) as archive:
                return archive.testzip() is None
        except (FileNotFoundError, zipfile.BadZipFile):
            return False

    def read(self, fingerprint: str) -> dict[str, NDArray[Any]] | None:
        try:
            with np.load(self._path(fingerprint), allow_pickle=False) as arrays:
                return {name.removeprefix("_"): values for name, values in arrays.items()}
        except (OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error):
            return None

    def write(self, fingerprint: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        is_large = sum(np.asarray(each).nbytes for each in arrays.values()) > _LARGE_BYTES
        save = np.savez_compressed if is_large else np.savez
        # The prefix keeps an array called `file` from being taken for savez's own argument.
        save(content := io.BytesIO(), allow_pickle=False, **{f"_{n}": a for n, a in arrays.items()})
        write_atomically(self._path(fingerprint), content.getvalue())

    def _path(self, fingerprint: str) -> Path:
        return self._folder / f"{fingerprint}.npz"
