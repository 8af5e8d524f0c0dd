"""One set of boosted trees for all locations and horizons."""

import numpy as np
from pydantic import Field

from fluhouse.models import roots
from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.boosting import predict
from fluhouse.models.contract import Fit, Forecast, Model, Needs, Skip
from fluhouse.models.gbq import trees
from fluhouse.models.gbq.rows import ADDED, Rows, training_rows, warehouse_names
from fluhouse.models.roots import ALWAYS, FITTED_LEVELS, TREND_FEATURES
from fluhouse.models.scaling import trainable
from fluhouse.models.snapshot import Snapshot
from fluhouse.models.traits import Traits

_MIN_ROWS = 150
_SEASONAL = ("anomaly", "peer_anomaly", "usual_change_{step}", "peer_usual_change_{step}")


class Gbq(Model):
    """Gradient-boosted quantiles for all locations, trained also on longer histories."""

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
        histories = traits.histories if self.histories is None else self.histories
        return Needs(features=warehouse_names([*ALWAYS, *self._columns]), for_fit=histories)

    def fit(self, snapshot: Snapshot) -> Fit:
        tables = self._tables(snapshot)
        if sum(len(weight) for _, weight in tables) < _MIN_ROWS:
            raise Skip("there is too little history to train on")
        rng = snapshot.rng(self.seed, type(self).__name__)
        models: dict[str, np.ndarray] = {}
        gains = []
        for bag in range(self.bags):
            x, y = self._sample(tables, rng)
            seed = int(rng.integers(2**30))
            grown, gain = trees.grow(x, y, FITTED_LEVELS, self.trees, self.leaves, seed)
            models |= {f"trees {bag} {level}": model for level, model in enumerate(grown)}
            gains.append(gain)
        sources = [rows.panel.signal for rows, weight in tables if len(weight)]
        return {**models, "gain": np.mean(gains, axis=0), "sources": np.array(sources)}

    def predict(self, snapshot: Snapshot) -> Forecast:
        every = [snapshot.series(location) for location in snapshot.locations]
        n_horizons = len(snapshot.horizons)
        location = np.repeat(
            [snapshot.target.locations.index(s.location) for s in every], n_horizons
        )
        steps = np.concatenate([series.steps for series in every])
        rows = Rows(snapshot.target, 0, location, snapshot.target.newest[location], steps)
        ahead = self._roots(rows, snapshot.fit).reshape(len(every), n_horizons, -1)

        signal = snapshot.target.signal
        wanted = self.needs_for(signal, snapshot.target.traits).for_fit
        notes = roots.alone_notes(signal, set(snapshot.fit["sources"]), wanted)
        gains = dict(zip((*self._columns, *ADDED), snapshot.fit["gain"], strict=True))
        found = {
            s.location: roots.distribution(own, s) for s, own in zip(every, ahead, strict=True)
        }
        return Forecast(found, notes, {"feature_importance": gains})

    def _tables(self, snapshot: Snapshot) -> list[tuple[Rows, Vector]]:
        """Each signal's rows and their weights."""
        steps = roots.trained_steps(snapshot)
        tables = []
        for number, panel in enumerate([snapshot.target, *snapshot.inputs.values()]):
            source = number if self.tell_sources_apart else 0
            rows, weight = training_rows(panel, trainable(panel, snapshot), source, steps)
            tables.append((rows, np.where(rows.step == steps[-1], 0.3, 1) * weight))
        return tables

    def _sample(
        self, tables: list[tuple[Rows, Vector]], rng: np.random.Generator
    ) -> tuple[Matrix, Vector]:
        weights = np.concatenate([weight for _, weight in tables])
        # Weighted sampling without replacement (Efraimidis and Spirakis 2006).
        keys = rng.exponential(size=len(weights)) / weights
        last = min(self.rows_per_bag, len(keys) * 4 // 5) - 1
        is_drawn = keys <= np.partition(keys, last)[last]
        ends = np.cumsum([len(weight) for _, weight in tables])[:-1]
        drawn = [
            rows.take(chosen)
            for (rows, _), chosen in zip(tables, np.split(is_drawn, ends), strict=True)
        ]
        return (
            np.concatenate([rows.design(self._columns) for rows in drawn]),
            np.concatenate([rows.outcome() for rows in drawn]),
        )

    def _roots(self, rows: Rows, fit: Fit) -> Matrix:
        """Rows x fitted levels."""
        x, levels = rows.design(self._columns), range(len(FITTED_LEVELS))
        bags = [[predict(fit[f"trees {b} {n}"], x) for n in levels] for b in range(self.bags)]
        changes = np.sort(bags, axis=1).mean(axis=0).T
        return roots.future_roots(rows.root(), changes, rows.step, rows.feature("backfill_sd"))


class PooledGbq(Gbq):
    """`gbq` that treats all histories as one, so that the target's few seasons weigh less."""

    tell_sources_apart: bool = False


class SeasonalGbq(Gbq):
    """`gbq` that also sees the same weeks of earlier seasons. It suits a long history."""

    refit_weeks: int = Field(default=24, ge=1)
    features: tuple[str, ...] = (*TREND_FEATURES, *_SEASONAL)
