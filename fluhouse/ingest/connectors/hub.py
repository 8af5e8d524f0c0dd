"""A hub over HTTP: its rules, its target data with their releases, and chosen teams' forecasts."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial
from urllib.parse import quote, urlsplit

import polars as pl

from fluhouse.clock import eastern_today
from fluhouse.errors import FluhouseError
from fluhouse.hubs import layout
from fluhouse.hubs.hub import Evidence, Hub
from fluhouse.ingest import hub_clashes, hub_evidence, hub_gaps
from fluhouse.ingest.connectors import hub_replies, hub_snapshots
from fluhouse.ingest.connectors.client import NotFound
from fluhouse.ingest.connectors.source import Source
from fluhouse.ingest.load_result import Taken
from fluhouse.ingest.loader import UNUSABLE
from fluhouse.ingest.readers.format import Options
from fluhouse.ingest.readers.unpacking import InputFile
from fluhouse.warehouse.hub_descriptions import shipped_hubs
from fluhouse.warehouse.store import Store

_TEAM = re.compile(r"[\w+]+-[\w+]+", re.ASCII)
_ON_GITHUB = re.compile(r"https://github\.com/([^/]+/[^/]+?)(?:\.git)?(?:/tree/(.+))?")
# After so many files in a row that cannot be had, a team's later rounds wait for the next fetch.
_FAILURES_IN_A_ROW = 3
_ROUNDS_SAMPLED = 6


def fetch(source: Source) -> None:
    """Download and load a hub's rules, its target data and the chosen teams' forecasts."""
    for team in source.wanted.models or ():
        _check_team(team)
    source.obey()
    # Its files change in place, so only the teams' many are worth keeping for a second try.
    usual, source.client.kept_seconds = source.client.kept_seconds, 0
    remote = _Remote(source, *_name_and_url(source))
    hub = remote.load_rules_and_data()
    source.client.kept_seconds = usual
    for team in remote.teams:
        remote.load_forecasts(hub, team)
    source.loader.commit()
    source.loader.result.warnings += hub_gaps.warnings(hub, source.loader)


def _name_and_url(source: Source) -> tuple[str | None, str]:
    hubs, given = source.loader.hubs, str(source.wanted.hub)
    if re.fullmatch(r"https?://\S+", given):
        url = given.rstrip("/")
        return next((name for name in hubs.names if hubs.url_of(name) == url), None), url
    hubs.refuse_unknown(given)
    if (known := hubs.url_of(given)) is None:
        raise FluhouseError(
            f"The hub {given} has no address. Give `url` under [hubs.{given}] in fluhouse.toml, or "
            "pull its folder and load that."
        )
    return given, known


@dataclass
class _Remote:
    source: Source
    # None for a new address, until its rules are read.
    name: str | None
    url: str
    _fetched: dict[str, bytes] = field(default_factory=dict)

    @property
    def teams(self) -> list[str]:
        """The teams to fetch: those asked for, or in the settings, or fetched before."""
        source, name = self.source, self.name or ""
        described = source.loader.hubs.descriptions.get(name)
        chosen = source.wanted.models or (described.teams if described else ())
        files = Store(source.home).scan("loads").collect()["file_name"]
        fetched = files.str.extract(f"^{name}/model-output/([^/]+)/").drop_nulls().unique()
        return [_check_team(team) for team in chosen] or sorted(fetched)

    def load_rules_and_data(self) -> Hub:
        """Download and load the hub's rules and target data, and return the hub."""
        source, hubs = self.source, self.source.loader.hubs
        hub = self._fetch_rules()
        series, source.loader.owner = self._time_series(hub), hub.name
        newest = self._newest_files(hub, has_series=bool(series))
        if hub.files:
            tables = {path: content for path, content in (series | newest).items() if content}
            samples = self._some_submissions(hub) if hub.obstacles else []
            shown = hub_evidence.evidence(hub, list(tables.values()), samples)
            shown = shown.model_copy(update={"url": self.url})
            shown = hub_clashes.with_own_places(source.home, hub.name, shown)
            hub = hubs.mapped_safely(hubs.of_files(hub.name, hub.rules.source, hub.files, shown))
            if targets := hub_gaps.without_data(hub, source.loader):
                files = [
                    InputFile(self._file_name(path), content) for path, content in tables.items()
                ]
                gaps = hub_gaps.obstacles(hub, targets, files, source.loader, Options())
                hubs.mapped_safely(replace(hub, obstacles=gaps))
            hub = source.loader.add_hub(hub, hub.name)
        if hub.description.snapshots:
            source.client.tell("its snapshots of each week")
        for pattern in hub.description.snapshots:
            with source.fetching(self._file_name(pattern)):
                hub_snapshots.load(source, hub, pattern, partial(self._get, hub=hub), newest)
        self._load_target_data(hub, series, newest)
        if hub.description.sets_populations and layout.LOCATIONS in self._fetched:
            table = InputFile(self._file_name(layout.LOCATIONS), self._fetched[layout.LOCATIONS])
            source.add(table, "populations", Options())
        return hub

    def _fetch_rules(self) -> Hub:
        """Download the hub's configuration. If a file fails, keep its last copy."""
        source, hubs = self.source, self.source.loader.hubs
        if self.name is None:
            self._fetched[layout.TASKS] = self._get(layout.TASKS)
        absent, described = set(), hubs.descriptions.get(self.name or "")
        needed = [layout.TASKS, *(described.needed_files if described else ())]
        for path in (*layout.CONFIG, layout.LOCATIONS):
            with source.fetching(self._file_name(path)):
                try:
                    self._fetched[path] = self._fetched.get(path) or self._get(path)
                except NotFound:
                    if path in needed:
                        raise
                    absent.add(path)
        files = hubs.stored_files(self.name or "")
        files |= {path: text.decode("utf-8-sig", "replace") for path, text in self._fetched.items()}
        if layout.VALIDATIONS in absent and layout.TASKS in self._fetched:
            files.pop(layout.VALIDATIONS, None)
        if layout.TASKS not in files:
            if self.name is None or self.name not in shipped_hubs():
                raise FluhouseError(source.taken[0].fault)
            return hubs.for_single_file(self.name)
        address = f"{self.url}/{layout.TASKS}"
        self.name = self.name or hubs.name_for(_repository(self.url), address, files)
        return hubs.of_files(self.name, f"{self.name}/{layout.TASKS}", files, Evidence())

    def _time_series(self, hub: Hub) -> dict[str, bytes | None]:
        """Download the hub's time series, and return its content by its path.

        The content is None if the file has not changed. The result is empty if the download fails.
        """
        source, wanted = self.source, self.source.wanted
        record = source.loader.hubs.loaded.get(hub.name)
        is_read_anew = record and hub.files and record["reading"] != hub.description_digest
        source.client.tell("its time series, which is large")
        absent = []
        for path in layout.TIME_SERIES:
            is_unstored = (
                source.stored("reports", self._file_name(path)).head(1).collect().is_empty()
            )
            if wanted.since or wanted.force or is_unstored or is_read_anew:
                source.client.forget_tag(self._address(path))
            try:
                check = hub_replies.check_of(path, hub)
                stored = partial(source.loads_of, self._file_name(path))
                return {path: source.client.get_if_changed(self._address(path), check, stored)}
            except NotFound as error:
                absent.append((not is_unstored, path, error))
            except FluhouseError as error:
                source.leave_out(self._file_name(path), error)
                return {}
        # A hub with files of its newest data need never have had one.
        was_there, path, cause = max(absent, key=lambda each: each[0])
        if was_there or not hub.description.data_files or hub.main_signal:
            source.leave_out(self._file_name(path), cause)
        return {}

    def _newest_files(self, hub: Hub, *, has_series: bool) -> dict[str, bytes]:
        """Download the files of the newest data. Beside a time series, a hub need not keep them."""
        found = {}
        for number, path in enumerate(hub.description.data_files):
            may_lack = [NotFound] if has_series or number > 0 else []
            with self.source.fetching(self._file_name(path)), suppress(*may_lack):
                found[path] = self._get(path, hub)
        return found

    def _load_target_data(
        self, hub: Hub, series: dict[str, bytes | None], newest: dict[str, bytes]
    ) -> None:
        """Load the time series and the files of newest data. Raise if none is usable.

        The hub may post, or correct, a week in one file some time before the other has it.
        """
        source, options = self.source, Options(only_new=True, hub=hub)
        for path, content in series.items():
            if content is None:
                stored = source.stored("reports", self._file_name(path)).select("signal").unique()
                source.taken.append(Taken(True, signals=frozenset(stored.collect()["signal"])))
                continue
            taken = source.add(InputFile(self._file_name(path), content), "reports", options)
            if not (taken.is_usable and taken.is_settled):
                source.client.forget_tag(self._address(path))
        for path, content in newest.items():
            source.add(InputFile(self._file_name(path), content), "reports", options)
        needed = [hub.main_signal] if hub.main_signal else [each.signal for each in hub.targets]
        if not any(taken.signals.intersection(needed) for taken in source.taken):
            faults = " ".join(taken.fault for taken in source.taken if taken.fault)
            raise FluhouseError(f"None of the hub's files of {needed[0]} can be used. {faults}")

    def load_forecasts(self, hub: Hub, team: str) -> None:
        """Download and load a team's submissions, by default from its last stored round on."""
        source, store = self.source, Store(self.source.home)
        # The team may send another hub the same signal. Runs from before format 3 name no hub.
        runs = (
            store.scan("runs")
            .filter(pl.col("signal").is_in(hub.signals), mode="external", model_id=team)
            .filter(pl.col("hub").fill_null(hub.name) == hub.name)
        )
        latest = runs.group_by("signal").agg(pl.max("reference_date")).collect().rows()
        # With the last one again, since a team may replace its file until the deadline.
        newest = max((day - hub.round_to_reference(signal) for signal, day in latest), default=None)
        first, last = source.wanted.since or newest, eastern_today() + timedelta(days=6)
        loads = store.scan("loads").sort("load_id").unique("file_name", keep="last").collect()
        unusable = " ".join(loads.filter(format=UNUSABLE)["file_name"])
        days = [
            day
            for day in hub.rules.round_ids
            if (first or day) <= day <= last or self._file_name(_submission(team, day)) in unusable
        ]
        source.client.tell(f"{team}: {len(days)} rounds")
        n_asked, n_failures = len(source.taken), 0
        for day in days:
            n_failures = 0 if self._load_submission(hub, team, day) else n_failures + 1
            if n_failures == _FAILURES_IN_A_ROW:
                return
        if days and not newest and len(source.taken) == n_asked:
            cause = f"The hub has no forecast by {team}. Check the name and its capitals."
            source.loader.result.warnings.append(cause)

    def _load_submission(self, hub: Hub, team: str, day: date) -> bool:
        """Load a team's file for one round, if any. Return False if the hub did not answer."""
        source = self.source
        for path in (f"{_submission(team, day)}{suffix}" for suffix in _suffixes(hub, day)):
            try:
                content = source.client.get(self._address(path), {}, len)
            except NotFound:
                continue
            except FluhouseError as error:
                source.leave_out(self._file_name(path), error)
                return False
            options = Options(model=team, hub=hub)
            source.add(InputFile(self._file_name(path), content), "forecasts", options)
            break
        return True

    def _some_submissions(self, hub: Hub) -> list[bytes]:
        """Download one of the first team's files, which shows how the hub counts horizons."""
        past = [day for day in hub.rules.round_ids if day <= eastern_today()]
        for day in past[:: -(len(past) // _ROUNDS_SAMPLED + 1)] if self.teams else ():
            for suffix in _suffixes(hub, day):
                with suppress(NotFound):
                    path = _submission(self.teams[0], day) + suffix
                    return [self.source.client.get(self._address(path), {}, len)]
        return []

    def _get(self, path: str, hub: Hub | None = None) -> bytes:
        return self.source.client.get(self._address(path), {}, hub_replies.check_of(path, hub))

    def _file_name(self, path: str) -> str:
        return f"{self.name or _repository(self.url)}/{path}"

    def _address(self, path: str) -> str:
        if found := _ON_GITHUB.fullmatch(self.url):
            return (
                f"https://raw.githubusercontent.com/{found[1]}/{found[2] or 'HEAD'}/{quote(path)}"
            )
        return f"{self.url}/{quote(path, safe='/+')}"


def _repository(url: str) -> str:
    """Return the last part of an address that does not name a branch."""
    found = _ON_GITHUB.fullmatch(url)
    parts = (found[1] if found else urlsplit(url).path).split("/")
    names = (
        part
        for part in reversed(parts)
        if part not in ("", "main", "master", "HEAD", "heads", "refs", "raw")
    )
    return next(names, "hub")


def _submission(team: str, day: date) -> str:
    return f"model-output/{team}/{day}-{team}."


def _suffixes(hub: Hub, day: date) -> list[str]:
    """List the formats to try for a submission, with those of its round first."""
    taken = hub.rules.of_round(day).file_format or []
    return sorted(["csv", "parquet"], key=lambda suffix: suffix not in taken)


def _check_team(team: str) -> str:
    if not _TEAM.fullmatch(team):
        raise FluhouseError(f"'{team}' is no model of a hub. Write it like FluSight-baseline.")
    return team
