"""What a hub's own files leave unsaid. We ship some, and users write theirs under [hubs.NAME]."""

import tomllib
from collections.abc import Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from fluhouse.warehouse.reference import SIGNAL_NAME

# The hub of a command, or of a stored export, that names none.
DEFAULT_HUB = "flusight"
HUB_NAME = r"^[A-Za-z0-9][A-Za-z0-9_-]{0,62}$"

HubName = Annotated[str, Field(pattern=HUB_NAME)]
Url = Annotated[str, Field(pattern=r"^https?://\S+$"), AfterValidator(lambda url: url.rstrip("/"))]
Days = Annotated[int, Field(ge=-28, le=28)]
DataFile = Annotated[str, Field(pattern=r"^\w[\w -]*(/\w[\w. -]*)+$")]
Unit = Literal["count", "fraction", "percent", "rate"]
Quantity = Literal["incidence", "rate_change", "peak_height", "peak_week"]
Check = Literal["fresh_release", "complete_release", "under_population"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class TargetDescription(Section):
    signal: str | None = Field(None, pattern=SIGNAL_NAME)
    # The hub's. Values are converted to the signal's on the way in, and back on the way out.
    unit: Unit | None = None
    quantity: Quantity = "incidence"
    # The hub is known to refuse values over this, though its `tasks.json` does not say so.
    cap: float | None = None
    ignore: bool = False
    # Where its values are, if the target data does not say: a file, and a column of that.
    file: DataFile | None = None
    column: str | None = None


class HubDescription(Section):
    """docs/hubs.md explains each field."""

    title: str | None = None
    # Where its files are served, or its repository on GitHub.
    url: Url | None = None
    # Words by which its folder or its `admin.json` is known.
    also_called: tuple[str, ...] = ()
    baseline: str | None = None
    targets: dict[str, TargetDescription] = {}

    # Counted from the round's id. Either one number, or one for the rounds from each day on.
    deadline_days: Days | Annotated[dict[date, Days], Field(min_length=1)] | None = None
    horizon_0_ends_days: Days | None = None
    # The hub's horizon that is our 0: the first week that is normally unreported.
    first_horizon: int | None = Field(None, ge=-4, le=4)

    places: str | None = Field(None, pattern=r"^[a-z][a-z_]{1,30}$")
    locations: dict[str, Annotated[str, Field(min_length=1)]] = {}
    location_column: str | None = None

    # Files that hold only the latest release. Their git history gives the earlier ones.
    newest_data: tuple[DataFile, ...] = ()
    date_column: str | None = None
    # From a date in its target data to the end of that week.
    data_shift_days: int = Field(0, ge=0, le=6)
    # Its `as_of` is a Wednesday, whenever a release really came.
    has_nominal_releases: bool = False
    # Its locations file sets the season's populations, on which rate changes depend.
    sets_populations: bool = False

    checks: tuple[Check, ...] = ()
    # In rounds from this day on, it refuses counts that are not whole.
    whole_counts_from: date | None = None

    # Whose forecasts to fetch.
    teams: tuple[str, ...] = ()
    # Where `weekly` writes, from the home.
    export_to: str | None = None
    # Fields of the model's metadata, besides those under [submission].
    submission: dict[str, Any] = {}

    @property
    def data_files(self) -> list[str]:
        named = (target.file for target in self.targets.values() if target.file)
        return list(dict.fromkeys([*self.newest_data, *named]))

    def updated(self, given: "HubDescription") -> Self:
        """This description with the fields that `given` sets. Targets and locations are merged."""
        changes = {name: getattr(given, name) for name in given.model_fields_set}
        targets = {
            name: self.targets.get(name, own).model_copy(update=own.model_dump(exclude_unset=True))
            for name, own in given.targets.items()
        }
        merged = {"targets": self.targets | targets, "locations": self.locations | given.locations}
        return self.model_copy(update=changes | merged)


@cache
def shipped_hubs() -> Mapping[str, HubDescription]:
    text = Path(__file__).with_name("shipped_hubs.toml").read_text(encoding="utf-8")
    return {name: HubDescription(**given) for name, given in tomllib.loads(text)["hubs"].items()}
