"""The week's work, step by step. Each step redoes only what is out of date."""

from dataclasses import dataclass, field
from datetime import date

import dagster as dg

from fluhouse.assets.checks import CheckConfig
from fluhouse.assets.days import day_text, parse_day
from fluhouse.assets.deliveries import ExportConfig, ReportConfig
from fluhouse.assets.exporting import Exported
from fluhouse.assets.fetching import FetchConfig
from fluhouse.assets.forecasting.catalog import Catalog
from fluhouse.assets.forecasting.request import Request, next_round
from fluhouse.assets.loads import LoadConfig
from fluhouse.assets.pipeline import Predicted, pipeline
from fluhouse.errors import FluhouseError
from fluhouse.warehouse import inbox
from fluhouse.warehouse.clock import eastern_today
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.hub.targets import SIGNALS
from fluhouse.warehouse.loading import LoadResult
from fluhouse.warehouse.settings import read_settings


class WeeklyConfig(dg.Config):
    """The arguments of `fluhouse weekly`."""

    as_of: str | None = None
    fetch: bool = True
    force: bool = False


@dataclass
class Week:
    """What has been done so far. A fault is noted and the work goes on, up to the report."""

    day: date
    force: bool
    loads: list[LoadResult] = field(default_factory=list)
    forecasts: list[Predicted] = field(default_factory=list)
    exports: list[Exported] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stops: list[str] = field(default_factory=list)


def begin(home: Home, config: WeeklyConfig) -> Week:
    """A source that is down does not end the week: the checks decide whether that matters."""
    week = Week(parse_day(config.as_of) or eastern_today(), config.force)
    settings = read_settings(home).weekly
    Catalog(home).recipes(settings.models)
    with pipeline(home) as steps:
        for source in settings.sources if config.fetch else ():
            try:
                week.loads.append(steps.fetch(source, FetchConfig()))
            except FluhouseError as error:
                week.warnings.append(f"Fetching {source} failed: {error}")
        for path in inbox.waiting(home):
            try:
                arrived = LoadConfig(paths=[str(path)], today=day_text(eastern_today()))
                week.loads.append(steps.load(arrived))
            except FluhouseError as error:
                week.warnings.append(f"{error} It is now {inbox.put_away(path, str(error))}.")
            else:
                inbox.put_away(path)
    if not home.store.exists():
        raise FluhouseError(" ".join(["There is no data to work on.", *week.warnings]))
    return week


def build_and_check(home: Home, week: Week) -> None:
    """Publishing also rescores the forecasts whose truth was revised."""
    with pipeline(home) as steps:
        week.warnings += steps.check(CheckConfig(as_of=day_text(week.day)))


def forecast(home: Home, week: Week) -> None:
    settings = read_settings(home).weekly
    with pipeline(home) as steps:
        for signal in settings.signals:
            try:
                with steps.inputs() as inputs:
                    day = next_round(inputs, signal, week.day).reference_date
                request = Request(signal, day, day, as_of=week.day)
                week.forecasts.append(steps.predict(settings.models, request))
            except FluhouseError as error:
                week.stops.append(str(error))
        steps.publish()


def export(home: Home, week: Week) -> None:
    settings = read_settings(home).weekly
    requests = (p.request for p in week.forecasts if p.request.signal in SIGNALS.values())
    with pipeline(home) as steps:
        for request in requests:
            config = ExportConfig(
                signal=request.signal,
                model=settings.models[0],
                reference_date=request.first_date.isoformat(),
                to=settings.export_to,
                run="newest",
                force=week.force,
            )
            try:
                week.exports.append(steps.export(config))
            except FluhouseError as error:
                week.stops.append(str(error))


def report(home: Home, week: Week) -> None:
    with pipeline(home) as steps:
        steps.report(ReportConfig(as_of=day_text(week.day)))


STEPS = (build_and_check, forecast, export, report)


def conclude(week: Week) -> None:
    if week.stops:
        raise FluhouseError(" ".join(week.stops))
