"""Inputs that a model leaves out, each alone, because they are too short or too late."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fluhouse.models.arrays import Indices

DIAGNOSTICS = ("dropped_short_input", "dropped_late_input")


class DroppedInputs:
    """Gathers them for `prediction_diagnostics`, as items like `US: trends query flu`."""

    def __init__(self) -> None:
        self.diagnostics: dict[str, dict[str, float]] = defaultdict(dict)

    def add(self, cause: Literal["short", "late"], location: str, names: Iterable[str]) -> None:
        for name in names:
            self.diagnostics[f"dropped_{cause}_input"][f"{location}: {name}"] = 1


def are_long_enough(n_rows: Indices, least: int, nth: int = 1) -> NDArray[np.bool_]:
    """Which inputs to keep, given the training rows that each has.

    A row needs all its inputs, so one with under half of what the `nth` longest has costs too much.
    """
    usual = np.sort(n_rows)[::-1][:nth].min(initial=n_rows.max(initial=0))
    return (n_rows >= least) & (2 * n_rows >= usual)
