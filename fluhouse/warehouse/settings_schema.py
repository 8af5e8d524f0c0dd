"""The sections of `fluhouse.toml`, with each setting's type, limits and default."""

from datetime import date
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from fluhouse.errors import FluhouseError
from fluhouse.options.connectors import CONNECTORS
from fluhouse.options.values import address
from fluhouse.warehouse.hub_descriptions import (
    HubDescription,
    HubName,
    Section,
    Url,
)
from fluhouse.warehouse.reference import (
    WEEKLY_CALENDARS,
    known_signals,
    location_code,
)
from fluhouse.warehouse.table_descriptions import (
    SignalName,
    TableDescription,
)

Location = Annotated[
    str, AfterValidator(lambda name: location_code(name) or name), Field(min_length=1)
]
Calendar = Annotated[str, Field(pattern=f"^({'|'.join(WEEKLY_CALENDARS)}|daily|dengue)$")]
_WEEKLY_SOURCES = "|".join(name for name, each in CONNECTORS.items() if each.is_weekly)
WeeklySource = Annotated[str, Field(pattern=f"^({_WEEKLY_SOURCES})$")]
AlertKind = Literal["stale", "record", "above forecast", "threshold", "level"]


class Period(Section):
    """A range of dates, written with `from` and `to`."""

    first_date: date = Field(alias="from")
    last_date: date = Field(alias="to")

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.first_date > self.last_date:
            raise ValueError("`from` is after `to`")
        return self


class EvaluationSet(Period):
    """An `[evaluation_sets.NAME]` section: the forecasts on which models are compared."""

    signal: str
    locations: list[Location] | None = None
    excluded_locations: list[Location] | None = Field(None, alias="exclude_locations")
    # Negative ones score the nowcasts of weeks that were already reported.
    horizons: list[Annotated[int, Field(ge=-52, le=52)]] | None = None
    truth_as_of: date | None = None
    truth_age_weeks: int | None = Field(None, ge=0, le=520)
    reference_model: str | None = Field(None, alias="reference")
    # Keep to this hub's rounds, locations, horizons and levels.
    hub: str | None = None


class SignalSettings(Section):
    """A `[signals.NAME]` section, which describes a new signal or changes a known signal."""

    title: str | None = None
    description: str | None = None
    disease: Annotated[str, AfterValidator(str.lower)] | None = None
    calendar: Calendar | None = None
    # Longer histories that resemble it, and other measurements of the same epidemic.
    histories: list[SignalName] | None = None
    companions: list[SignalName] | None = None
    atypical_periods: list[Period] | None = None
    unit: str | None = None
    kind: Literal["count", "percent", "rate"] | None = None
    cutoff_offset_days: int | None = Field(None, ge=-6, le=6)
    minimum: float | None = Field(None, allow_inf_nan=False)
    maximum: float | None = Field(None, allow_inf_nan=False)
    # How long after its first report a week is still being filled in.
    settles_weeks: int | None = Field(None, ge=1, le=26)
    sum_of: list[SignalName] | None = Field(None, min_length=2)
    # What the outlook assumes. `signal_assumptions` describes each.
    is_year_round: bool | None = Field(None, alias="year_round")
    levels_from: date | None = None
    generation_days: float | None = Field(None, gt=0, le=60)
    generation_sd_days: float | None = Field(None, ge=0, le=60)
    inpatients: SignalName | None = None
    stay_days: float | None = Field(None, gt=0, le=60)

    @field_validator("sum_of")
    @classmethod
    def _counts_nothing_twice(cls, parts: list[str] | None) -> list[str] | None:
        if parts and len(set(parts)) < len(parts):
            raise ValueError("it names a signal twice")
        return parts

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.minimum is not None and self.maximum is not None and self.minimum >= self.maximum:
            raise ValueError("`minimum` is not under `maximum`")
        if self.generation_sd_days is not None and self.generation_days is None:
            raise ValueError("`generation_sd_days` needs `generation_days`")
        return self


class Submission(BaseModel):
    """The `[submission]` section: the team's and the models' metadata for a hub.

    Any key not listed here is a field of the hub's model metadata, which the hub's schema checks.
    """

    model_config = ConfigDict(extra="allow", frozen=True)

    hub: str | None = None
    models: dict[str, dict[str, Any]] = {}


class Fetch(Section):
    """The `[fetch]` section: where and what `fluhouse fetch` downloads."""

    # An email address or a page, which Wikimedia asks of every program.
    contact: str | None = Field(None, pattern=r"^[ -~]+$")
    # The same as `teams` under [hubs.flusight].
    teams: tuple[str, ...] = ()
    articles: tuple[str, ...] = Field(("Influenza",), min_length=1)
    # The same as `url` under [hubs.flusight].
    flusight_url: Url | None = None
    delphi_url: Url = "https://delphi.cmu.edu/epidata/v5"
    delphi_v3_url: Url = "https://api.delphi.cmu.edu/epidata"
    nhsn_url: Url = "https://data.cdc.gov/resource"
    pageviews_url: Url = (
        "https://wikimedia.org/api/rest_v1/metrics/pageviews/per-article/en.wikipedia"
        "/all-access/user"
    )
    wikipedia_url: Url = "https://en.wikipedia.org/w/api.php"
    # The rate limit to use instead of each service's own.
    requests_per_minute: float | None = Field(None, gt=0)


class Records(Section):
    """The `[records]` section: how individual records are counted by week."""

    # A location's week with fewer records than this is left out.
    min_records: int = Field(20, ge=1, lt=2**31)
    fever_celsius: float = Field(37.5, ge=35, le=42)
    # A user counts again only after this many days.
    window_days: int = Field(1, ge=1, le=28)


class Weekly(Section):
    """The `[weekly]` section: what the weekly job fetches, forecasts and exports, and when."""

    sources: tuple[WeeklySource, ...] = ("flusight", "fluview")
    # The tables to fetch. By default those of the user's descriptions that give a `url`.
    tables: tuple[str, ...] | None = None
    # The hubs to forecast for. By default FluSight alone.
    hubs: tuple[str, ...] | None = Field(None, min_length=1)
    # The signals to forecast. By default those of the hubs' signals that are loaded.
    signals: tuple[str, ...] | None = Field(None, min_length=1)
    # The models to run. The first is exported.
    models: tuple[str, ...] = Field(("ensemble", "baseline"), min_length=1)
    # The folder to export to, relative to the home.
    export_to: str = "submissions"
    # When the job runs, in US Eastern time.
    cron: str = "0 15,19 * * 3"
    # The places of the site and the alerts: codes, names, or levels such as "state".
    places: tuple[str, ...] = ()
    # Also forecast the signals' groups by this, such as age.
    by: str | None = None
    # Whether a stale feed or a refused inbox file fails the command. By default, if it has places.
    strict: bool | None = None


class Threshold(Section):
    """A `[thresholds.NAME]` section: a number whose passing the user wants to be warned of."""

    signal: SignalName
    value: float = Field(allow_inf_nan=False)
    places: list[Location] | None = Field(None, min_length=1)
    # The value is beds in use, and the signal is admissions.
    in_beds: bool = False
    alert_chance: float = Field(0.5, gt=0, le=1)


class Briefing(Section):
    """The `[briefing]` section: what a place's briefing shows."""

    # The signals that speak for their diseases. Other diseases' are chosen for the user.
    headlines: tuple[SignalName, ...] = ()
    # Further signals, from the place itself or from the areas within it.
    indicators: tuple[SignalName, ...] = ()
    # The author's own words, shown under the week's news.
    note: str | None = None


class Site(Section):
    """The `[site]` section: where the site is written, and what it withholds."""

    folder: str = "site"
    # Counts from 1 to just under this are not shown.
    suppress_under: int | None = Field(None, ge=2, le=1000)


class Alerts(Section):
    """The `[alerts]` section: where alerts go, and which."""

    # Apprise's addresses. One that holds a secret belongs in FLUHOUSE_ALERT_URLS.
    urls: tuple[str, ...] = ()
    kinds: tuple[AlertKind, ...] = get_args(AlertKind)


class BackupSettings(Section):
    """The `[backup]` section: where the weekly job restores from and backs up to."""

    url: str | None = None
    fits: bool = False
    records: bool = False

    @field_validator("url")
    @classmethod
    def _holds_no_secret(cls, url: str) -> str:
        try:
            return address(url)
        except FluhouseError as error:
            raise ValueError(str(error)) from None


class Cluster(Section):
    """The `[cluster]` section: the address of a Dask scheduler to run models on."""

    address: str | None = None


class Settings(Section):
    """The whole of `fluhouse.toml`, with a field for each section."""

    weekly: Weekly = Weekly()
    briefing: Briefing = Briefing()
    site: Site = Site()
    backup: BackupSettings = BackupSettings()
    alerts: Alerts = Alerts()
    thresholds: dict[str, Threshold] = {}
    cluster: Cluster = Cluster()
    records: Records = Records()
    fetch: Fetch = Fetch()
    submission: Submission = Submission()
    evaluation_sets: dict[str, EvaluationSet] = {}
    signals: dict[str, SignalSettings] = {}
    hubs: dict[HubName, HubDescription] = {}
    tables: dict[HubName, TableDescription] = {}
    # Each model and each study checks its own settings.
    models: dict[str, dict[str, Any]] = {}
    studies: dict[str, dict[str, Any]] = {}

    @field_validator("signals")
    @classmethod
    def _keep_their_calendars(cls, given: dict[str, SignalSettings]) -> dict[str, SignalSettings]:
        for name, known in known_signals().items():
            if name in given and given[name].calendar not in (None, known.calendar):
                raise ValueError(f"the calendar of {name} is {known.calendar}, and cannot change")
        return given
