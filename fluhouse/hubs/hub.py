"""A hub in our terms: its rules, with what each of its targets, places and rounds is to us."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from hashlib import sha256

from pydantic import BaseModel

from fluhouse.hubs.layout import Files
from fluhouse.hubs.locations import Locations
from fluhouse.hubs.own_checks import ExactWeeks
from fluhouse.hubs.rules import Rules
from fluhouse.hubs.tasks_json import ModelTask
from fluhouse.warehouse.hub_descriptions import HubDescription
from fluhouse.warehouse.reference import KnownSignal


class Evidence(BaseModel):
    """What a hub's data and submissions show, and its configuration does not say."""

    # Days from a round's id to the end of its horizon 0.
    horizon_0_ends_days: int | None = None
    # Those with submissions that `tasks.json` does not list.
    past_rounds: list[date] = []
    data_columns: list[str] = []
    # Those of them that hold the dates and the places, where their names do not say so.
    data_date_column: str | None = None
    data_location_column: str | None = None
    # From Monday, which is 0.
    data_weekday: int | None = None
    # Where it was fetched from.
    url: str | None = None
    # The folders under whose names its files were loaded.
    folders: list[str] = []
    # How often its description has changed what its files mean.
    generation: int = 0
    # By each block's first round, the earliest end that its window has had, in days.
    usual_windows: dict[date, int] = {}
    # The rounds that were seen with a later deadline while they were open, and that deadline.
    extensions: dict[date, date] = {}
    # Its codes of the places for which its data has proved to differ from another hub's.
    own_places: list[str] = []


@dataclass(frozen=True)
class Target:
    """One of a hub's targets, with the signal and quantity that it stands for."""

    name: str
    # Its value in each of the hub's key columns.
    keys: Mapping[str, str]
    signal: str
    quantity: str = "incidence"
    # The hub's values over the signal's.
    factor: float = 1
    # Those of the keys that its name does not give, such as `age_group=65+`.
    stratum: str | None = None
    file: str | None = None
    column: str | None = None
    data_name: str | None = None

    @property
    def label(self) -> str:
        """The target's name, followed by its stratum if it has one."""
        return f"{self.name}, {self.stratum}" if self.stratum else self.name


@dataclass(frozen=True)
class OwnSignal:
    """A signal that only the hub describes."""

    known: KnownSignal
    title: str
    disease: str | None
    unit: str | None


@dataclass(frozen=True)
class Task:
    """One target of one model task, and the deadline of each of its rounds."""

    target: Target
    rules: ModelTask
    deadlines: Mapping[date, date]


@dataclass(frozen=True)
class Hub:
    """A forecast hub, with its targets, places and rounds mapped to fluhouse's."""

    name: str
    description: HubDescription
    rules: Rules = field(repr=False)
    locations: Locations
    targets: Sequence[Target]
    horizon_0_ends_days: int
    first_horizon: int
    # For the signals that are reported later than the hub's others.
    first_horizons: Mapping[str, int] = field(default_factory=dict)
    tasks: Sequence[Task] = field(default=(), repr=False)
    own_signals: Mapping[str, OwnSignal] = field(default_factory=dict)
    files: Files = field(default_factory=dict, repr=False)
    evidence: Evidence = field(default_factory=Evidence)
    # What was assumed or left out, and why it cannot be loaded as it is.
    notes: Sequence[str] = ()
    obstacles: Sequence[str] = ()

    @property
    def title(self) -> str:
        """The hub's name for display."""
        return self.description.title or [*self.rules.names, self.name][0]

    @property
    def signals(self) -> list[str]:
        """The signals that the hub has rounds for, in the order of its targets."""
        asked = {task.target.signal for task in self.tasks}
        return list(dict.fromkeys(t.signal for t in self.targets if t.signal in asked))

    @property
    def main_signal(self) -> str | None:
        """The signal that every submission needs: the first, if the hub wants fresh data."""
        return self.targets[0].signal if "fresh_release" in self.description.checks else None

    def first_horizon_of(self, signal: str) -> int:
        """Return the hub's horizon that is our horizon 0 for this signal."""
        return self.first_horizons.get(signal, self.first_horizon)

    def round_to_reference(self, signal: str) -> timedelta:
        """Return the time from a round's id to our reference date for this signal."""
        return timedelta(days=self.horizon_0_ends_days + 7 * self.first_horizon_of(signal))

    @property
    def description_digest(self) -> str:
        """A digest of all that decides which rows the hub's files become."""
        targets = [(t.keys, t.signal, t.quantity, t.factor, t.file, t.column) for t in self.targets]
        bounds = [own.known for own in self.own_signals.values()]
        weeks = self.horizon_0_ends_days, self.first_horizon, self.description.data_shift_days
        parts = (
            targets,
            bounds,
            self.locations.kind,
            self.locations.codes,
            weeks,
            self.rules.columns,
        )
        # Only where they are given, so that the digests in older homes stay true.
        given = ((t, self.description.target_for(t.name, t.label)) for t in self.targets)
        later = [(t.label, g.first_horizon, g.data_name) for t, g in given]
        later = [each for each in later if each[1:] != (None, None)]
        return sha256(repr((*parts, later) if later else parts).encode()).hexdigest()

    def tasks_in(self, round_id: date) -> list[Task]:
        """List the tasks that are open in a round."""
        return [task for task in self.tasks if round_id in task.deadlines]

    def horizons(self, task: Task) -> list[int]:
        """List the task's horizons, or those of a short-term forecast if it states none."""
        if not self.last_week(task):
            return [int(horizon) for horizon in task.rules.allowed(self.rules.columns.horizon)]
        last = (self.rules.own_checks().exact_weeks or ExactWeeks()).last_horizon
        return list(range(min(self.first_horizon_of(task.target.signal), 0), max(last, 0) + 1))

    def last_week(self, task: Task) -> date | None:
        """Return the last week that a task without horizons lists, or None for other tasks."""
        columns = self.rules.columns
        weeks = [] if task.rules.allowed(columns.horizon) else task.rules.allowed(columns.end_date)
        return max(map(date.fromisoformat, weeks), default=None)

    @property
    def wants_exact_weeks(self) -> bool:
        """Whether a forecast without horizons must be short-term, or reach the season's end."""
        return "exact_weeks" in self.description.checks or bool(self.rules.own_checks().exact_weeks)

    def codes(self, task: Task) -> list[str]:
        """List the task's location codes.

        A hub without a location column has one code: its own name.
        """
        column = self.rules.columns.location
        return task.rules.allowed(column) if column else [self.name]
