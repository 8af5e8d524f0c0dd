"""The base of the pooled models: three learners, each of which leaves out every third season."""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from fluhouse.models import roots
from fluhouse.models.arrays import Indices, Matrix
from fluhouse.models.contract import HELD_OUT, Fit, Forecast, Model, Needs, Skip, part_of, prefixed
from fluhouse.models.pooled.examples import Examples, draw, held_out_examples
from fluhouse.models.roots import ALWAYS, FITTED_LEVELS
from fluhouse.models.scaling import to_root
from fluhouse.models.snapshot import Snapshot, in_tier
from fluhouse.models.training_rows import DERIVED, OFF_SEASON_WEIGHT, TrainingRows, design
from fluhouse.models.traits import Traits

_MIN_WEEKS = 40
_MAIN = "main places"


class PooledModel(Model):
    """One model for all locations and horizons, which also measures its error on unseen seasons."""

    learns_horizons_together = True

    refit_weeks: int = Field(default=8, ge=1)
    correct_backfill: bool = True
    # Columns of `features_as_of` besides its usual ones, such as those of the home's `sql/` folder.
    extra_features: tuple[str, ...] = ()
    # Signals whose history it learns from besides the target's. By default, those that suit it.
    histories: tuple[str, ...] | None = None

    _FEATURES: ClassVar[tuple[str, ...]]
    # How much a week outside the season counts in training.
    _OFF_SEASON: ClassVar[float] = OFF_SEASON_WEIGHT
    _NEEDS_SEVERAL_SEASONS: ClassVar[bool] = False

    @property
    @abstractmethod
    def _n_draws(self) -> int:
        """How many rows to draw for training."""

    @abstractmethod
    def _learn(self, examples: Examples, steps: np.ndarray, rng: np.random.Generator) -> Fit:
        """Fit a learner for each fold, on the rows of the other folds."""

    @abstractmethod
    def _changes(self, fit: Fit, x: Matrix) -> Matrix:
        """Predict folds x rows x steps x fitted levels, for rows of the target."""

    def _usual_histories(self, traits: Traits) -> tuple[str, ...]:
        return (*traits.histories, *traits.relatives)

    @property
    def _columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self._FEATURES, *self.extra_features)))

    def needs_for(self, signal: str, traits: Traits) -> Needs:
        """Ask for its features, and for the histories that it trains on."""
        histories = self._usual_histories(traits) if self.histories is None else self.histories
        features = (name for name in (*ALWAYS, *self._columns) if name not in DERIVED)
        return Needs(
            features=tuple(dict.fromkeys(features)),
            for_fit=tuple(dict.fromkeys(histories)),
            for_few_places=traits.own_groups if self.histories is None else (),
        )

    def fit(self, snapshot: Snapshot) -> Fit:
        """Fit learners for all places, and others for the main places if a crowd is beside them."""
        fit, tiers = dict(self._fit_on(snapshot, None)), snapshot.target.tiers
        if len(tiers) > 1:
            # Main places that have only just begun go with the crowd.
            with suppress(Skip):
                fit |= prefixed(_MAIN, self._fit_on(snapshot, tiers[""]))
        return fit

    def _fit_on(self, snapshot: Snapshot, rows: Indices | None) -> Fit:
        """Learn from these rows of the target, or all, and from the other signals."""
        steps, rng = roots.trained_steps(snapshot), snapshot.rng(self.seed, type(self).__name__)
        others = (TrainingRows(panel, snapshot, steps) for panel in snapshot.inputs.values())
        sources = [TrainingRows(snapshot.target, snapshot, steps, rows), *others]
        if sum(map(len, sources)) < _MIN_WEEKS:
            raise Skip("there is too little history to train on")
        examples = draw(sources, self._columns, self._n_draws, self._OFF_SEASON, rng)
        is_testable = examples.has_several_seasons
        if self._NEEDS_SEVERAL_SEASONS and not is_testable:
            raise Skip("it needs more than one season to train on")
        # With a single season none can be left out, so the folds are blocks of weeks instead.
        examples = examples if is_testable else replace(examples, fold=examples.block)
        if not examples.has_several_seasons:
            raise Skip("there is too little history to train on")
        fit = {**self._learn(examples, steps, rng), "steps": steps}
        loss = self._held_out_loss(fit, sources[0]) if is_testable and len(sources[0]) else np.nan
        names = [source.panel.signal for source in sources if len(source)]
        return {**fit, "sources": np.array(names), "held_out_loss": np.array(loss)}

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Forecast each location from its newest week, as the mean of the folds' learners."""
        panel, steps = snapshot.target, snapshot.fit["steps"]
        changes, losses = np.empty((len(panel.locations), len(steps), len(FITTED_LEVELS))), {}
        for tier, rows in panel.tiers.items():
            fit = snapshot.fit if tier else part_of(snapshot.fit, _MAIN) or snapshot.fit
            # For every location, since the last digits of a matrix product depend on its size.
            x = design(panel, self._columns, rows, panel.newest[rows])
            changes[rows] = self._changes(fit, x).mean(axis=0)
            if np.isfinite(fit["held_out_loss"]):
                losses[in_tier("loss", tier)] = float(fit["held_out_loss"])
        newest = np.arange(len(panel.locations)), panel.newest
        root = to_root(panel.values[newest], panel.features["scale"][newest])
        found = {}
        for location in snapshot.locations:
            series, row = snapshot.series(location), [panel.locations.index(location)]
            nearest = abs(series.steps[:, None] - steps).argmin(axis=1)
            doubt = series.features["backfill_sd"][-1:]
            ahead = roots.future_roots(root[row], changes[row, nearest], series.steps, doubt)
            found[location] = roots.distribution(ahead, series)
        return Forecast(found, self._notes(snapshot), {HELD_OUT: losses})

    def _notes(self, snapshot: Snapshot) -> list[str]:
        panel = snapshot.target
        wanted = panel.traits.histories if self.histories is None else self.histories
        return roots.alone_notes(panel.signal, set(snapshot.fit["sources"]), wanted)

    def _held_out_loss(self, fit: Fit, target: TrainingRows) -> float:
        """Average the target's pinball loss, each row by the learner that left its season out."""
        test = held_out_examples(target, self._columns)
        quantiles = self._changes(fit, test.x)[test.fold, np.arange(len(test.x))]
        miss = quantiles - test.y[..., None]
        loss = (((miss > 0) - FITTED_LEVELS) * miss).mean(axis=-1)
        weight = test.weight[:, None] * np.isfinite(loss)
        return float(np.average(np.nan_to_num(loss), weights=weight))
