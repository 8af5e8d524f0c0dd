"""The paper's synthetic features: mixtures of ILI, random noise and systematic noise."""

import numpy as np

from fluhouse.models.arrays import Matrix, Vector

N_WEEKS = 261
BASES = (
    *("annual pulse", "fore pulse", "late pulse"),
    *("steady drift", "late drift"),
    *("annual cycle", "ending cycle"),
)
_PULSES = ((31, 83, 135, 187, 240), (83, 187, 240), (187, 240))
# Where the pulses, drifts and cycles lie in `BASES`.
_TYPES = ((0, 3), (3, 5), (5, 7))


def bases() -> Matrix:
    """Build the shapes of systematic noise (pulses, drifts and cycles), as `BASES` x weeks."""
    t = np.arange(N_WEEKS)
    pulses = [np.isin(t, np.add.outer(starts, np.arange(8))) for starts in _PULSES]
    cycle = (1 - np.cos(2 * np.pi * t / 52)) / 2
    drifts = [t / 260, np.interp(t, [157, 210], [0, 1])]
    return np.array([*pulses, *drifts, cycle, np.where(t > 182, 1, cycle)])


def features(ili: Vector, count: int, rng: np.random.Generator) -> tuple[Matrix, Vector]:
    """Draw weeks x `count` features, and the deceptiveness of each (equations 1 to 10)."""
    signal, random, systematic = rng.dirichlet([1, 0.5, 1.5], count).T
    weights = np.zeros((count, len(BASES)))
    for share, among in zip(rng.dirichlet([0.3] * 3, count).T, _TYPES, strict=True):
        weights[np.arange(count), rng.integers(*among, size=count)] = systematic * share
    noise = random * rng.standard_normal((N_WEEKS, count)) + (weights @ bases()).T
    return np.maximum(np.outer(ili / ili.max(), signal) + noise, 0), systematic
