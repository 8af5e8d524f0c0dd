"""Facts about a hub that its own files omit. We ship some, and users add theirs in [hubs.NAME]."""

import tomllib
from collections.abc import Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from fluhouse.options.values import HUB_NAME, KIND_OF_PLACES
from fluhouse.warehouse.reference import SIGNAL_NAME

# The hub of a command, or of a stored export, that names none.
DEFAULT_HUB = "flusight"


def _with_a_date(path: str) -> str:
    if path.count("{date}") != 1:
        raise ValueError("it must have {date} once, in the place of the day")
    return path


HubName = Annotated[str, Field(pattern=HUB_NAME)]
Url = Annotated[str, Field(pattern=r"^https?://\S+$"), AfterValidator(lambda url: url.rstrip("/"))]
Days = Annotated[int, Field(ge=-28, le=28)]
# Either one number, or one for the rounds from each day on.
DaysByRound = Days | Annotated[dict[date, Days], Field(min_length=1)]
DataFile = Annotated[str, Field(pattern=r"^\w[\w -]*(/\w[\w. -]*)+$")]
DatedFiles = Annotated[
    str, Field(pattern=r"^target-data(/[\w{][\w.={} -]*)+$"), AfterValidator(_with_a_date)
]
Unit = Literal["count", "fraction", "percent", "rate"]
Quantity = Literal["incidence", "rate_change", "peak_height", "peak_week"]
Check = Literal["fresh_release", "complete_release", "under_population", "exact_weeks"]


class Section(BaseModel):
    """The base of the settings' sections, which are read-only and refuse unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True)


class TargetDescription(Section):
    """How one of a hub's targets maps to a signal, and where the hub keeps its values."""

    signal: str | None = Field(None, pattern=SIGNAL_NAME)
    # The hub's unit. Values are converted to the signal's on loading, and back on export.
    unit: Unit | None = None
    quantity: Quantity = "incidence"
    # The hub refuses quantiles over this, in rounds from that day on.
    cap: float | None = None
    cap_from: date | None = None
    # Overrides the hub's `first_horizon`, for a target that is reported later than the others.
    first_horizon: int | None = Field(None, ge=-4, le=4)
    ignore: bool = False
    # Where its values are, if the target data does not say: a file, and a column of that.
    file: DataFile | None = None
    column: str | None = None
    # What the target data calls it, if that is not its name in `tasks.json`.
    data_name: str | None = None


class HubDescription(Section):
    """What fluhouse must be told about a hub. docs/hubs.md explains each field."""

    title: str | None = None
    # Where its files are served, or its repository on GitHub.
    url: Url | None = None
    # Words by which its folder or its `admin.json` is known.
    also_called: tuple[str, ...] = ()
    baseline: str | None = None
    targets: dict[str, TargetDescription] = {}

    # The next three fields are in days after the round's id.
    deadline_days: DaysByRound | None = None
    # The usual end of its `submissions_due`. A later one extends the round that is open.
    window_days: DaysByRound | None = None
    horizon_0_ends_days: Days | None = None
    # The hub's horizon that is our 0: the first week that is normally unreported.
    first_horizon: int | None = Field(None, ge=-4, le=4)

    places: str | None = Field(None, pattern=KIND_OF_PLACES)
    locations: dict[str, Annotated[str, Field(min_length=1)]] = {}
    location_column: str | None = None

    # Files that hold only the latest release. Their git history gives the earlier ones.
    newest_data: tuple[DataFile, ...] = ()
    # Files that each hold the release of the day in their name, and the first such day.
    snapshots: tuple[DatedFiles, ...] = ()
    snapshots_from: date | None = None
    # Besides `tasks.json`, the files of its rules whose absence a fetch warns of.
    needed_files: tuple[DataFile, ...] = ()
    date_column: str | None = None
    # The days from a date in its target data to the end of that week.
    data_shift_days: int = Field(0, ge=0, le=6)
    # Its `as_of` is the newest week's end or the Wednesday after, whenever a release really came.
    has_nominal_releases: bool = False
    # Its locations file sets the season's populations, on which rate changes depend.
    sets_populations: bool = False

    checks: tuple[Check, ...] = ()
    # In rounds from this day on, it refuses counts that are not whole.
    whole_counts_from: date | None = None

    # Whose forecasts to fetch.
    teams: tuple[str, ...] = ()
    # The folder that `weekly` exports to, relative to the home.
    export_to: str | None = None
    # Fields of the model's metadata, besides those under [submission].
    submission: dict[str, Any] = {}

    @property
    def is_strict(self) -> bool:
        """Whether the hub expects every place to report on time, as CDC's hubs do."""
        return "complete_release" in self.checks

    @property
    def data_files(self) -> list[str]:
        """The files of target data: `newest_data`, and those that the targets name."""
        named = (target.file for target in self.targets.values() if target.file)
        return list(dict.fromkeys([*self.newest_data, *named]))

    def target_for(self, name: str, label: str) -> TargetDescription:
        """Find the description of a target's stratum `label`, or else of the whole target."""
        return self.targets.get(label) or self.targets.get(name, TargetDescription())

    def updated(self, given: "HubDescription") -> Self:
        """Copy this description with the fields that `given` sets. Merge targets and locations."""
        changes = {name: getattr(given, name) for name in given.model_fields_set}
        targets = {
            name: self.targets.get(name, own).model_copy(update=own.model_dump(exclude_unset=True))
            for name, own in given.targets.items()
        }
        merged = {"targets": self.targets | targets, "locations": self.locations | given.locations}
        return self.model_copy(update=changes | merged)


@cache
def shipped_hubs() -> Mapping[str, HubDescription]:
    """Read the descriptions of the hubs that come with fluhouse, by name."""
    text = Path(__file__).with_name("shipped_hubs.toml").read_text(encoding="utf-8")
    return {name: HubDescription(**given) for name, given in tomllib.loads(text)["hubs"].items()}
