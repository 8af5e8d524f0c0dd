"""Tree ensembles that learn how to combine the predictors (sections 3.3 and 3.4)."""

from abc import abstractmethod
from dataclasses import asdict, replace
from typing import Literal

import numpy as np
from pydantic import Field

from fluhouse.models import boosting
from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.contract import Fit, Forecast, Needs, Skip
from fluhouse.models.distributions import LEVELS, Distribution, Point, Quantiles
from fluhouse.models.sikjalpha import training
from fluhouse.models.sikjalpha.predictors import TOO_SHORT, Curves, PredictorModel
from fluhouse.models.sikjalpha.training import Table
from fluhouse.models.snapshot import Snapshot
from fluhouse.models.traits import Traits

_DATA_POINTS = ("week_before", "newest_week", "population")
_MIN_ROWS = 50
# A stored row's outcomes are never updated, so they get this long to be revised.
_SETTLE_WEEKS = 4


class TreeModel(PredictorModel):
    """The base of the models that combine the predictors with trees.

    `fit` keeps the predictors' history. Each round adds the weeks since, and grows the trees.
    """

    learns_horizons_together = True

    refit_weeks: int = Field(default=13, ge=1)
    # The paper's ablations.
    inputs: Literal["all", "predictors", "data_points"] = "all"

    @abstractmethod
    def _learn(self, x: Matrix, y: Vector, new: Matrix, seed: int) -> tuple[Matrix, Vector]:
        """Train on `x` and `y`, and predict quantiles or a point for each row of `new`.

        Return the predictions and each column's importance.
        """

    @abstractmethod
    def _distribution(self, values: Matrix) -> Distribution:
        """Wrap the predictions of `_learn`, a row a horizon in the signal's unit, as a forecast."""

    @property
    def fit_identity(self) -> str:
        """A key of the predictors' settings, so that models differing only in trees share a fit."""
        return "sikjalpha " + self.model_dump_json(include=set(PredictorModel.model_fields))

    def needs_for(self, signal: str, traits: Traits) -> Needs:
        """Ask for the predictors' inputs and, for the fit, the signal's form as a rate."""
        rates = (traits.rate_form,) if traits.rate_form else ()
        return replace(super().needs_for(signal, traits), for_fit=rates)

    def fit(self, snapshot: Snapshot) -> Fit:
        """Build the training table from settled weeks, and from FluSurv-NET if it is loaded."""
        panel, n_steps = snapshot.target, self._n_steps(snapshot)
        through = np.datetime64(snapshot.reference_date) - 7 * (n_steps + _SETTLE_WEEKS)
        tables = [
            self._target_table(snapshot, self.curves(snapshot), panel.calendar.dates <= through)
        ]
        populations, flusurv = (
            panel.populations[panel.populations > 0],
            snapshot.inputs.get(panel.traits.rate_form or ""),
        )
        if flusurv and "US" in flusurv.locations and len(populations):
            curves, is_used = training.stand_ins(flusurv, snapshot, populations, self.seed)
            tables.append(training.table(self, curves, populations, is_used, is_used, n_steps))
        has_stand_ins = np.array(any(len(table.outcomes) for table in tables[1:]))
        return {
            **asdict(Table.stacked(tables)),
            "through": np.array(through),
            "flusurv": has_stand_ins,
        }

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Add the weeks since the fit to the table, grow trees for each step, and forecast."""
        panel, curves, fit = snapshot.target, self.curves(snapshot), snapshot.fit
        since = self._target_table(snapshot, curves, panel.calendar.dates > fit["through"])
        past = Table.stacked([Table(fit["data_points"], fit["predictors"], fit["outcomes"]), since])
        is_newest = np.arange(panel.values.shape[1]) == panel.newest[:, None]
        now = training.table(
            self, curves, panel.populations, is_newest, is_newest, self._n_steps(snapshot)
        )
        steps = {name: snapshot.series(name).steps for name in snapshot.locations}
        # A late location needs trees for further steps. They change no other location's forecast.
        usual = np.array(snapshot.horizons) + 1
        grown = {
            step: self._grow(past, now, step, snapshot.rng(self.seed, f"step {step}"))
            for step in np.unique(np.concatenate([usual, *steps.values()]))
        }

        found: dict[str, Distribution | Exception] = {}
        for location, own in steps.items():
            row, answers = panel.locations.index(location), [grown[step] for step in own]
            predictors = now.predictors[row][:, own - 1] * curves.units[row]
            if skip := self.obstacle(snapshot, curves, row):
                found[location] = skip
            elif np.isnan(predictors).any():
                found[location] = Skip(TOO_SHORT)
            elif len(rates := [answer[0][row] for answer in answers if answer]) < len(own):
                found[location] = Skip("there is too little history to train on")
            else:
                found[location] = distribution = self._distribution(
                    np.array(rates) * curves.units[row]
                )
                distribution.components = dict(zip(self.names, predictors, strict=True))

        notes = []
        if panel.traits.rate_form and not fit["flusurv"]:
            notes.append(
                f"Trained without the seasons of {panel.traits.rate_form} (docs/sikjalpha.md)."
            )
        gains = [answer[1] for step in usual if (answer := grown[step])]
        importance = dict(zip(self._columns, np.mean(gains, axis=0), strict=True)) if gains else {}
        return Forecast(found, notes, {"feature_importance": importance})

    @property
    def _columns(self) -> list[str]:
        return [
            *(_DATA_POINTS if self.inputs != "predictors" else ()),
            *(self.names if self.inputs != "data_points" else ()),
        ]

    def _n_steps(self, snapshot: Snapshot) -> int:
        return max(snapshot.horizons) + 1 + self.max_gap_weeks

    def _target_table(self, snapshot: Snapshot, curves: Curves, is_wanted: np.ndarray) -> Table:
        panel = snapshot.target
        is_typical = np.isfinite(curves.weeks) & (panel.features["is_atypical"] == 0)
        is_origin, n_steps = is_typical & is_wanted, self._n_steps(snapshot)
        return training.table(self, curves, panel.populations, is_origin, is_typical, n_steps)

    def _grow(
        self, past: Table, now: Table, step: int, rng: np.random.Generator
    ) -> tuple[Matrix, Vector] | None:
        """Grow trees for `step` weeks ahead, and predict every location. None if rows are few."""
        x, y = self._design(past, step), past.outcomes[:, step - 1]
        is_usable = np.isfinite(y + x.sum(axis=1) + past.predictors[:, 0, step - 1])
        if is_usable.sum() < _MIN_ROWS:
            return None
        new = np.nan_to_num(self._design(now, step), posinf=0)
        return self._learn(x[is_usable], y[is_usable], new, int(rng.integers(2**30)))

    def _design(self, table: Table, step: int) -> Matrix:
        parts = {"data_points": table.data_points, "predictors": table.predictors[..., step - 1]}
        return np.hstack([part for name, part in parts.items() if self.inputs in (name, "all")])


class SikjalphaForest(TreeModel):
    """A quantile forest for each horizon, over the SIkJalpha predictors and the newest weeks."""

    trees: int = Field(default=56, ge=1)
    rows_per_tree: int = Field(default=1500, ge=_MIN_ROWS)
    rows_per_leaf: int = Field(default=10, ge=1)

    def _learn(self, x: Matrix, y: Vector, new: Matrix, seed: int) -> tuple[Matrix, Vector]:
        from quantile_forest import RandomForestQuantileRegressor

        forest = RandomForestQuantileRegressor(
            self.trees,
            max_features=1 / 3,
            min_samples_leaf=self.rows_per_leaf,
            max_samples=min(self.rows_per_tree, len(y)),
            max_samples_leaf=None,
            random_state=seed,
        ).fit(x, y)
        return forest.predict(new, quantiles=LEVELS.tolist()), forest.feature_importances_

    def _distribution(self, values: Matrix) -> Distribution:
        return Quantiles(LEVELS, values)


class SikjalphaBoost(TreeModel):
    """Least-squares boosted trees over the same inputs as `sikjalpha-forest`: a point forecast."""

    trees: int = Field(default=100, ge=1)
    leaves: int = Field(default=11, ge=2)

    def _learn(self, x: Matrix, y: Vector, new: Matrix, seed: int) -> tuple[Matrix, Vector]:
        lightgbm, settings = boosting.lightgbm(), {"num_leaves": self.leaves, "seed": seed}
        booster = lightgbm.train(settings | boosting.ONE_THREAD, lightgbm.Dataset(x, y), self.trees)
        gain = booster.feature_importance("gain")
        return booster.predict(new, num_threads=1)[:, None], gain / max(gain.sum(), 1e-12)

    def _distribution(self, values: Matrix) -> Distribution:
        return Point(values[:, 0])
