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
    period: Literal["week", "day"] = "week"
    # Each location's best so many by `query_selection_as_of`, on the cutoff of the fit. None: all.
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
    # Of each series, from a table, from Wikipedia and from similarity, in that order.
    priors: Mapping[str, Vector]
    # `query_selection_as_of`'s: higher is better.
    scores: Vector = field(default_factory=lambda: np.empty(0))

    def at(self, dates: Days) -> Matrix:
        """Series x `dates`. A date takes the last period that had ended by then."""
        last = self.dates.searchsorted(dates, "right") - 1
        age = (dates - self.dates[last]).astype(int)
        is_current = (last >= 0) & (age < (7 if self.period == "week" else 1))
        return np.where(is_current, self.values[:, last], np.nan)

    def deceptiveness(self, prior: Prior, default: float) -> Vector:
        found = np.full(len(self.names), default)
        for name, values in reversed(list(self.priors.items())):
            found = np.where(np.isfinite(values) & (prior in ("auto", name)), values, found)
        return found
