"""The assets that leave the home: a submission, and the report."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Literal

import dagster as dg

from fluhouse.assets.days import parse_day
from fluhouse.assets.open_round import last_week
from fluhouse.assets.publishing import PUBLISHED
from fluhouse.assets.resources import HomeResource
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.request import Request
from fluhouse.hubs.export import Export, Exported, export
from fluhouse.models import Model
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.publish import build_and_publish
from fluhouse.warehouse.settings import read_settings


class ExportConfig(dg.Config):
    """The arguments of `fluhouse export`."""

    signal: str = "flu_admissions"
    model: str = "ensemble"
    reference_date: str = ""
    # From the home.
    to: str = "submissions"
    hub: str | None = None
    # `only` refuses a round that was exported and then forecast again.
    run: Literal["only", "newest", "exported"] = "only"
    force: bool = False
    # Export what `open_round` forecast, as the settings say. Only `force` applies then.
    open_round: bool = False


class ReportConfig(dg.Config):
    """The arguments of `fluhouse report`."""

    to: str | None = None
    as_of: str | None = None
    signals: list[str] | None = None
    models: list[str] | None = None


def weekly_export(home: Home, request: Request, *, force: bool) -> ExportConfig:
    """How the weekly job exports a round: the newest run of the first model in the settings."""
    settings = read_settings(home).weekly
    return ExportConfig(
        signal=request.signal,
        model=settings.models[0],
        reference_date=request.first_date.isoformat(),
        to=settings.export_to,
        run="newest",
        force=force,
    )


def submission_asset(own_models: Mapping[str, Model] | None = None) -> dg.AssetsDefinition:
    @dg.asset(deps=[PUBLISHED], group_name="outputs", kinds={"csv"})
    def submission(
        context: dg.AssetExecutionContext, config: ExportConfig, fluhouse_home: HomeResource
    ) -> dg.MaterializeResult[None]:
        """One round's file for the hub, checked against its rules. Give its `reference_date`."""
        home = fluhouse_home.home
        catalog = Catalog(home, own_models)
        with home.writing():
            if not config.open_round:
                return dg.MaterializeResult(metadata=asdict(_export(home, config, catalog)))
            week, force = last_week(home, context.instance), config.force
            week.submit(
                lambda request: _export(home, weekly_export(home, request, force=force), catalog),
                force=force,
            )
            # An export marks its runs.
            build_and_publish(home)
        for warning in dict.fromkeys(week.warnings):
            context.log.warning(warning)
        if week.stops:
            raise dg.Failure(" ".join(week.stops))
        paths = [path for done in week.exports for path in done.paths]
        return dg.MaterializeResult(metadata={"paths": paths, "warnings": week.warnings})

    return submission


def _export(home: Home, config: ExportConfig, catalog: Catalog) -> Exported:
    if not (day := parse_day(config.reference_date)):
        raise FluhouseError("Give the `reference_date` to export, or launch the weekly job.")
    folder = home.path / Path(config.to).expanduser()
    hub = Path(config.hub) if config.hub else None
    request = Export(config.signal, config.model, day, folder, hub, config.run, config.force)
    return export(home, request, catalog.recipe)


@dg.asset(deps=[PUBLISHED], group_name="outputs", kinds={"html"})
def report(config: ReportConfig, fluhouse_home: HomeResource) -> dg.MaterializeResult[None]:
    """One page that needs no network: this week, forecasts, scores, revisions and studies."""
    from fluhouse.report import render
    from fluhouse.studies.presenting import report_sections

    home, day = fluhouse_home.home, parse_day(config.as_of)
    page = render(home, day, config.signals, config.models, report_sections(home)).encode()
    write_atomically(path := Path(config.to) if config.to else home.report, page)
    size = round(len(page) / 1e6, 1)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(path), "megabytes": size})
