"""The week's steps. `weekly` is all of them, and Dagster's job runs its parts as assets."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date

from fluhouse.backups.restoring import Restored
from fluhouse.backups.saving import BackedUp
from fluhouse.digests import digest
from fluhouse.errors import FluhouseError, PartlyDone
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.hub_requests import NoOpenRound
from fluhouse.forecasting.predicted import Predicted
from fluhouse.forecasting.request import Request
from fluhouse.hubs.export import Exported
from fluhouse.hubs.registry import Hubs
from fluhouse.ingest import inbox
from fluhouse.ingest.load_result import LoadResult
from fluhouse.options.forecasting import Weekly
from fluhouse.options.keeping import Backup, Restore
from fluhouse.options.loading import Fetch, Load
from fluhouse.options.outputs import Export, Report, Site
from fluhouse.pipeline import alerting, keeping, keys, loading, outputs, predicting
from fluhouse.pipeline.checks import FRESHNESS, check_feeds
from fluhouse.pipeline.journal import Checked
from fluhouse.pipeline.session import Session
from fluhouse.pipeline.site import SiteWritten, write_site
from fluhouse.pipeline.week_plan import Served, WeekPlan
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.published import query
from fluhouse.warehouse.release_checks import faults
from fluhouse.warehouse.settings import read_settings
from fluhouse.warehouse.sources import Sources


@dataclass
class Week:
    """A week's loads, forecasts, exports and warnings."""

    home: Home
    day: date
    hubs: list[str]
    warnings: list[str]
    loads: list[LoadResult] = field(default_factory=list)
    forecasts: list[Predicted] = field(default_factory=list)
    exports: list[Exported] = field(default_factory=list)
    # Why a submission that the user counts on was not made.
    stops: list[str] = field(default_factory=list)
    site: SiteWritten | None = None
    restored: Restored | None = None
    backup: BackedUp | None = None
    # In a strict week, the stale feeds and refused files. The command then exits with 3.
    troubles: list[str] = field(default_factory=list)


def weekly(session: Session, request: Weekly) -> Week:
    """Do the week's work, between a restore and a backup if the settings have an address."""
    if read_settings(session.home).backup.url is None:
        session.verify()
        return _week(session, request)
    restored = keeping.restore_store(session, Restore(if_any=True))
    try:
        week = _week(session, request)
    except PartlyDone as error:
        week = error.result
    except FluhouseError:
        # What was loaded before the failure is worth keeping.
        if session.home.store.exists():
            keeping.backup(session, Backup())
        raise
    week.restored = restored
    try:
        week.backup = keeping.backup(session, Backup())
    except FluhouseError as error:
        week.stops.append(str(error))
    return _verdict(week)


def _week(session: Session, request: Weekly) -> Week:
    """Fetch, load the inbox, forecast, rescore, check, export, report, and write the site."""
    plan = WeekPlan(session.home, request)
    # A mistake in a model's settings or an alert's address shows before anything is fetched.
    Catalog(session.home, session.own_models).recipes(plan.settings.models)
    alerting.addresses(session.home)
    loads = [ask_source(session, each) for each in plan.fetches if request.fetch]
    loads += load_inbox(session, Load())
    work = _Work(session, request)
    work.week.loads = [each for each in loads if each.load_ids or not each.warnings]
    work.forecast()
    session.warnings += (doubt for each in loads for doubt in loading.doubts_of(plan.home, each))
    work.submit()
    if plan.is_strict:
        work.week.troubles += (why for each in loads if each.is_refused for why in each.warnings)
    outputs.report(session, Report(as_of=plan.day))
    if plan.settings.places:
        work.write_site()
    return _verdict(work.week)


def _verdict(week: Week) -> Week:
    """Return the week, or raise if a part of it was stopped."""
    if week.stops:
        raise PartlyDone("\n".join(week.stops), week)
    return week


def ask_source(session: Session, request: Fetch) -> LoadResult:
    """Store a source's news. A source that is down only warns: the checks decide if it matters."""
    try:
        return loading.store_news(session, request)
    except FluhouseError as error:
        key, faults = keys.of_fetch(request), [f"Fetching {request.name} failed: {error}"]
    session.record.checked += [
        Checked(key=key, name=loading.SOURCE_CHECK, faults=faults, is_error=False)
    ]
    return loading.noted(session, key, LoadResult(warnings=faults))


def skip_source(session: Session, request: Fetch) -> None:
    """Record a source as it was, in a week that does not fetch."""
    session.record.add(keys.of_fetch(request), Sources(session.home).loads_version, skipped=True)


def load_inbox(session: Session, request: Load) -> list[LoadResult]:
    """Store the request's own files, and those in the inbox, whose refusal only warns."""
    own = [loading.store_files(session, request)] if request.paths else []
    results = own + list(
        inbox.load_waiting(session.home, lambda p: loading.store_files(session, Load(paths=[p])))
    )
    warnings = [warning for each in results for warning in each.warnings]
    load_ids = [load_id for each in results for load_id in each.load_ids]
    loading.noted(session, keys.LOADS, LoadResult(load_ids, warnings=warnings))
    return results


def forecast_week(session: Session, request: Weekly) -> Week:
    """Forecast the open rounds and publish. It fails only if nothing that was wanted is there."""
    session.verify()
    work = _Work(session, request)
    return work.week if work.forecast() else _verdict(work.week)


def publish_and_check(session: Session, request: Weekly) -> None:
    """Publish, and check the feeds that the home has."""
    session.home.require_data()
    session.verify()
    session.publish()
    session.record.checked += check_feeds(WeekPlan(session.home, request), only_loaded=True)


def submit_week(session: Session, request: Weekly) -> Week:
    """Check the feeds and export. Forecasts that are missing or stale are made first."""
    session.verify()
    work = _Work(session, request)
    work.forecast()
    work.submit()
    return _verdict(work.week)


class _Work:
    """The week in progress. A fault in one hub or signal is noted, and the rest goes on."""

    def __init__(self, session: Session, request: Weekly) -> None:
        home, hubs = session.home, Hubs(session.home)
        if not home.store.exists():
            raise FluhouseError(" ".join(["There is no data to work on.", *session.warnings]))
        self._session, self._plan = session, WeekPlan(home, request)
        chosen = [hub.name for hub in self._plan.hubs if hub.is_chosen]
        self.week = Week(home, self._plan.day, chosen, session.warnings)
        self._groups: set[str] = set()
        self._ready: list[tuple[Served | None, Predicted]] = []
        hubs.follow_descriptions(chosen)
        for hub in self._plan.hubs:
            # A hub that cannot be read is named when its round is asked for.
            with suppress(FluhouseError):
                hubs.follow_window(hub.name, self._plan.day)
            if not chosen and (others := [name for name in hubs.loaded if name != hub.name]):
                session.warnings.append(
                    f"Only {hubs.descriptions[hub.name].title} is served, though "
                    f"{', '.join(others)} is loaded too. Choose the hubs with `hubs` under "
                    "[weekly] in fluhouse.toml."
                )

    def forecast(self) -> bool:
        """Forecast each open round, and publish. Returns whether any place was forecast."""
        session, plan, week = self._session, self._plan, self.week
        with session.inputs() as inputs:
            requests = list(self._requests(inputs))
        for hub, request in requests:
            with self._noting_faults(hub, request.signal):
                how = plan.settings.models, request, plan.request.cluster
                week.forecasts.append(predicting.store_forecasts(session, *how))
                self._ready.append((hub, week.forecasts[-1]))
        predicting.publish_forecasts(session, week.forecasts)
        for hub, predicted in self._ready:
            with self._noting_faults(hub, predicted.request.signal):
                if failure := predicted.failure(plan.home):
                    raise FluhouseError(failure)
        has_any = any(each.rows(plan.home, "forecast_rounds") for each in week.forecasts)
        if has_any or not week.stops:
            rounds = {each.request.signal: str(each.request.first_date) for each in week.forecasts}
            version = digest(
                [(each.input_versions, each.model_versions) for each in week.forecasts]
            )
            facts = {"as_of": str(plan.day), "rounds": rounds, "stops": list(week.stops)}
            session.record.add(keys.OPEN_ROUND, version, **facts)
        return has_any

    def submit(self) -> None:
        """Check the feeds, and export each hub's forecasts unless their newest week is awaited."""
        session, plan, week = self._session, self._plan, self.week
        session.record.checked += (checks := check_feeds(plan))
        session.warnings += sorted(fault for check in checks for fault in check.faults)
        if plan.is_strict:
            week.troubles += (
                f for check in checks if check.name == FRESHNESS for f in check.faults
            )
        for hub in plan.hubs:
            by_round: dict[date, list[str]] = {}
            for predicted in (predicted for own, predicted in self._ready if own == hub):
                signal, round_id = predicted.request.signal, predicted.round_ids[0]
                if not plan.request.force and (cutoff := self._awaited(predicted)):
                    session.warnings.append(
                        f"The round of {round_id} was not exported yet: its newest week of "
                        f"{signal} is due by {cutoff}. Run this again then."
                    )
                else:
                    by_round.setdefault(round_id, []).append(signal)
            for round_id, signals in by_round.items():
                with self._noting_faults(hub, None if hub.is_chosen else signals[0]):
                    self._export(hub, round_id, signals)
        # The exports have marked their runs.
        session.publish()
        if not week.stops:
            paths = [path for done in week.exports for path in done.paths]
            session.record.add(keys.SUBMISSION, paths=paths, warnings=session.warnings)

    def write_site(self) -> None:
        """Write the places' site, and send their new alerts."""
        with self._noting_faults(None):
            try:
                self.week.site = write_site(self._session, Site(as_of=self._plan.day, alerts=True))
            except PartlyDone as error:
                self.week.site = error.result
                raise
        if self.week.site and self._plan.is_strict:
            self.week.troubles += self.week.site.stale

    def _requests(self, inputs: Inputs) -> Iterator[tuple[Served | None, Request]]:
        """Ask for each round that is open, with the hub that it is for, if any."""
        plan = self._plan
        for hub in (hub for hub in plan.hubs if hub.is_chosen):
            with self._noting_faults(hub):
                found = plan.hub_requests(inputs, hub)
                for signal, cause in found.without_data.items():
                    self._note(FluhouseError(cause), hub, signal)
                yield from ((hub, request) for request in found.requests)
        if not (signals := plan.signals(inputs.signals)) and not plan.hubs:
            self.week.stops.append("Nothing was forecast. Name `signals` under [weekly].")
        for signal in signals:
            taker = next((hub for hub in plan.hubs if signal in hub.signals), None)
            if not (taker and taker.is_chosen):
                with self._noting_faults(taker, signal):
                    yield taker, plan.signal_request(inputs, signal, taker)
            for group, by in inputs.groups(signal).items():
                if by == plan.settings.by and group in inputs.signals and group not in signals:
                    self._groups.add(group)
                    with self._noting_faults(None, group):
                        yield None, plan.signal_request(inputs, group, None)

    def _export(self, hub: Served, round_id: date, signals: list[str]) -> None:
        request = Export(
            signals=signals,
            round_id=round_id,
            folder=hub.folder,
            model_id=self._plan.settings.models[0],
            hub=hub.name if hub.is_chosen else None,
            run="newest",
            force=self._plan.request.force,
            day=self._plan.day,
        )
        self.week.exports.append(done := outputs.write_submission(self._session, request))
        self._session.warnings += [hub.prefix + warning for warning in done.warnings]
        for signal, cause in done.refused.items():
            self._note(FluhouseError(cause), hub, signal)

    def _awaited(self, predicted: Predicted) -> date | None:
        """Return the round's cutoff, if the feed is up to date and yet lacks its newest week."""
        request, home, day = predicted.request, self._plan.home, self._plan.day
        key = {"signal": request.signal, "reference_date": request.first_date}
        (round_,) = query(home, "deadline", hub=request.hub, **key)
        made = [row for row in predicted.rows(home, "outcomes") if row["status"] == "forecast"]
        is_early = day < round_["cutoff"] and all(row["is_late"] for row in made)
        is_stale = any(fault.kind == "stale" for fault in faults(home, day, [request.signal]))
        return round_["cutoff"] if is_early and not is_stale else None

    @contextmanager
    def _noting_faults(self, hub: Served | None, signal: str | None = None) -> Iterator[None]:
        try:
            yield
        except FluhouseError as error:
            self._note(error, hub, signal)

    def _note(self, error: FluhouseError, hub: Served | None, signal: str | None) -> None:
        """Note an error as a stop, or as a warning if the submission can do without the signal."""
        if isinstance(error, NoOpenRound):
            self._session.warnings.append(str(error))
        elif signal in self._groups:
            self._session.warnings.append(f"The week goes without {signal}. {error}")
        elif not hub or signal in (None, hub.main_signal) or self._plan.settings.signals:
            self.week.stops.append(f"{hub.prefix if hub else ''}{error}")
        else:
            self._session.warnings.append(
                f"{hub.prefix}The submission goes without {signal}. {error}"
            )
