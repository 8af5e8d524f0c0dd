"""The rules of the weekly job: what it forecasts, what stops it, and when it exports."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

from fluhouse.errors import FluhouseError
from fluhouse.forecasting.hub_requests import HubRequest, NoOpenRound, open_round_id, requests_of
from fluhouse.forecasting.predicted import Predicted
from fluhouse.forecasting.request import Request, next_round
from fluhouse.hubs import layout
from fluhouse.hubs.export import Export, Exported
from fluhouse.hubs.model_description import is_long_term
from fluhouse.hubs.registry import Hubs
from fluhouse.hubs.usual_rules import USUAL_HORIZONS
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB
from fluhouse.warehouse.inputs import HubRound, Inputs
from fluhouse.warehouse.published import query
from fluhouse.warehouse.release_checks import faults
from fluhouse.warehouse.settings import read_settings

# A round that closes later than this belongs to another week.
_WEEK = timedelta(days=7)


def chosen_hubs(home: Home, given: Sequence[str] | None = None) -> list[str]:
    """Those given, or else those in the settings. Without any, the week is FluSight's."""
    names, hubs = list(dict.fromkeys(given or read_settings(home).weekly.hubs or ())), Hubs(home)
    for name in names:
        hubs.refuse_unknown(name)
    return names


def weekly_sources(home: Home, hubs: Sequence[str]) -> tuple[list[str], list[str]]:
    """The connectors to ask, and those of the other hubs that have an address."""
    settings, known = read_settings(home).weekly, Hubs(home)
    is_given = "sources" in settings.model_fields_set
    sources: list[str] = (
        list(settings.sources) if is_given or not hubs or DEFAULT_HUB in hubs else []
    )
    return sources, [name for name in hubs if name != DEFAULT_HUB and known.url_of(name)]


def weekly_signals(home: Home, hubs: Sequence[str], loaded: Collection[str]) -> list[str]:
    """The signals in the settings, or else each hub's first, and its others if they are loaded."""
    usual = [
        signal
        for name in hubs or [DEFAULT_HUB]
        for number, signal in enumerate(_signals_of(home, name))
        if signal in loaded or (number == 0 and not hubs)
    ]
    return list(dict.fromkeys(read_settings(home).weekly.signals or usual))


def watched_signals(home: Home, hubs: Sequence[str]) -> list[str]:
    """The signals whose feeds the weekly job checks."""
    forecast = weekly_signals(home, hubs, {row["signal"] for row in query(home, "signals")})
    has_fluview = "fluview" in weekly_sources(home, hubs)[0]
    return list(dict.fromkeys([*forecast, *(["wili"] * has_fluview)]))


def submissions_folder(home: Home, hub: str | None) -> Path:
    """Each chosen hub has a folder of its own, unless the settings name its checkout."""
    usual, hubs = home.path / Path(read_settings(home).weekly.export_to).expanduser(), Hubs(home)
    if (given := hubs.descriptions.get(hub or DEFAULT_HUB)) and given.export_to:
        return home.path / Path(given.export_to).expanduser()
    is_checkout = (usual / layout.TASKS).is_file()
    if hub is None or (is_checkout and hubs.at(usual).name == hub):
        return usual
    return (home.path / "submissions" if is_checkout else usual) / hub


def _signals_of(home: Home, hub: str) -> list[str]:
    found = Hubs(home).for_single_file(hub)
    every = list(dict.fromkeys(target.signal for target in found.targets))
    return every if hub == DEFAULT_HUB else found.signals or every


@dataclass
class Week:
    """A week's forecasts and exports so far. A fault is noted, and the rest goes on."""

    home: Home
    day: date
    forecasts: list[Predicted] = field(default_factory=list)
    exports: list[Exported] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Why a submission that the user counts on was not made.
    stops: list[str] = field(default_factory=list)
    hubs: Sequence[str] = ()

    def requests(self, inputs: Inputs) -> list[Request]:
        """Ask for each round that is open, from what was known on the day."""
        signals, found = weekly_signals(self.home, self.hubs, inputs.signals), []
        for hub in self.hubs:
            with self.noting_faults(hub):
                found += self._of_hub(inputs, hub)
        of_hubs = {signal for hub in self.hubs for signal in _signals_of(self.home, hub)}
        for signal in (signal for signal in signals if signal not in of_hubs):
            with self.noting_faults(None, signal):
                found.append(self._of_signal(inputs, signal))
        return found

    def served_hub(self, request: Request) -> str | None:
        """The hub that was chosen for a request. None in a week that is FluSight's by default."""
        return request.hub if self.hubs else None

    @contextmanager
    def noting_faults(self, hub: str | None, signal: str | None = None) -> Iterator[None]:
        """Note an error as a stop, or as a warning if the submission can do without the signal."""
        try:
            yield
        except FluhouseError as error:
            whose = f"{hub}: " if hub else ""
            main = Hubs(self.home).for_single_file(hub or DEFAULT_HUB).main_signal
            is_needed = signal in (None, main)
            if isinstance(error, NoOpenRound):
                self.warnings.append(str(error))
            elif is_needed or read_settings(self.home).weekly.signals:
                self.stops.append(f"{whose}{error}")
            else:
                self.warnings.append(f"{whose}The submission goes without {signal}. {error}")

    def submit(self, export: Callable[[Export], Exported], *, force: bool) -> None:
        """Export each hub's published forecasts, except those whose newest week is awaited."""
        ready: dict[tuple[str | None, date], list[str]] = {}
        for predicted in self.forecasts:
            hub, signal = self.served_hub(predicted.request), predicted.request.signal
            with self.noting_faults(hub, signal):
                if failure := predicted.failure(self.home):
                    raise FluhouseError(failure)
            if not hub and (self.hubs or signal not in _signals_of(self.home, DEFAULT_HUB)):
                continue
            if not force and (cutoff := self._awaited(predicted)):
                self.warnings.append(
                    f"The round of {predicted.round_ids[0]} was not exported yet: its newest week "
                    f"of {signal} is due by {cutoff}. Run this again then."
                )
            else:
                ready.setdefault((hub, predicted.round_ids[0]), []).append(signal)
        model_id = read_settings(self.home).weekly.models[0]
        for (hub, round_id), signals in ready.items():
            with self.noting_faults(hub, None if hub else signals[0]):
                folder = submissions_folder(self.home, hub)
                asked = Export(signals, model_id, round_id, folder, hub, "newest", force, self.day)
                done = export(asked)
                self.exports.append(done)
                self.warnings += [f"{hub}: {each}" if hub else each for each in done.warnings]
                for signal, cause in done.refused.items():
                    with self.noting_faults(hub, signal):
                        raise FluhouseError(cause)

    def _of_signal(self, inputs: Inputs, signal: str) -> Request:
        """Ask for a signal in all its places. One of FluSight's is asked for as that hub does."""
        day = next_round(inputs, signal, self.day).reference_date
        plain = Request(signal, day, day, as_of=self.day)
        if self.hubs or signal not in _signals_of(self.home, DEFAULT_HUB):
            return plain
        # Outside the hub's season, or without its rules, the forecast is still wanted.
        with suppress(FluhouseError):
            round_id = self._open_rounds(inputs, DEFAULT_HUB)[0].round_id
            asked = HubRequest(DEFAULT_HUB, (round_id, round_id), [signal], as_of=self.day)
            return replace(requests_of(inputs, asked).requests[0], everywhere=True)
        return replace(plain, horizons=USUAL_HORIZONS)

    def _open_rounds(self, inputs: Inputs, hub: str) -> list[HubRound]:
        """What the hub asks of each signal in the round that is open this week."""
        if not (rounds := inputs.hub_rounds(hub)):
            raise NoOpenRound(f"{hub} has no rounds. Pull or fetch the hub's newest version.")
        round_id = open_round_id(rounds, hub, self.day)
        rounds = [each for each in rounds if each.round_id == round_id]
        cutoff = min(each.cutoff for each in rounds)
        # An extension may put the deadline over a week ahead.
        if cutoff >= self.day + _WEEK and round_id not in Hubs(self.home).extensions_of(hub):
            raise NoOpenRound(f"{hub} has no round this week. Its next closes on {cutoff}.")
        return rounds

    def _of_hub(self, inputs: Inputs, hub: str) -> list[Request]:
        described, settings = Hubs(self.home).get(hub), read_settings(self.home).weekly
        rounds, given = self._open_rounds(inputs, hub), settings.signals
        signals = [each.signal for each in rounds if not given or each.signal in given]
        if not signals:
            raise FluhouseError("`signals` under [weekly] has none of its targets. Add them.")
        folder, span = submissions_folder(self.home, hub), (rounds[0].round_id,) * 2
        wants_season = is_long_term(self.home, described, settings.models[0], folder)
        asked = HubRequest(hub, span, signals, as_of=self.day, is_long_term=wants_season)
        found = requests_of(inputs, asked)
        for signal, cause in found.without_data.items():
            with self.noting_faults(hub, signal):
                raise FluhouseError(cause)
        return found.requests

    def _awaited(self, predicted: Predicted) -> date | None:
        """The round's cutoff, if the feed is up to date and yet lacks the round's newest week."""
        request = predicted.request
        key = {"signal": request.signal, "reference_date": request.first_date}
        (round_,) = query(self.home, "deadline", hub=request.hub, **key)
        made = [row for row in predicted.rows(self.home, "outcomes") if row["status"] == "forecast"]
        is_early = self.day < round_["cutoff"] and all(row["is_late"] for row in made)
        found = faults(self.home, self.day, [request.signal])
        return round_["cutoff"] if is_early and all(f.kind != "stale" for f in found) else None
