"""The rows of `training_rows` as a model is shown them."""

from collections.abc import Mapping
from dataclasses import dataclass

from fluhouse.models.arrays import Indices, Matrix, ReadOnly, Vector


@dataclass(frozen=True, eq=False)
class PastRounds(ReadOnly):
    """One row for each earlier round and location, with its newest week as it stood back then.

    The labels are as known on the snapshot's own cutoff.
    """

    # Positions in the target's locations and calendar.
    location: Indices
    reference_week: Indices
    newest_week: Indices
    value: Vector
    features: Mapping[str, Vector]
    # Rows x the snapshot's horizons. NaN where the week was not known yet.
    labels: Matrix
