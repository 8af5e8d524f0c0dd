"""What a week covers: its hubs, its sources, and the rounds that are open."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.hub_requests import NoOpenRound, Requests, open_round_id, requests_of
from fluhouse.forecasting.request import Request, next_round
from fluhouse.hubs import layout
from fluhouse.hubs.model_description import is_long_term
from fluhouse.hubs.registry import Hubs
from fluhouse.hubs.usual_rules import USUAL_HORIZONS
from fluhouse.options.connectors import source_of_hub
from fluhouse.options.forecasting import Predict, Weekly
from fluhouse.options.loading import Fetch
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.rounds import HubRound
from fluhouse.warehouse.settings import read_settings, weekly_tables

# A round that closes later than this belongs to another week.
_WEEK = timedelta(days=7)
_USUAL_HEADLINES = ("flu_admissions", "covid_admissions", "rsv_admissions")


@dataclass(frozen=True)
class Served:
    """A hub that the week submits to."""

    name: str
    signals: list[str]
    # The signal that its submission cannot do without.
    main_signal: str | None
    folder: Path
    # False for the default, in a week that names no hub. Its signals are then forecast for all
    # their places, and even without its rules or outside its season.
    is_chosen: bool

    @property
    def prefix(self) -> str:
        """What a message about this hub begins with."""
        return f"{self.name}: " if self.is_chosen else ""


class WeekPlan:
    """A week's request, with all that it leaves to the settings filled in."""

    def __init__(self, home: Home, request: Weekly) -> None:
        self.home, self.day, self.request = home, request.as_of or eastern_today(), request
        self.settings, known = read_settings(home).weekly, Hubs(home)
        chosen = dict.fromkeys(request.hubs or self.settings.hubs or ())
        self.hubs = []
        # A week for a department's places serves only the hubs that it names.
        usual = [] if self.settings.places else [DEFAULT_HUB]
        for hub in map(known.for_single_file, chosen or usual):
            described = list(dict.fromkeys(target.signal for target in hub.targets))
            signals = (hub.signals if chosen else None) or described
            folder = submissions_folder(home, hub.name, is_chosen=bool(chosen))
            self.hubs.append(Served(hub.name, signals, hub.main_signal, folder, bool(chosen)))

    @property
    def fetches(self) -> list[Fetch]:
        """What to ask for news: the settings' sources, and the hubs and tables with an address.

        The usual sources are those of the hubs that have a source of their own.
        """
        others = [hub.name for hub in self.hubs if not source_of_hub(hub.name)]
        is_wanted = "sources" in self.settings.model_fields_set or len(others) < len(self.hubs)
        return [
            *(Fetch(source=name) for name in self.settings.sources if is_wanted),
            *(Fetch(source="hub", hub=name) for name in others if Hubs(self.home).url_of(name)),
            *([Fetch(source="table")] if weekly_tables(self.home) else []),
        ]

    def signals(self, loaded: Collection[str]) -> list[str]:
        """List the settings' signals, or else the hubs' and the briefings' that are loaded."""
        usual = [
            signal
            for hub in self.hubs
            for signal in hub.signals
            if signal in loaded or (signal == hub.main_signal and not hub.is_chosen)
        ]
        briefed = [signal for signal in self._briefed() if signal in loaded]
        return list(dict.fromkeys(self.settings.signals or [*usual, *briefed]))

    @property
    def is_strict(self) -> bool:
        """Whether a stale feed or a refused inbox file fails the week."""
        return bool(self.settings.places) if self.settings.strict is None else self.settings.strict

    def watched_signals(self, loaded: Collection[str]) -> list[str]:
        """List the signals whose feeds the week checks."""
        has_fluview = any(each.source == "fluview" for each in self.fetches)
        return list(dict.fromkeys([*self.signals(loaded), *(["wili"] * has_fluview)]))

    def hub_requests(self, inputs: Inputs, hub: Served) -> Requests:
        """Ask for the targets of a chosen hub's open round."""
        described, given = Hubs(self.home).get(hub.name), self.settings.signals
        rounds = self._open_rounds(inputs, hub)
        if not (signals := [each.signal for each in rounds if not given or each.signal in given]):
            raise FluhouseError("`signals` under [weekly] has none of its targets. Add them.")
        wants_season = is_long_term(self.home, described, self.settings.models[0], hub.folder)
        asked = self._asked(hub, rounds[0].round_id, ",".join(signals))
        return requests_of(inputs, asked, is_long_term=wants_season)

    def signal_request(self, inputs: Inputs, signal: str, hub: Served | None) -> Request:
        """Ask for a signal in all its places, and as far as possible in the way that a hub does."""
        day = next_round(inputs, signal, self.day).reference_date
        plain = Request(signal, day, day, as_of=self.day)
        if hub is None:
            return plain
        with suppress(FluhouseError):
            asked = self._asked(hub, self._open_rounds(inputs, hub)[0].round_id, signal)
            return replace(requests_of(inputs, asked).requests[0], everywhere=True)
        return replace(plain, horizons=USUAL_HORIZONS)

    def _briefed(self) -> list[str]:
        """List the places' headline signals and those with thresholds."""
        if not self.settings.places:
            return []
        settings = read_settings(self.home)
        watched = (threshold.signal for threshold in settings.thresholds.values())
        return [*(settings.briefing.headlines or _USUAL_HEADLINES), *watched]

    def _asked(self, hub: Served, round_id: date, signals: str) -> Predict:
        return Predict(hub=hub.name, reference_date=round_id, signal=signals, as_of=self.day)

    def _open_rounds(self, inputs: Inputs, hub: Served) -> list[HubRound]:
        """Find what the hub asks of each signal in the round that is open this week."""
        if not (rounds := inputs.hub_rounds(name := hub.name)):
            raise NoOpenRound(f"{name} has no rounds. Pull or fetch the hub's newest version.")
        round_id = open_round_id(rounds, name, self.day)
        rounds = [each for each in rounds if each.round_id == round_id]
        cutoff = min(each.cutoff for each in rounds)
        # An extension may put the deadline over a week ahead.
        extended = Hubs(self.home).evidence_of(name).extensions
        if cutoff >= self.day + _WEEK and round_id not in extended:
            raise NoOpenRound(f"{name} has no round this week. Its next closes on {cutoff}.")
        return rounds


def submissions_folder(home: Home, hub: str, *, is_chosen: bool = True) -> Path:
    """Find where the week writes a hub's file: its checkout if that is named, or else a folder."""
    usual, hubs = home.path / Path(read_settings(home).weekly.export_to).expanduser(), Hubs(home)
    if (given := hubs.descriptions.get(hub)) and given.export_to:
        return home.path / Path(given.export_to).expanduser()
    is_checkout = (usual / layout.TASKS).is_file()
    if not is_chosen or (is_checkout and hubs.at(usual).name == hub):
        return usual
    return (home.path / "submissions" if is_checkout else usual) / hub
