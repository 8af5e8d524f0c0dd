"""The week's work, step by step. Each step redoes only what is out of date."""

import time
from dataclasses import dataclass, field
from datetime import date

import dagster as dg

from fluhouse.assets.checks import CheckConfig, weekly_signals
from fluhouse.assets.days import day_text, parse_day
from fluhouse.assets.fetching import FetchConfig
from fluhouse.assets.loads import LoadConfig
from fluhouse.assets.outputs import ExportConfig, ReportConfig
from fluhouse.assets.pipeline import Pipeline, pipeline
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.predicted import Predicted
from fluhouse.forecasting.request import Request, next_round
from fluhouse.hubs.export import Exported
from fluhouse.hubs.targets import SIGNALS
from fluhouse.ingest import inbox
from fluhouse.ingest.loader import LoadResult
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import query
from fluhouse.warehouse.release_checks import faults
from fluhouse.warehouse.settings import read_settings


class WeeklyConfig(dg.Config):
    """The arguments of `fluhouse weekly`."""

    as_of: str | None = None
    fetch: bool = True
    force: bool = False
    cluster: str | None = None


@dataclass
class Week:
    """What has been done so far. A fault is noted and the work goes on, up to the report."""

    day: date
    config: WeeklyConfig
    loads: list[LoadResult] = field(default_factory=list)
    forecasts: list[Predicted] = field(default_factory=list)
    exports: list[Exported] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stops: list[str] = field(default_factory=list)
    _shown: set[str] = field(default_factory=set)

    def new_warnings(self) -> list[str]:
        """The warnings since the last call, so that a later step's failure hides none."""
        done: list[LoadResult | Exported] = [*self.loads, *self.exports]
        results = (warning for each in done for warning in each.warnings)
        found = [w for w in dict.fromkeys([*self.warnings, *results]) if w not in self._shown]
        self._shown.update(found)
        return found


def begin(home: Home, config: WeeklyConfig) -> Week:
    """A source that is down does not end the week: the checks decide whether that matters."""
    week = Week(parse_day(config.as_of) or eastern_today(), config)
    settings = read_settings(home).weekly
    Catalog(home).recipes(settings.models)
    with pipeline(home) as steps:
        for source in settings.sources if config.fetch else ():
            try:
                week.loads.append(steps.fetch(source, FetchConfig()))
            except FluhouseError as error:
                week.warnings.append(f"Fetching {source} failed: {error}")
        _load_inbox(home, steps, week)
    if not home.store.exists():
        raise FluhouseError(" ".join(["There is no data to work on.", *week.warnings]))
    return week


def _load_inbox(home: Home, steps: Pipeline, week: Week) -> None:
    home.inbox.mkdir(exist_ok=True)
    time.sleep(max(map(inbox.seconds_to_settle, inbox.waiting(home)), default=0))
    for path in inbox.waiting(home):
        if inbox.seconds_to_settle(path):
            week.warnings.append(f"{path} is still changing, so it waits for the next run.")
            continue
        try:
            week.loads.append(steps.load(LoadConfig(paths=[str(path)])))
        except FluhouseError as error:
            week.warnings.append(f"{error} It is now {inbox.put_away(path, str(error))}.")
        else:
            inbox.put_away(path)


def build_and_check(home: Home, week: Week) -> None:
    """Publishing also rescores the forecasts whose truth was revised."""
    with pipeline(home) as steps:
        week.warnings += steps.check(CheckConfig(as_of=day_text(week.day)))


def forecast(home: Home, week: Week) -> None:
    settings = read_settings(home).weekly
    with pipeline(home) as steps:
        for signal in weekly_signals(home):
            try:
                with steps.inputs() as inputs:
                    day = next_round(inputs, signal, week.day).reference_date
                request = Request(signal, day, day, as_of=week.day)
                week.forecasts.append(steps.predict(settings.models, request, week.config.cluster))
            except FluhouseError as error:
                _stop(home, week, signal, str(error))
        steps.publish()
    for predicted in week.forecasts:
        if failure := predicted.failure(home):
            _stop(home, week, predicted.request.signal, failure)


def _stop(home: Home, week: Week, signal: str, reason: str) -> None:
    """The hub's visits are optional, so unless the settings ask for them they only warn."""
    if read_settings(home).weekly.signals or signal == weekly_signals(home)[0]:
        week.stops.append(reason)
    else:
        week.warnings.append(f"The submission goes without {signal}. {reason}")


def export(home: Home, week: Week) -> None:
    settings = read_settings(home).weekly
    with pipeline(home) as steps:
        for predicted in week.forecasts:
            if (request := predicted.request).signal not in SIGNALS.values():
                continue
            if not week.config.force and (cutoff := _awaited(home, predicted, week.day)):
                week.warnings.append(
                    f"The round of {request.first_date} was not exported yet: its newest week of "
                    f"{request.signal} is due by {cutoff}. Run this again then."
                )
                continue
            config = ExportConfig(
                signal=request.signal,
                model=settings.models[0],
                reference_date=request.first_date.isoformat(),
                to=settings.export_to,
                run="newest",
                force=week.config.force,
            )
            try:
                done = steps.export(config)
            except FluhouseError as error:
                _stop(home, week, request.signal, str(error))
            else:
                is_same_file = week.exports and week.exports[-1].paths[0] == done.paths[0]
                week.exports.append(done.after(week.exports.pop()) if is_same_file else done)


def _awaited(home: Home, predicted: Predicted, day: date) -> date | None:
    """The round's cutoff, if the feed is up to date and yet lacks the round's newest week."""
    signal, reference_date = predicted.request.signal, predicted.request.first_date
    (round_,) = query(home, "cutoff", signal=signal, reference_date=reference_date)
    made = [row for row in predicted.rows(home, "outcomes") if row["status"] == "forecast"]
    is_early = day < round_["cutoff"] and all(row["is_late"] for row in made)
    is_stale = any(fault.kind == "stale" for fault in faults(home, day, [signal]))
    return round_["cutoff"] if is_early and not is_stale else None


def write_report(home: Home, week: Week) -> None:
    with pipeline(home) as steps:
        steps.report(ReportConfig(as_of=day_text(week.day)))


STEPS = (build_and_check, forecast, export, write_report)


def conclude(week: Week) -> None:
    if week.stops:
        raise FluhouseError(" ".join(week.stops))
