"""Three models of one small network. They differ in whose history they learn from."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from fluhouse.models.arrays import Indices, Matrix
from fluhouse.models.contract import Fit, part_of, prefixed
from fluhouse.models.pooled import perceptron
from fluhouse.models.pooled.examples import N_FOLDS, Examples
from fluhouse.models.pooled.model import PooledModel
from fluhouse.models.pooled.perceptron import Array
from fluhouse.models.roots import FITTED_LEVELS, TREND_FEATURES, YEAR_FEATURES
from fluhouse.models.snapshot import Snapshot
from fluhouse.models.traits import Traits

_BATCH = 128
_N_NOISES = 64
# Holidays distort reports, so each week around Christmas has an input of its own.
_HOLIDAY_WEEKS = np.arange(-4, 3)
_RECENT = (*(name for name in TREND_FEATURES if name != "slope"), "root", *YEAR_FEATURES)
_SEASONAL = (
    *("anomaly", "peer_anomaly"),
    *(f"{whose}usual_change_{step}" for whose in ("", "peer_") for step in range(1, 6)),
)
# The shares of each batch that go without earlier seasons, and without their signal's name. A
# network then does not lean on what a short history lacks.
_WITHOUT_SEASONS, _WITHOUT_SOURCE = 0.4, 0.3


class PooledMlp(PooledModel):
    """A small network that gives quantiles, trained on all histories as one."""

    batches: int = Field(default=1000, ge=1)
    units: int = Field(default=48, ge=1)
    # The standard deviation of what is added to the standardised inputs in training.
    noise: float = Field(default=0.2, ge=0, allow_inf_nan=False)

    _FEATURES: ClassVar[tuple[str, ...]] = _RECENT
    _TELLS_SOURCES_APART: ClassVar[bool] = False

    @property
    def _n_draws(self) -> int:
        return N_FOLDS * self.batches * _BATCH

    def _learn(self, examples: Examples, steps: Indices, rng: np.random.Generator) -> Fit:
        raw = np.ma.masked_invalid(self._with_waves(examples.x))
        fit = {
            "mean": raw.mean(axis=0).filled(0),
            # A feature that never varied in training is ignored.
            "sd": np.where((sd := raw.std(axis=0).filled(0)) > 1e-9, sd, np.inf),
            "least": raw.min(axis=0).filled(0),
            "most": raw.max(axis=0).filled(0),
            "unit": np.array(max(np.nanmean(abs(examples.y)), 1e-9)),
            "n_sources": np.array(self._TELLS_SOURCES_APART * (examples.source.max() + 1)),
        }
        x = self._inputs(fit, examples.x, examples.source).astype(np.float32)
        y = (examples.y / fit["unit"]).astype(np.float32)
        shape = N_FOLDS, x.shape[1], self.units
        weights = perceptron.initial(shape, len(steps), FITTED_LEVELS, rng)
        batches = self._batches(examples, x, y, int(fit["n_sources"]), rng)
        perceptron.train(weights, batches, self.batches, FITTED_LEVELS)
        return {**fit, **prefixed("network", weights)}

    def _changes(self, fit: Fit, x: Matrix) -> Matrix:
        inputs = self._inputs(fit, x, np.zeros(len(x), int))
        outputs = perceptron.forward(dict(part_of(fit, "network")), inputs)[-1]
        return fit["unit"] * np.sort(outputs.reshape(N_FOLDS, len(x), -1, len(FITTED_LEVELS)))

    def _batches(
        self, examples: Examples, x: Array, y: Array, n_sources: int, rng: np.random.Generator
    ) -> Iterator[tuple[Array, Array]]:
        """For each network, noisy rows from outside its fold."""
        chances = (examples.weight * (examples.fold != fold) for fold in range(N_FOLDS))
        orders = [rng.choice(len(x), (self.batches, _BATCH), p=p / p.sum()) for p in chances]
        shape = _N_NOISES, N_FOLDS, _BATCH, x.shape[1]
        noises = self.noise * rng.standard_normal(shape, np.float32)
        seasonal = [n for n, name in enumerate(self._columns) if name in _SEASONAL]
        for number, rows in enumerate(np.stack(orders, axis=1)):
            batch = x[rows] + noises[number % _N_NOISES]
            batch[:, -int(_WITHOUT_SEASONS * _BATCH) :, seasonal] = 0
            batch[:, : int(_WITHOUT_SOURCE * _BATCH), x.shape[1] - n_sources :] = 0
            yield batch, y[rows]

    def _inputs(self, fit: Fit, x: Matrix, source: Indices) -> Matrix:
        """Standardised, with outliers drawn in and what is missing at the mean."""
        # Beyond what it has seen, a network would run on in a straight line.
        within = self._with_waves(x).clip(fit["least"], fit["most"])
        scores = np.nan_to_num((within - fit["mean"]) / fit["sd"])
        weeks = x[:, [self._columns.index("weeks_from_christmas")]]
        flags = [
            1.75 * (weeks == _HOLIDAY_WEEKS),
            source[:, None] == np.arange(int(fit["n_sources"])),
        ]
        return np.hstack([2 * np.arcsinh(scores / 2), *flags])

    def _with_waves(self, x: Matrix) -> Matrix:
        """Add the time of year as a yearly and a half-yearly wave, which have no seam in summer."""
        column = self._columns.index("weeks_from_christmas")
        angles = 2 * np.pi / 52 * x[:, [column]] * [1, 2]
        waves = np.hstack([x, np.sin(angles), np.cos(angles)])
        waves[:, column] = 0
        return waves


class DiseaseMlp(PooledMlp):
    """The network of `mlp-pooled`, trained on the signals of the target's own disease."""

    batches: int = Field(default=500, ge=1)
    noise: float = Field(default=0.15, ge=0, allow_inf_nan=False)

    _FEATURES: ClassVar[tuple[str, ...]] = (*_RECENT, *_SEASONAL)
    _TELLS_SOURCES_APART: ClassVar[bool] = True
    _OFF_SEASON: ClassVar[float] = 1
    _NEEDS_SEVERAL_SEASONS: ClassVar[bool] = True

    def _usual_histories(self, traits: Traits) -> tuple[str, ...]:
        return traits.relatives

    def _notes(self, snapshot: Snapshot) -> list[str]:
        return []


class OwnMlp(DiseaseMlp):
    """The network of `mlp-pooled`, trained on the target alone. It needs several seasons."""

    def _usual_histories(self, traits: Traits) -> tuple[str, ...]:
        return ()
