"""Simulated futures of a signal's locations, from which everything that is stored is read.

Weeks count from the round's horizon 0. A location's draws for a week depend on the round and the
data alone, and not on which other weeks or locations are asked for.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from fluhouse.models.arrays import Indices, Matrix
from fluhouse.models.contract import Skip
from fluhouse.models.snapshot import Snapshot

N_PATHS = 1000
# Each hundred paths are spread over the whole distribution, as hubs take only the first few.
_BLOCK = 100
_PLACES_IN_BLOCK = np.array([5, 4, 2, 7, 0, 9, 3, 6, 1, 8])


def even_ranks(scores: Matrix) -> Indices:
    """Rank paths by `scores` along the last axis, within each hundred, as positions among all."""
    blocks = scores.reshape(*scores.shape[:-1], -1, _BLOCK)
    ranks = blocks.argsort(axis=-1).argsort(axis=-1)
    return (ranks * len(_PLACES_IN_BLOCK) + _PLACES_IN_BLOCK[:, None]).reshape(scores.shape)


class Futures(ABC):
    """The paths of all of a signal's locations. Path k of each is one joint future."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, self.notes = snapshot, list[str]()

    @abstractmethod
    def at(self, location: str, weeks: Indices) -> Matrix:
        """Draw weeks x paths. Raise `Skip`, or a member's failure, if there is no forecast."""

    @abstractmethod
    def knows_the_season(self, location: str) -> bool:
        """Tell whether the paths rest on enough past seasons to forecast the peak."""

    def as_members_say(self, location: str, weeks: Indices, drawn: Matrix) -> Matrix:
        """Give the far weeks of `drawn` the members' quantiles, where members forecast them."""
        return drawn

    def is_sum(self, location: str) -> bool:
        """Tell whether the draws are sums of others, and so also those of the reported weeks."""
        return False

    def marginals(self, location: str) -> dict[int, Matrix]:
        """Give, by week, the 23 quantiles that are known without sampling noise."""
        return {}


class SumOfSignals(Futures):
    """The futures of a signal that is the sum of others: their paths, added one by one."""

    def __init__(self, snapshot: Snapshot, parts: Sequence[Futures]) -> None:
        super().__init__(snapshot)
        self._parts = parts

    def at(self, location: str, weeks: Indices) -> Matrix:
        """Add the parts' draws, with counts rounded as the parts' own samples are."""
        drawn = []
        for part in self._parts:
            try:
                drawn.append(part.at(location, weeks))
            except Skip as skip:
                raise Skip(f"{part.snapshot.target.signal} has no forecast: {skip}") from None
        return np.sum(np.round(drawn) if self.snapshot.target.kind == "count" else drawn, axis=0)

    def is_sum(self, location: str) -> bool:
        """Tell that every location is."""
        return True

    def knows_the_season(self, location: str) -> bool:
        """Tell whether every part does."""
        return all(part.knows_the_season(location) for part in self._parts)
