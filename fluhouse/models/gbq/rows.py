"""The table that the trees learn from: one row for each series, week and step ahead."""

from collections.abc import Sequence

import numpy as np

from fluhouse.models import training_rows
from fluhouse.models.arrays import Indices, Matrix
from fluhouse.models.snapshot import Panel

# In a feature's name, this stands for the weeks ahead. The warehouse has five of each.
STEP = "{step}"
_NAMED_STEPS = range(1, 6)
ADDED = ("log_population", "season_week", "target_from_christmas", "source", "step")


def warehouse_names(features: Sequence[str]) -> tuple[str, ...]:
    """List the columns of `features_as_of` that some features stand for."""
    names = (name.replace(STEP, str(step)) for name in features for step in _NAMED_STEPS)
    return tuple(dict.fromkeys(names))


def design(
    panel: Panel, source: int, features: Sequence[str], at: tuple[Indices, Indices], step: Indices
) -> Matrix:
    """Gather rows x `features` and then `ADDED`, at some locations and weeks of a panel."""
    columns = []
    for name in (*features, "log_population", "season_week", "weeks_from_christmas"):
        by_step = training_rows.design(panel, warehouse_names([name]), *at)
        columns.append(by_step[np.arange(len(step)), np.minimum(step, by_step.shape[1]) - 1])
    return np.column_stack([*columns[:-1], columns[-1] + step, np.full(len(step), source), step])
