"""The rules of the weekly job: what it forecasts, what stops it, and when it exports."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from fluhouse.errors import FluhouseError
from fluhouse.forecasting.predicted import Predicted
from fluhouse.forecasting.request import Request, next_round
from fluhouse.hubs.export import Exported
from fluhouse.hubs.targets import SIGNALS
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import query
from fluhouse.warehouse.release_checks import faults
from fluhouse.warehouse.settings import read_settings

_MAIN_SIGNAL, *_OPTIONAL_SIGNALS = SIGNALS.values()


def weekly_signals(home: Home, loaded: Collection[str]) -> list[str]:
    """The signals in the settings, or else the hub's admissions, and its visits if loaded."""
    usual = [_MAIN_SIGNAL, *(signal for signal in _OPTIONAL_SIGNALS if signal in loaded)]
    return list(read_settings(home).weekly.signals or usual)


def watched_signals(home: Home) -> list[str]:
    """The signals whose feeds the weekly job checks."""
    forecast = weekly_signals(home, {row["signal"] for row in query(home, "signals")})
    has_fluview = "fluview" in read_settings(home).weekly.sources
    return list(dict.fromkeys([*forecast, *(["wili"] * has_fluview)]))


def open_request(inputs: Inputs, signal: str, day: date) -> Request:
    """Ask for the round that is open on `day`, from what was known then."""
    reference_date = next_round(inputs, signal, day).reference_date
    return Request(signal, reference_date, reference_date, as_of=day)


@dataclass
class Week:
    """A week's forecasts and exports so far. A fault is noted, and the other signals go on."""

    home: Home
    day: date
    forecasts: list[Predicted] = field(default_factory=list)
    exports: list[Exported] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Why a submission that the user counts on was not made.
    stops: list[str] = field(default_factory=list)

    @contextmanager
    def noting_faults(self, signal: str) -> Iterator[None]:
        """Note an error as a stop, or as a warning if the submission can do without the signal."""
        try:
            yield
        except FluhouseError as error:
            if read_settings(self.home).weekly.signals or signal == _MAIN_SIGNAL:
                self.stops.append(str(error))
            else:
                self.warnings.append(f"The submission goes without {signal}. {error}")

    def submit(self, export: Callable[[Request], Exported], *, force: bool) -> None:
        """Export each published forecast that the hub takes, unless its newest week is awaited."""
        for predicted in self.forecasts:
            request = predicted.request
            with self.noting_faults(request.signal):
                if failure := predicted.failure(self.home):
                    raise FluhouseError(failure)
            if request.signal not in SIGNALS.values():
                continue
            if not force and (cutoff := self._awaited(predicted)):
                self.warnings.append(
                    f"The round of {request.first_date} was not exported yet: its newest week of "
                    f"{request.signal} is due by {cutoff}. Run this again then."
                )
                continue
            with self.noting_faults(request.signal):
                done = export(request)
                self.warnings += done.warnings
                is_same_file = self.exports and self.exports[-1].paths[0] == done.paths[0]
                self.exports.append(done.after(self.exports.pop()) if is_same_file else done)

    def _awaited(self, predicted: Predicted) -> date | None:
        """The round's cutoff, if the feed is up to date and yet lacks the round's newest week."""
        signal, reference_date = predicted.request.signal, predicted.request.first_date
        (round_,) = query(self.home, "cutoff", signal=signal, reference_date=reference_date)
        made = [row for row in predicted.rows(self.home, "outcomes") if row["status"] == "forecast"]
        is_early = self.day < round_["cutoff"] and all(row["is_late"] for row in made)
        is_stale = any(fault.kind == "stale" for fault in faults(self.home, self.day, [signal]))
        return round_["cutoff"] if is_early and not is_stale else None
