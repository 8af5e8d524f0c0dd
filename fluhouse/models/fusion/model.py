"""All sensors' readings, at every level, fused into one estimate for each state."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fluhouse.models.arrays import Matrix, Vector
from fluhouse.models.contract import Forecast, Model, Needs, Skip
from fluhouse.models.distributions import MEDIAN, Distribution, Normal
from fluhouse.models.fusion.kernel import MIN_ERRORS, error_covariance, fuse
from fluhouse.models.fusion.sensor import Sensor
from fluhouse.models.scaling import trainable
from fluhouse.models.snapshot import Members, Snapshot
from fluhouse.models.traits import Traits

Usual = Literal["flu-trends", "queries", "epicast", "lab", "thermometer"]
_USUAL: Mapping[Usual, Sensor] = {
    "flu-trends": Sensor(searches="flu_trends"),
    "queries": Sensor(searches="queries"),
    "epicast": Sensor(signals=("epicast",), method="as_is"),
    # The covariates that did best in the report.
    "lab": Sensor(signals=("lab_tests_per_facility",)),
    "thermometer": Sensor(signals=("thermometer_fever_records",)),
}
_TERRITORIES = {"PR", "VI", "GU", "AS", "MP"}


class Evidence(NamedTuple):
    """The inputs of one week's fusion. The last round is the current round."""

    # Sensors x locations x rounds.
    readings: Matrix
    # Locations x rounds, as known now.
    truth: Matrix
    in_season: NDArray[np.bool_]
    # Locations x states.
    mapping: Matrix


class Fusion(Model):
    """Sensor fusion: nowcasts for states, regions and the nation that agree with one another."""

    # Models whose medians are sensors as they stand.
    models: tuple[str, ...] = Field(("sar3",), min_length=1)
    # Each is used if its data is loaded.
    usual_sensors: tuple[Usual, ...] = tuple(_USUAL)
    sensors: dict[str, Sensor] = Field(default_factory=dict)
    # How many past rounds' errors are learned from.
    window_weeks: int = Field(default=208, ge=MIN_ERRORS + 1, le=1040)
    in_season_only: bool = False
    # Errors grow with the level to this power. The report has 0.
    error_power: float = Field(default=1, ge=0, le=1)
    # How far the errors' correlations are shrunk. Above 0, to keep their matrix positive definite.
    shrinkage: float = Field(default=0.5, ge=0.01, le=1)

    @property
    def member_ids(self) -> tuple[str, ...]:
        """The ids of the models that serve as sensors."""
        return self.models

    @property
    def parts(self) -> Mapping[str, Model]:
        """The usual sensors that are switched on, and the user's own, by name."""
        return {**{name: _USUAL[name] for name in self.usual_sensors}, **self.sensors}

    def needs_for(self, signal: str, traits: Traits) -> Needs:
        """Ask for the sensors' present and past readings, and for the states in each place."""
        # A sensor that is taken as it is must measure this very signal.
        usual = (
            name
            for name in self.usual_sensors
            if _USUAL[name].method != "as_is" or _USUAL[name].signals[0] in traits.companions
        )
        return Needs(
            features=("is_atypical", "is_assumed"),
            members=tuple(dict.fromkeys((*self.models, *self.sensors))),
            members_if_loaded=tuple(n for n in usual if n not in (*self.sensors, *self.models)),
            member_weeks=self.window_weeks,
            geography=True,
        )

    def predict(self, snapshot: Snapshot) -> Forecast:
        """Fuse the sensors' readings into a normal distribution for each location and horizon."""
        if (members := snapshot.members) is None:
            raise Skip("it has no sensors")
        panel = snapshot.target
        evidence = [self.evidence(snapshot, members, n) for n in range(len(snapshot.horizons))]
        now = np.stack([each.readings[..., -1] for each in evidence], axis=2)
        means, sds = np.transpose([self.estimate(each) for each in evidence], (1, 2, 0))
        found: dict[str, Distribution | Exception] = {}
        for location in snapshot.locations:
            row = panel.locations.index(location)
            if np.isnan(means[row]).any():
                found[location] = Skip(
                    f"the sensors with {MIN_ERRORS} past errors do not determine it"
                )
                continue
            found[location] = forecast = Normal(means[row], sds[row])
            own = zip(members.ids, now[:, row], strict=True)
            forecast.components = {f"sensor {name}": v for name, v in own if np.isfinite(v).all()}
        return Forecast(found, list(members.failures.values())[:1])

    def evidence(self, snapshot: Snapshot, members: Members, number: int) -> Evidence:
        """Gather the readings and the truth for the horizon `snapshot.horizons[number]`."""
        weeks = members.weeks + snapshot.horizons[number]
        return Evidence(
            readings=self._readings(members)[..., number],
            truth=trainable(snapshot.target, snapshot)[:, weeks],
            in_season=snapshot.target.calendar.in_season[weeks],
            mapping=state_weights(snapshot, snapshot.reference_week),
        )

    def _readings(self, members: Members) -> Matrix:
        """Take the members' medians as readings: sensors x locations x rounds x horizons.

        A model that started from a settled value looks better than it could have been. So where a
        round has real reports too, such readings are left out.
        """
        medians = members.quantiles[..., MEDIAN].copy()
        if members.is_assumed is not None:
            is_model = np.isin(members.ids, self.models)[:, None, None] & np.isfinite(
                medians[..., 0]
            )
            has_vintages = (is_model & ~members.is_assumed).any(axis=(0, 2), keepdims=True)
            medians[is_model & members.is_assumed & has_vintages] = np.nan
        return medians.transpose(0, 2, 1, 3)

    def estimate(self, evidence: Evidence) -> tuple[Vector, Vector]:
        """Fuse the last round's readings into each location's mean and standard deviation."""
        readings, truth, in_season, mapping = evidence
        sizes = _levels(readings) ** self.error_power
        is_used = (in_season | (not (self.in_season_only and in_season[-1])))[:-1]
        errors = np.where(is_used, ((readings - truth) / sizes)[..., :-1], np.nan)
        errors = errors[..., -self.window_weeks :]
        is_ready = np.isfinite(readings[..., -1]) & (np.isfinite(errors).sum(axis=2) >= MIN_ERRORS)
        sensor, place = np.nonzero(is_ready & mapping.any(axis=1))
        if not len(sensor):
            return np.full(len(truth), np.nan), np.full(len(truth), np.nan)
        now = sizes[place, -1]
        covariance = error_covariance(errors[sensor, place], self.shrinkage) * np.outer(now, now)
        mean, sd = fuse(readings[sensor, place, -1], mapping[place], covariance, mapping)
        return np.where(mapping.any(axis=1), mean, np.nan), sd


def state_weights(snapshot: Snapshot, week: int) -> Matrix:
    """Build the matrix H, as locations x states: population shares or, for counts, ones.

    A territory counts only while it reports. Otherwise it would soak up its region's readings.
    """
    panel = snapshot.target
    is_reporting = np.isfinite(panel.values[:, max(week - 52, 0) : week]).any(axis=1)
    silent = _TERRITORIES - set(np.array(panel.locations)[is_reporting])
    parts = [snapshot.geography.get(location, {location: 1}) for location in panel.locations]
    states = sorted(set().union(*parts) - silent)
    weights = np.array([[own.get(state, 0) for state in states] for own in parts], float)
    if panel.kind == "count":
        return (weights > 0).astype(float)
    return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)


def _levels(readings: Matrix) -> Matrix:
    """Compute the mean reading, kept away from zero, as locations x rounds."""
    counts = np.isfinite(readings).sum(axis=0)
    levels = np.nansum(abs(readings), axis=0) / np.maximum(counts, 1)
    usual = levels.sum(axis=1, keepdims=True) / np.maximum(
        (counts > 0).sum(axis=1, keepdims=True), 1
    )
    return levels + np.where(usual > 0, usual / 4, 1)
