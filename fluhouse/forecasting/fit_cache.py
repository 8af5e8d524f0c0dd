"""What rounds share, as plain arrays in `work/`: fits, and the forecasts of ensembles' members.

A lost or damaged file is only computed again.
"""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home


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
        if fingerprint not in self:
            return None
        with np.load(self._path(fingerprint), allow_pickle=False) as arrays:
            return {name.removeprefix("_"): values for name, values in arrays.items()}

    def write(self, fingerprint: str, arrays: Mapping[str, NDArray[Any]]) -> None:
        content = io.BytesIO()
        # The prefix keeps an array called `file` from being taken for savez's own argument.
        np.savez_compressed(
            content, allow_pickle=False, **{f"_{name}": a for name, a in arrays.items()}
        )
        write_atomically(self._path(fingerprint), content.getvalue())

    def _path(self, fingerprint: str) -> Path:
        return self._folder / f"{fingerprint}.npz"
