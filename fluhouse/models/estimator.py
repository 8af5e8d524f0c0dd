"""Makes a pooled, probabilistic model of a scikit-learn regressor."""

from abc import abstractmethod
from typing import Any, Literal

import numpy as np
from pydantic import Field

from fluhouse.models.arrays import Indices, Matrix, Vector
from fluhouse.models.contract import Fit, Forecast, Model, Needs, Skip, part_of, prefixed
from fluhouse.models.distributions import LEVELS, Distribution, Quantiles
from fluhouse.models.roots import spread
from fluhouse.models.scaling import from_root, to_root, trainable
from fluhouse.models.snapshot import Snapshot

_ALWAYS = ("is_assumed", "is_atypical", "noisiness", "scale")
_N_FOLDS = 3
# Neighbouring weeks share their errors, so they are left out together.
_BLOCK_WEEKS = 6
_LEAST_ROUNDS = 2 * _BLOCK_WEEKS


class EstimatorModel(Model):
    """A scikit-learn regressor for all locations, trained on `training_rows`.

    For each horizon, a copy of the regressor learns the change in the fourth root of the value from
    the columns in `features`. The quantiles come from its errors on weeks that it did not train on.

    Example:
        >>> from sklearn.linear_model import Ridge
        >>> class Linear(EstimatorModel):
        ...     features: tuple[str, ...] = ("change_1", "peer_change_1")
        ...     alpha: float = 1.0
        ...
        ...     def estimator(self):
        ...         return Ridge(alpha=self.alpha)
        >>> Linear(alpha=10).estimator()
        Ridge(alpha=10.0)
    """

    learns_backfill = True

    refit_weeks: int = Field(default=4, ge=1)
    # It trains on first reports with later labels, and so learns the backfill by itself.
    correct_backfill: Literal[False] = False
    # Columns of `features_as_of`, those of the home's `sql/` folder too.
    features: tuple[str, ...] = Field(
        default=(
            *("level", "change_1", "change_2", "change_4", "below_peak", "weeks_from_christmas"),
            *("peer_change_1", "peer_change_2", "above_peers"),
        ),
        min_length=1,
    )
    # How many weeks of earlier rounds it trains on.
    history_weeks: int = Field(default=260, ge=_LEAST_ROUNDS)

    @abstractmethod
    def estimator(self) -> Any:
        """Make the regressor, unfitted. It may be a pipeline."""

    def needs(self, signal: str) -> Needs:
        """Ask for the features, now and as they stood on each earlier cutoff."""
        names = tuple(dict.fromkeys((*self.features, *_ALWAYS)))
        return Needs(features=names, training_weeks=self.history_weeks)

    def fit(self, snapshot: Snapshot) -> Fit:
        """Train a regressor for each horizon, and measure its errors by cross-validation."""
        past = snapshot.past_rounds
        assert past is not None
        if snapshot.target.bounds[0] < 0:
            raise Skip("its signal has negative values")
        x = np.column_stack([past.features[name] for name in self.features])
        scale, can_learn = past.features["scale"], np.isfinite(trainable(snapshot.target, snapshot))
        is_usable = (
            (past.reference_week - 1 - past.newest_week <= self.max_gap_weeks)
            & can_learn[past.location, past.newest_week]
            & np.isfinite(scale)
        )
        fit: dict[str, Any] = {}
        for horizon, labels in zip(snapshot.horizons, past.labels.T, strict=True):
            weeks = (past.reference_week + horizon).clip(0)
            rows = is_usable & can_learn[past.location, weeks]
            steps = np.maximum(weeks - past.newest_week, 1)
            y = (to_root(labels, scale) - to_root(past.value, scale)) / np.sqrt(steps)
            noisiness, rounds = past.features["noisiness"][rows], past.reference_week[rows]
            fit |= prefixed(str(horizon), self._fit_horizon(x[rows], y[rows], noisiness, rounds))
        return fit

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Forecast each location from its newest week."""
        panel = snapshot.target
        newest = np.arange(len(panel.locations)), panel.newest
        x = np.column_stack([panel.features[name][newest] for name in self.features])
        scale, noisiness = panel.features["scale"][newest], panel.features["noisiness"][newest]
        # Locations x horizons x levels. All are predicted, so that none depends on the request.
        changes = np.stack(
            [_changes(part_of(snapshot.fit, str(h)), x, noisiness) for h in snapshot.horizons], 1
        )
        steps = np.maximum(snapshot.targets - panel.newest[:, None], 1)
        roots = to_root(panel.values[newest], scale)[:, None, None]
        values = from_root(roots + changes * np.sqrt(steps)[..., None], scale[:, None, None])
        found: dict[str, Distribution | Exception] = {
            location: Quantiles(LEVELS, own)
            if np.isfinite(own_scale)
            else Skip("it has fewer than 4 weeks, or only zeros")
            for location, own, own_scale in zip(panel.locations, values, scale, strict=True)
        }
        notes = [
            f"The feature {name} had no value in any training row."
            for number, name in enumerate(self.features)
            if part_of(snapshot.fit, str(snapshot.horizons[0]))["is_empty"][number]
        ]
        return Forecast(found, notes)

    def _fit_horizon(self, x: Matrix, y: Vector, noisiness: Vector, rounds: Indices) -> Fit:
        weeks, position = np.unique(rounds, return_inverse=True)
        if len(weeks) < _LEAST_ROUNDS:
            raise Skip(
                f"fewer than {_LEAST_ROUNDS} earlier rounds had data by their cutoff and a label "
                "since. History that came in a single release gives no training rows"
            )
        is_empty = np.isnan(x).all(axis=0)
        fit: dict[str, Any] = {
            "is_empty": is_empty,
            "medians": np.nanmedian(np.where(is_empty, 0, x), axis=0),
            "usual_noisiness": max(np.median(np.nan_to_num(noisiness)), 1e-3),
        }
        x, errors = _filled(fit, x), np.empty(len(y))
        folds = position // _BLOCK_WEEKS % _N_FOLDS
        for is_out in (folds == fold for fold in np.unique(folds)):
            others = self._seeded().fit(x[~is_out], y[~is_out])
            errors[is_out] = y[is_out] - np.ravel(others.predict(x[is_out]))
        shape = np.quantile(errors / spread(noisiness, fit["usual_noisiness"]), LEVELS)
        return {**fit, "shape": shape, "regressor": self._seeded().fit(x, y)}

    def _seeded(self) -> Any:
        """Make a regressor, and give the model's seed to each of its parts that has none."""
        from sklearn.base import clone

        regressor = clone(self.estimator())
        unseeded = (
            name
            for name, value in regressor.get_params().items()
            if name.rpartition("__")[2] == "random_state" and value is None
        )
        return regressor.set_params(**dict.fromkeys(unseeded, self.seed % 2**32))


def _changes(fit: Fit, x: Matrix, noisiness: Vector) -> Matrix:
    """Predict the root's change over the square root of the weeks ahead, as rows x levels."""
    centre = np.ravel(fit["regressor"].predict(_filled(fit, x)))
    return centre[:, None] + spread(noisiness, fit["usual_noisiness"])[:, None] * fit["shape"]


def _filled(fit: Fit, x: Matrix) -> Matrix:
    """Put the training rows' median where a feature is missing, as few regressors take NaN."""
    return np.where(np.isnan(x), fit["medians"], x)
