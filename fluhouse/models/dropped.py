"""Inputs that a model leaves out, each alone, because they are too short or too late."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fluhouse.models.arrays import Indices

DIAGNOSTICS = ("dropped_short_input", "dropped_late_input")


class DroppedInputs:
    """Collects dropped inputs for `prediction_diagnostics`, named like `US: trends query flu`."""

    def __init__(self) -> None:
        self.diagnostics: dict[str, dict[str, float]] = defaultdict(dict)

    def add(self, cause: Literal["short", "late"], location: str, names: Iterable[str]) -> None:
        """Record that a location's inputs `names` were dropped for being short or late."""
        for name in names:
            self.diagnostics[f"dropped_{cause}_input"][f"{location}: {name}"] = 1


def are_long_enough(n_rows: Indices, least: int, nth: int = 1) -> NDArray[np.bool_]:
    """Mark the inputs to keep, given how many training rows each has.

    An input needs at least `least` rows, and half as many as the `nth` longest input. A training
    row needs all its inputs, so a shorter input would cost too many rows.
    """
    usual = np.sort(n_rows)[::-1][:nth].min(initial=n_rows.max(initial=0))
    return (n_rows >= least) & (2 * n_rows >= usual)
