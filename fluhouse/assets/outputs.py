"""The assets that leave the home: a submission, and the report."""

from dataclasses import asdict
from pathlib import Path
from typing import Literal

import dagster as dg

from fluhouse.assets.days import parse_day
from fluhouse.assets.publishing import PUBLISHED
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.catalog import Catalog
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home

SUBMISSION, REPORT = dg.AssetKey("submission"), dg.AssetKey("report")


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


class ReportConfig(dg.Config):
    """The arguments of `fluhouse report`."""

    to: str | None = None
    as_of: str | None = None
    signals: list[str] | None = None
    models: list[str] | None = None


def submission_asset(home: Home) -> dg.AssetsDefinition:
    @dg.asset(key=SUBMISSION, deps=[PUBLISHED], group_name="published", kinds={"csv"})
    def submission(config: ExportConfig) -> dg.MaterializeResult[None]:
        """One round's file for the hub, checked against its rules. Give its `reference_date`."""
        from fluhouse.hubs.export import Export, export

        if not (day := parse_day(config.reference_date)):
            raise FluhouseError("Give the `reference_date` to export, or launch the weekly job.")
        folder, hub = home.path / Path(config.to).expanduser(), config.hub and Path(config.hub)
        request = Export(
            config.signal, config.model, day, folder, hub or None, config.run, config.force
        )
        with home.writing():
            return dg.MaterializeResult(
                metadata=asdict(export(home, request, Catalog(home).recipe))
            )

    return submission


def report_asset(home: Home) -> dg.AssetsDefinition:
    @dg.asset(key=REPORT, deps=[PUBLISHED], group_name="published", kinds={"html"})
    def report(config: ReportConfig) -> dg.MaterializeResult[None]:
        """One page that needs no network: this week, forecasts, scores, revisions and studies."""
        from fluhouse.report import render
        from fluhouse.studies.presenting import report_sections

        page = render(
            home, parse_day(config.as_of), config.signals, config.models, report_sections(home)
        ).encode()
        write_atomically(path := Path(config.to) if config.to else home.report, page)
        size = round(len(page) / 1e6, 1)
        return dg.MaterializeResult(
            metadata={"path": dg.MetadataValue.path(path), "megabytes": size}
        )

    return report
