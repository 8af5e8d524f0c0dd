"""One set of boosted trees for all locations and horizons."""

import numpy as np
from pydantic import Field

from fluhouse.models import roots
from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.boosting import predict
from fluhouse.models.contract import Fit, Forecast, Model, Needs, Skip
from fluhouse.models.gbq import trees
from fluhouse.models.gbq.rows import ADDED, design, warehouse_names
from fluhouse.models.roots import ALWAYS, FITTED_LEVELS, TREND_FEATURES
from fluhouse.models.scaling import to_root
from fluhouse.models.snapshot import Snapshot
from fluhouse.models.training_rows import SPARE_STEP_WEIGHT, TrainingRows, sampling_keys
from fluhouse.models.traits import Traits

_MIN_ROWS = 150
_SEASONAL = ("anomaly", "peer_anomaly", "usual_change_{step}", "peer_usual_change_{step}")


class Gbq(Model):
    """Gradient-boosted quantiles for all locations, trained also on longer histories."""

    learns_horizons_together = True

    refit_weeks: int = Field(default=8, ge=1)
    correct_backfill: bool = True
    # Columns of `features_as_of`.
    features: tuple[str, ...] = TREND_FEATURES
    # More of them, such as those of the home's `sql/` folder.
    extra_features: tuple[str, ...] = ()
    # Signals whose history is stacked under the target's as more rows. By default the signal's.
    histories: tuple[str, ...] | None = None
    # Whether the trees are told which signal a row is from.
    tell_sources_apart: bool = True
    # Each bag is a model on its own sample of the rows.
    bags: int = Field(default=2, ge=1)
    rows_per_bag: int = Field(default=80_000, ge=_MIN_ROWS)
    trees: int = Field(default=100, ge=1)
    leaves: int = Field(default=64, ge=2)

    @property
    def _columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.features, *self.extra_features)))

    def needs_for(self, signal: str, traits: Traits) -> Needs:
        """Ask for its features, and for the histories that it trains on."""
        histories = traits.histories if self.histories is None else self.histories
        return Needs(features=warehouse_names([*ALWAYS, *self._columns]), for_fit=histories)

    def fit(self, snapshot: Snapshot) -> Fit:
        """Grow each bag's trees on its own sample of the rows of all signals."""
        steps = roots.trained_steps(snapshot)
        signals = [
            TrainingRows(p, snapshot, steps) for p in (snapshot.target, *snapshot.inputs.values())
        ]
        if sum(np.isfinite(rows.later).sum() for rows in signals) < _MIN_ROWS:
            raise Skip("there is too little history to train on")
        rng = snapshot.rng(self.seed, type(self).__name__)
        models: dict[str, np.ndarray] = {}
        gains = []
        for bag in range(self.bags):
            x, y = self._sample(signals, steps, rng)
            seed = int(rng.integers(2**30))
            grown, gain = trees.grow(x, y, FITTED_LEVELS, self.trees, self.leaves, seed)
            models |= {f"trees {bag} {level}": model for level, model in enumerate(grown)}
            gains.append(gain)
        sources = [rows.panel.signal for rows in signals if len(rows)]
        return {**models, "gain": np.mean(gains, axis=0), "sources": np.array(sources)}

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Forecast each location from its newest week, as the mean of the bags."""
        every = [snapshot.series(location) for location in snapshot.locations]
        n_horizons = len(snapshot.horizons)
        location = np.repeat(
            [snapshot.target.locations.index(s.location) for s in every], n_horizons
        )
        steps = np.concatenate([series.steps for series in every])
        ahead = self._roots(snapshot, location, steps).reshape(len(every), n_horizons, -1)

        signal = snapshot.target.signal
        wanted = self.needs_for(signal, snapshot.target.traits).for_fit
        notes = roots.alone_notes(signal, set(snapshot.fit["sources"]), wanted)
        gains = dict(zip((*self._columns, *ADDED), snapshot.fit["gain"], strict=True))
        found = {
            s.location: roots.distribution(own, s) for s, own in zip(every, ahead, strict=True)
        }
        return Forecast(found, notes, {"feature_importance": gains})

    def _sample(
        self, signals: list[TrainingRows], steps: Indices, rng: np.random.Generator
    ) -> tuple[Matrix, Vector]:
        """Draw pairs of a row and a step by their weight, and give their features and outcomes."""
        pairs = [np.nonzero(np.isfinite(rows.later)) for rows in signals]
        weights = [
            np.where(step == len(steps) - 1, SPARE_STEP_WEIGHT, 1) * rows.weights()[row]
            for rows, (row, step) in zip(signals, pairs, strict=True)
        ]
        keys = sampling_keys(np.concatenate(weights), rng)
        last = min(self.rows_per_bag, len(keys) * 4 // 5) - 1
        is_drawn = np.split(keys <= np.partition(keys, last)[last], np.cumsum([*map(len, weights)]))
        x, y = [], []
        for number, rows in enumerate(signals):
            row, step = (positions[is_drawn[number]] for positions in pairs[number])
            source, at = number * self.tell_sources_apart, (rows.location[row], rows.week[row])
            x.append(design(rows.panel, source, self._columns, at, steps[step]))
            y.append(rows.changes(row)[np.arange(len(row)), step])
        return np.concatenate(x), np.concatenate(y)

    def _roots(self, snapshot: Snapshot, location: Indices, steps: Indices) -> Matrix:
        """Predict rows x fitted levels, from the newest week of each row's location."""
        panel, fit, at = snapshot.target, snapshot.fit, (location, snapshot.target.newest[location])
        x, levels = design(panel, 0, self._columns, at, steps), range(len(FITTED_LEVELS))
        bags = [[predict(fit[f"trees {b} {n}"], x) for n in levels] for b in range(self.bags)]
        changes = np.sort(bags, axis=1).mean(axis=0).T
        root = to_root(panel.values[at], panel.features["scale"][at])
        return roots.future_roots(root, changes, steps, panel.features["backfill_sd"][at])


class PooledGbq(Gbq):
    """`gbq` that treats all histories as one, so that the target's few seasons weigh less."""

    tell_sources_apart: bool = False


class SeasonalGbq(Gbq):
    """`gbq` that also sees the same weeks of earlier seasons. It suits a long history."""

    refit_weeks: int = Field(default=24, ge=1)
    features: tuple[str, ...] = (*TREND_FEATURES, *_SEASONAL)
