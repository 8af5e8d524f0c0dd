"""Backtests and forecasts of one signal, or of all of a hub's targets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from fluhouse import progress
from fluhouse.errors import FluhouseError, PartlyDone
from fluhouse.forecasting.hub_requests import HubRequest, requests_of
from fluhouse.forecasting.predicted import Predicted
from fluhouse.forecasting.request import Request
from fluhouse.forecasting.weekly import submissions_folder
from fluhouse.hubs.model_description import is_long_term
from fluhouse.hubs.registry import Hubs
from fluhouse.steps.pipeline import Pipeline
from fluhouse.warehouse.home import Home


@dataclass
class HubPredicted:
    """What a hub's backtest or forecast covered. The forecasts are in `hub_predictions`."""

    hub: str
    targets: list[Predicted] = field(default_factory=list)
    # For each signal that was passed over, why.
    without_data: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Predictor:
    """Forecasts, scores and publishes, and then says what fell short."""

    home: Home
    steps: Pipeline
    model_ids: Sequence[str]
    cluster: str | None
    warn: Callable[[str], None]

    def signal(self, request: Request) -> Predicted:
        predicted = self.steps.predict(self.model_ids, request, self.cluster)
        self._publish([predicted])
        if failure := predicted.failure(self.home):
            raise PartlyDone(failure, predicted)
        return predicted

    def hub(self, asked: HubRequest) -> HubPredicted:
        """A fault in one target stops no other."""
        hubs = Hubs(self.home)
        hub = hubs.get(name := hubs.find(asked.hub).name)
        hubs.follow_descriptions([name])
        if asked.as_of:
            hubs.follow_window(name, asked.as_of)
        folder = submissions_folder(self.home, name)
        wants_season = any(is_long_term(self.home, hub, each, folder) for each in self.model_ids)
        with self.steps.inputs() as inputs:
            found = requests_of(inputs, replace(asked, hub=name, is_long_term=wants_season))
        done, refusals = HubPredicted(name, without_data=found.without_data), []
        for request in found.requests:
            try:
                done.targets.append(self.steps.predict(self.model_ids, request, self.cluster))
            except FluhouseError as error:
                refusals.append(str(error))
        if not done.targets:
            raise FluhouseError(" ".join(dict.fromkeys(refusals)))
        for signal, cause in done.without_data.items():
            self.warn(f"{signal} was not forecast. {cause}")
        self._publish(done.targets)
        # A target whose data has ended is like one without any, if another could be forecast.
        tried = [each for each in done.targets if not each.has_only_skips(self.home)]
        failures = list(filter(None, (each.failure(self.home) for each in tried or done.targets)))
        if refusals or failures:
            raise PartlyDone(" ".join(dict.fromkeys([*refusals, *failures])), done)
        return done

    def _publish(self, made: Sequence[Predicted]) -> None:
        with progress.working("Scoring"):
            self.steps.publish()
        for warning in (warning for each in made for warning in each.warnings(self.home)):
            self.warn(warning)
