"""Boosted trees for the centre of the change, and smaller ones for the size of their errors."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from fluhouse.models import boosting
from fluhouse.models.arrays import Indices, Matrix
from fluhouse.models.contract import Fit
from fluhouse.models.pooled.examples import N_FOLDS, Examples
from fluhouse.models.pooled.model import PooledModel
from fluhouse.models.roots import FITTED_LEVELS, TREND_FEATURES, YEAR_FEATURES
from fluhouse.models.training_rows import SPARE_STEP_WEIGHT, sampling_keys

_SHARED = {"max_bin": 63, "min_data_in_leaf": 30, "feature_fraction": 0.7, **boosting.ONE_THREAD}
# The changes are divided by their mean size, so Huber's loss turns linear at half of that.
_CENTRE = {"objective": "huber", "alpha": 0.5, "learning_rate": 0.2}
_SPREAD = {"objective": "gamma", "learning_rate": 0.15, "num_leaves": 16, "min_data_in_leaf": 100}


class Boost(PooledModel):
    """Boosted trees for the centre and the spread, trained on all histories as one."""

    rows: int = Field(default=60_000, ge=100)
    trees: int = Field(default=100, ge=2)
    leaves: int = Field(default=48, ge=2)

    _FEATURES: ClassVar[tuple[str, ...]] = (
        *TREND_FEATURES,
        *YEAR_FEATURES,
        "log_population",
        "season_week",
    )

    @property
    def _n_draws(self) -> int:
        return 3 * self.rows

    def _learn(self, examples: Examples, steps: Indices, rng: np.random.Generator) -> Fit:
        row, step = self._pairs(examples, rng)
        x, fold = self._with_steps(examples.x[row], steps[step]), examples.fold[row]
        unit = max(abs(examples.y[row, step]).mean(), 1e-9)
        y = examples.y[row, step] / unit

        lightgbm, shared = boosting.lightgbm(), {**_SHARED, "seed": int(rng.integers(2**30))}
        data = lightgbm.Dataset(x, y, params=shared, free_raw_data=False).construct()
        fit, errors = {}, y.copy()
        for left_out in range(N_FOLDS):
            is_out = (fold == left_out) & (fold != left_out).any()
            settings = {**shared, **_CENTRE, "num_leaves": self.leaves}
            centre = lightgbm.train(settings, data.subset(np.flatnonzero(~is_out)), self.trees)
            fit[f"centre {left_out}"] = boosting.as_bytes(centre)
            if is_out.any():
                errors[is_out] -= centre.predict(x[is_out], num_threads=1)
        data.set_label(abs(errors) + 1e-3)
        spread = lightgbm.train({**shared, **_SPREAD}, data, self.trees // 2)
        # The whole fan moves with the centre, so its lower tail rises in fast growth too.
        shape = np.quantile(errors / spread.predict(x, num_threads=1), FITTED_LEVELS)
        return {**fit, "spread": boosting.as_bytes(spread), "shape": shape, "unit": np.array(unit)}

    def _changes(self, fit: Fit, x: Matrix) -> Matrix:
        return self._fans(fit, x, range(N_FOLDS))

    def _held_out_changes(self, fit: Fit, test: Examples) -> Matrix:
        # Walking trees is slow, so no row goes through the other folds' trees.
        found = np.empty((*test.y.shape, len(FITTED_LEVELS)))
        for fold in np.unique(test.fold).tolist():
            found[test.fold == fold] = self._fans(fit, test.x[test.fold == fold], [fold])[0]
        return found

    def _fans(self, fit: Fit, x: Matrix, folds: Sequence[int]) -> Matrix:
        """Predict these folds x rows x steps x fitted levels."""
        steps = fit["steps"]
        rows = self._with_steps(x.repeat(len(steps), axis=0), np.tile(steps, len(x)))
        centres = np.array([boosting.predict(fit[f"centre {n}"], rows) for n in folds])
        fans = centres[..., None] + boosting.predict(fit["spread"], rows)[:, None] * fit["shape"]
        return fit["unit"] * fans.reshape(len(folds), len(x), len(steps), -1)

    def _pairs(self, examples: Examples, rng: np.random.Generator) -> tuple[Indices, Indices]:
        """Sample pairs of a row and a step by their weight, without replacement."""
        row, step = np.nonzero(np.isfinite(examples.y))
        is_spare = step == examples.y.shape[1] - 1
        weight = examples.weight[row] * np.where(is_spare, SPARE_STEP_WEIGHT, 1)
        chosen = sampling_keys(weight, rng).argsort()[: min(self.rows, len(row) * 4 // 5)]
        return row[chosen], step[chosen]

    def _with_steps(self, x: Matrix, steps: Indices) -> Matrix:
        from_christmas = x[:, self._columns.index("weeks_from_christmas")]
        return np.column_stack([x, from_christmas + steps, steps])
