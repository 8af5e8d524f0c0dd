"""The week's work in one call. It materializes the weekly job's assets, but only the stale ones."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fluhouse import progress
from fluhouse.errors import FluhouseError, PartlyDone
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.weekly import Week, weekly_sources
from fluhouse.hubs.registry import Hubs
from fluhouse.ingest import inbox
from fluhouse.ingest.loader import LoadResult
from fluhouse.steps.loading import FetchConfig, LoadConfig
from fluhouse.steps.outputs import ReportConfig
from fluhouse.steps.pipeline import Pipeline
from fluhouse.warehouse.hub_descriptions import DEFAULT_HUB
from fluhouse.warehouse.settings import read_settings


@dataclass
class WholeWeek(Week):
    """A week's loads, forecasts, exports and warnings."""

    loads: list[LoadResult] = field(default_factory=list)


def run_week(
    steps: Pipeline,
    week: WholeWeek,
    warn: Callable[[str], None],
    *,
    fetch: bool,
    force: bool,
    cluster: str | None,
) -> WholeWeek:
    """Fetch, build, check, forecast, rescore, export and report.

    A source that is down does not end the week: the checks decide whether that matters.
    """
    home, day, settings = week.home, week.day.isoformat(), read_settings(week.home).weekly
    Catalog(home).recipes(settings.models)
    try:
        _load(steps, week, *(weekly_sources(home, week.hubs) if fetch else ([], [])))
        if not home.store.exists():
            raise FluhouseError(" ".join(["There is no data to work on.", *week.warnings]))
        Hubs(home).follow_descriptions(week.hubs)
        for name in week.hubs or [DEFAULT_HUB]:
            # A hub that cannot be read is named when its round is asked for.
            with suppress(FluhouseError):
                Hubs(home).follow_window(name, week.day)
        if not week.hubs and (
            others := [name for name in Hubs(home).loaded if name != DEFAULT_HUB]
        ):
            week.warnings.append(
                f"Only FluSight is served, though {', '.join(others)} is loaded too. Choose the "
                "hubs with `hubs` under [weekly] in fluhouse.toml."
            )
        with progress.working("Building"), steps.inputs() as inputs:
            requests = week.requests(inputs)
        for request in requests:
            with week.noting_faults(week.served_hub(request), request.signal):
                week.forecasts.append(steps.predict(settings.models, request, cluster))
        with progress.working("Scoring, checking, exporting and writing the report"):
            week.warnings += steps.check(week.day, week.hubs)
            week.submit(steps.export, force=force)
            steps.report(ReportConfig(as_of=day))
    finally:
        # So that a step's failure hides none.
        for warning in dict.fromkeys(week.warnings):
            warn(warning)
    if week.stops:
        raise PartlyDone("\n".join(week.stops), week)
    return week


def _load(steps: Pipeline, week: WholeWeek, sources: Iterable[str], hubs: Iterable[str]) -> None:
    def load(path: Path) -> LoadResult:
        return steps.load(LoadConfig(paths=[str(path)]))

    config = FetchConfig(may_fail=True)
    fetched = (steps.fetch(source, config) for source in sources)
    of_hubs = (steps.fetch("hub", FetchConfig(may_fail=True, hub=name)) for name in hubs)
    for results in (fetched, of_hubs, inbox.load_waiting(week.home, load)):
        for result in results:
            week.warnings += result.warnings
            week.loads += [result] * bool(result.load_ids or not result.warnings)
