"""Search volume as a model asks for it, and as it is shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fluhouse.models.arrays import Days, Matrix, ReadOnly, Vector

Prior = Literal["auto", "table", "wikipedia", "similarity"]
# Halfway between a query that is all signal and one that is all coincidence.
DEFAULT_DECEPTIVENESS = 0.5


@dataclass(frozen=True)
class SearchNeeds:
    """The search volume that a model asks for: its period, and how many and which queries."""

    period: Literal["week", "day"] = "week"
    # How many of each location's best queries to take, or None for all.
    # They are ranked by `query_selection_as_of` on the cutoff of the fit.
    n_queries: int | None = None
    min_correlation: float = 0.3
    is_required: bool = False


@dataclass(frozen=True, eq=False)
class Searches(ReadOnly):
    """Series x dates from `query_features_as_of`, smoothed. What was unknown is NaN."""

    # Source, kind and query.
    names: tuple[str, ...]
    locations: tuple[str, ...]
    period: str
    dates: Days
    values: Matrix
    # Each series' deceptiveness: from a table, from Wikipedia and from similarity, in that order.
    priors: Mapping[str, Vector]
    # Each series' score in `query_selection_as_of`. Higher is better.
    scores: Vector = field(default_factory=lambda: np.empty(0))

    def at(self, dates: Days) -> Matrix:
        """Look up the volumes as series x `dates`. A date takes the last period ended by then."""
        last = self.dates.searchsorted(dates, "right") - 1
        age = (dates - self.dates[last]).astype(int)
        is_current = (last >= 0) & (age < (7 if self.period == "week" else 1))
        return np.where(is_current, self.values[:, last], np.nan)

    def deceptiveness(self, prior: Prior, default: float) -> Vector:
        """Return each series' deceptiveness by the source `prior`, or `default` if it has none.

        "auto" takes the first of `priors` that has a value for the series.
        """
        found = np.full(len(self.names), default)
        for name, values in reversed(list(self.priors.items())):
            found = np.where(np.isfinite(values) & (prior in ("auto", name)), values, found)
        return found
