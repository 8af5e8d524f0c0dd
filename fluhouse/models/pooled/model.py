"""The base of the pooled models: three learners, each of which leaves out every third season."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from fluhouse.models import roots
from fluhouse.models.arrays import Indices, Matrix
from fluhouse.models.contract import (
    HELD_OUT,
    PARTIAL,
    Fit,
    Forecast,
    Model,
    Needs,
    Skip,
    part_of,
    prefixed,
)
from fluhouse.models.distributions import Distribution
from fluhouse.models.pooled.examples import Examples, draw, held_out_examples
from fluhouse.models.roots import ALWAYS, FITTED_LEVELS
from fluhouse.models.scaling import to_root
from fluhouse.models.snapshot import Snapshot, in_tier
from fluhouse.models.training_rows import DERIVED, OFF_SEASON_WEIGHT, TrainingRows, design
from fluhouse.models.traits import Traits

_MIN_WEEKS = 40
_CROWDS = "crowds"
_TOO_SHORT = "there is too little history to train on"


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
            keeps_crowds_apart=True,
        )

    def fit(self, snapshot: Snapshot) -> Fit:
        """Fit learners for the main places, and others for all places if there is a crowd."""
        if len(snapshot.target.tiers) == 1:
            return self._fit_on(snapshot, with_crowds=False)
        fit = dict(prefixed(_CROWDS, self._fit_on(snapshot, with_crowds=True)))
        try:
            return fit | dict(self._fit_on(snapshot, with_crowds=False))
        except Skip:
            # Main places that have only just begun do not stop the crowd.
            return fit | {PARTIAL: np.array(True)}

    def _fit_on(self, snapshot: Snapshot, *, with_crowds: bool) -> Fit:
        """Learn from the target and the other signals: their main places, or all their places."""
        steps, rng = roots.trained_steps(snapshot), snapshot.rng(self.seed, type(self).__name__)
        sources = [
            TrainingRows(panel, snapshot, steps, None if with_crowds else panel.tiers[""])
            for panel in (snapshot.target, *snapshot.inputs.values())
        ]
        if sum(map(len, sources)) < _MIN_WEEKS:
            raise Skip(_TOO_SHORT)
        examples = draw(sources, self._columns, self._n_draws, self._OFF_SEASON, rng)
        is_testable = examples.has_several_seasons
        if self._NEEDS_SEVERAL_SEASONS and not is_testable:
            raise Skip("it needs more than one season to train on")
        # With a single season none can be left out, so the folds are blocks of weeks instead.
        examples = examples if is_testable else replace(examples, fold=examples.block)
        if not examples.has_several_seasons:
            raise Skip(_TOO_SHORT)
        fit = {**self._learn(examples, steps, rng), "steps": steps}
        loss = self._held_out_loss(fit, sources[0]) if is_testable and len(sources[0]) else np.nan
        names = [source.panel.signal for source in sources if len(source)]
        return {**fit, "sources": np.array(names), "held_out_loss": np.array(loss)}

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Forecast each location from its newest week, as the mean of the folds' learners."""
        panel, of_crowds = snapshot.target, part_of(snapshot.fit, _CROWDS) or snapshot.fit
        found: dict[str, Distribution | Skip] = dict.fromkeys(snapshot.locations, Skip(_TOO_SHORT))
        losses = {}
        for tier, rows in panel.tiers.items():
            if tier or PARTIAL not in snapshot.fit:
                fit = of_crowds if tier else snapshot.fit
                found |= self._forecast(snapshot, fit, rows)
                if np.isfinite(fit["held_out_loss"]):
                    losses[in_tier("loss", tier)] = float(fit["held_out_loss"])
        return Forecast(found, self._notes(snapshot), {HELD_OUT: losses})

    def _forecast(
        self, snapshot: Snapshot, fit: Fit, rows: Indices
    ) -> dict[str, Distribution | Skip]:
        """Forecast the locations that are asked for among these rows of the target."""
        panel, asked, found = snapshot.target, set(snapshot.locations), {}
        newest = rows, panel.newest[rows]
        # For every location, since the last digits of a matrix product depend on its size.
        changes = self._changes(fit, design(panel, self._columns, *newest)).mean(axis=0)
        now = to_root(panel.values[newest], panel.features["scale"][newest])
        for number, location in enumerate(panel.locations[row] for row in rows):
            if location in asked:
                series = snapshot.series(location)
                nearest = abs(series.steps[:, None] - fit["steps"]).argmin(axis=1)
                own, doubt = changes[number, nearest], series.features["backfill_sd"][-1:]
                ahead = roots.future_roots(now[[number]], own, series.steps, doubt)
                found[location] = roots.distribution(ahead, series)
        return found

    def _notes(self, snapshot: Snapshot) -> list[str]:
        panel = snapshot.target
        wanted = panel.traits.histories if self.histories is None else self.histories
        return roots.alone_notes(panel.signal, set(snapshot.fit.get("sources", ())), wanted)

    def _held_out_changes(self, fit: Fit, test: Examples) -> Matrix:
        """Predict rows x steps x fitted levels, each row by the learner that left its fold out."""
        return self._changes(fit, test.x)[test.fold, np.arange(len(test.x))]

    def _held_out_loss(self, fit: Fit, target: TrainingRows) -> float:
        """Average the target's pinball loss, each row by the learner that left its season out."""
        test = held_out_examples(target, self._columns)
        quantiles = self._held_out_changes(fit, test)
        miss = quantiles - test.y[..., None]
        loss = (((miss > 0) - FITTED_LEVELS) * miss).mean(axis=-1)
        weight = test.weight[:, None] * np.isfinite(loss)
        return float(np.average(np.nan_to_num(loss), weights=weight))
