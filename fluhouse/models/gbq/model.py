"""One set of boosted trees for all locations and horizons."""

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.contract import Fit, Forecast, Model, Needs, Skip
from fluhouse.models.distributions import LEVELS, Distribution, Quantiles
from fluhouse.models.gbq import trees
from fluhouse.models.gbq.rows import ADDED, Rows, training_rows, warehouse_names
from fluhouse.models.scaling import from_root, trainable
from fluhouse.models.snapshot import Series, Snapshot
from fluhouse.models.traits import Traits

_FITTED_LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
_MIN_ROWS = 150
_ALWAYS = ("is_atypical", "is_assumed", "backfill_sd", "scale", "change_1", "weeks_from_christmas")
_FEATURES = (
    *("level", "change_1", "change_2", "change_3", "change_4", "change_8", "slope"),
    *("below_peak", "weeks_since_peak", "season_total", "noisiness", "weeks_from_christmas"),
    *("peer_level", "above_peers", "peer_change_1", "peer_change_2", "peer_change_4"),
    *("peer_acceleration", "peer_below_peak", "peers_rising", "region_change_1", "region_change_2"),
)
_SEASONAL = ("anomaly", "peer_anomaly", "usual_change_{step}", "peer_usual_change_{step}")


class Gbq(Model):
    """Gradient-boosted quantiles for all locations, trained also on longer histories."""

    refit_weeks: int = Field(default=8, ge=1)
    correct_backfill: bool = True
    # Columns of `features_as_of`.
    features: tuple[str, ...] = _FEATURES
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
        return Needs(features=warehouse_names([*_ALWAYS, *self._columns]), for_fit=histories)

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
            grown, gain = trees.grow(x, y, _FITTED_LEVELS, self.trees, self.leaves, seed)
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
        roots = self._roots(rows, snapshot.fit).reshape(len(every), n_horizons, -1)

        notes = []
        if set(snapshot.fit["sources"]) == {snapshot.target.signal}:
            notes.append(f"Trained on {snapshot.target.signal} alone.")
            needs = self.needs_for(snapshot.target.signal, snapshot.target.traits)
            if wanted := [s for s in needs.for_fit if s != snapshot.target.signal]:
                notes[0] += (
                    f" It does better with the history of {', '.join(wanted)} (docs/gbq.md)."
                )
        gains = dict(zip((*self._columns, *ADDED), snapshot.fit["gain"], strict=True))
        found = {s.location: _distribution(own, s) for s, own in zip(every, roots, strict=True)}
        return Forecast(found, notes, {"feature_importance": gains})

    def _tables(self, snapshot: Snapshot) -> list[tuple[Rows, Vector]]:
        """Each signal's rows and their weights."""
        # One step more than the horizons need, for a week whose report is late.
        steps = np.unique(np.maximum(snapshot.horizons, 0)[:, None] + [1, 2])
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
        x, levels = rows.design(self._columns), range(len(_FITTED_LEVELS))
        bags = [[trees.predict(fit[f"trees {b} {n}"], x) for n in levels] for b in range(self.bags)]
        changes = np.sort(bags, axis=1).mean(axis=0).T * np.sqrt(rows.step)[:, None]
        median = changes[:, [len(_FITTED_LEVELS) // 2]]
        # The trees learned from settled values, so the doubt about the newest one is added.
        revision = rows.root() * np.nan_to_num(rows.feature("backfill_sd")) / 4
        z = ndtri(_FITTED_LEVELS)
        spread = np.sign(z) * np.hypot(changes - median, revision[:, None] * z)
        return rows.root()[:, None] + median + spread


class PooledGbq(Gbq):
    """`gbq` that treats all histories as one, so that the target's few seasons weigh less."""

    tell_sources_apart: bool = False


class SeasonalGbq(Gbq):
    """`gbq` that also sees the same weeks of earlier seasons. It suits a long history."""

    refit_weeks: int = Field(default=24, ge=1)
    features: tuple[str, ...] = (*_FEATURES, *_SEASONAL)


def _distribution(roots: Matrix, series: Series) -> Distribution | Skip:
    scale = series.features["scale"][-1]
    if series.bounds[0] < 0:
        return Skip("its signal has negative values")
    if np.isnan(scale):
        return Skip("it has fewer than 10 typical in-season weeks, or only zeros")
    return Quantiles(LEVELS, from_root(Quantiles(_FITTED_LEVELS, roots).quantiles(LEVELS), scale))
