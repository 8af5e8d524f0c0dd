"""The random shocks behind the paths, which places and signals share in part."""

from itertools import combinations

import numpy as np

from fluhouse.models.arrays import Matrix
from fluhouse.models.ensemble.futures import N_PATHS
from fluhouse.models.snapshot import Panel, Snapshot

_COMPARED_WEEKS = 52
# The belief that two signals are independent counts as much as this many errors.
_PRIOR_ERRORS = 20


class Shocks:
    """Standard normal draws by name, which a family's signals share as their errors do."""

    def __init__(self, snapshot: Snapshot, seed: int) -> None:
        self._snapshot, self._seed = snapshot, seed
        own, panels = snapshot.target, {**snapshot.inputs, snapshot.target.signal: snapshot.target}
        family = [panels[name] for name in own.traits.family if name in panels] or [own]
        values, vectors = np.linalg.eigh(error_correlations(family, snapshot))
        # Every signal of the family works out this same root, and takes its own row.
        root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        loadings = root[family.index(own)] / np.linalg.norm(root[family.index(own)])
        self._loadings = dict(zip((each.signal for each in family), loadings, strict=True))

    def draw(self, name: str, n_rows: int) -> Matrix:
        """Draw rows x paths. More rows leave the first ones as they are."""
        return sum(
            loading
            * self._snapshot.rng(self._seed, f"{signal} {name}").standard_normal(
                (n_rows, N_PATHS), np.float32
            )
            for signal, loading in self._loadings.items()
        )


def error_correlations(family: list[Panel], snapshot: Snapshot) -> Matrix:
    """Correlate the signals' errors over the last year, in forecasts by a fading trend.

    The errors are of two weeks ahead, on fourth roots, and scaled within each place.
    """
    found = np.eye(len(family))
    for (row, first), (column, second) in combinations(enumerate(family), 2):
        found[row, column] = found[column, row] = _error_correlation(first, second, snapshot)
    return found


def _error_correlation(first: Panel, second: Panel, snapshot: Snapshot) -> float:
    main = ({panel.locations[row] for row in panel.tiers[""]} for panel in (first, second))
    if not (places := sorted(set.intersection(*main))):
        return 0
    # Without the four newest weeks, which each signal's own run sees corrected for backfill.
    days = np.datetime64(snapshot.reference_date) - 7 * np.arange(_COMPARED_WEEKS, 4, -1)
    roots = np.array([abs(panel.at(places, days)) for panel in (first, second)]) ** 0.25
    errors = roots[..., 4:] - roots[..., 2:-2] - 0.4 * (roots[..., 2:-2] - roots[..., :-4])
    errors = np.where(np.isfinite(errors).all(axis=0), errors, 0)
    n_errors = np.count_nonzero(errors.any(axis=0))
    scaled = (errors / np.linalg.norm(errors, axis=-1, keepdims=True).clip(1e-9)).reshape(2, -1)
    cosine = scaled[0] @ scaled[1] / np.linalg.norm(scaled, axis=1).prod().clip(1e-9)
    return float(cosine * n_errors / (n_errors + _PRIOR_ERRORS))
