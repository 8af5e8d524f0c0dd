"""The assets that leave the home: a submission, and the report."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Literal

import dagster as dg

from fluhouse.assets.days import parse_day
from fluhouse.assets.keys import prediction_key, submission_key
from fluhouse.assets.open_round import last_week
from fluhouse.assets.publishing import PUBLISHED
from fluhouse.assets.resources import HomeResource
from fluhouse.errors import FluhouseError
from fluhouse.forecasting.catalog import Catalog
from fluhouse.hubs.export import Export, export
from fluhouse.models import Model
from fluhouse.warehouse.files import write_atomically
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.publish import build_and_publish


class ExportConfig(dg.Config):
    """The arguments of `fluhouse export`."""

    # With commas between several. By default all of the hub's that were forecast.
    signal: str | None = None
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

    @classmethod
    def of(cls, asked: Export) -> "ExportConfig":
        return cls(
            signal=",".join(asked.signals) or None,
            model=asked.model_id,
            reference_date=asked.round_id.isoformat(),
            to=str(asked.folder),
            hub=asked.hub,
            run=asked.run,
            force=asked.force,
        )

    def request(self, home: Home) -> Export:
        if not (day := parse_day(self.reference_date)):
            raise FluhouseError("Give the `reference_date` to export, or launch the weekly job.")
        signals, folder = (
            self.signal.split(",") if self.signal else [],
            home.path / Path(self.to).expanduser(),
        )
        return Export(signals, self.model, day, folder, self.hub, self.run, self.force)


class ReportConfig(dg.Config):
    """The arguments of `fluhouse report`."""

    to: str | None = None
    as_of: str | None = None
    signals: list[str] | None = None
    models: list[str] | None = None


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
                done = export(home, config.request(home), catalog.recipe)
                return dg.MaterializeResult(metadata=asdict(done))
            week = last_week(home, context.instance)
            week.submit(lambda asked: export(home, asked, catalog.recipe), force=config.force)
            # An export marks its runs.
            build_and_publish(home)
        for warning in dict.fromkeys(week.warnings):
            context.log.warning(warning)
        for done in week.exports:
            context.log_event(dg.AssetMaterialization(submission_key(done.hub), None, asdict(done)))
        if week.stops:
            raise dg.Failure(" ".join(week.stops))
        paths = [path for done in week.exports for path in done.paths]
        return dg.MaterializeResult(metadata={"paths": paths, "warnings": week.warnings})

    return submission


def hub_submission_asset(hub: str, signals: Sequence[str], model_id: str) -> dg.AssetsDefinition:
    @dg.asset(
        key=submission_key(hub),
        deps=[PUBLISHED, *(prediction_key(signal, model_id) for signal in signals)],
        description=f"One round's file for {hub}. Give its `reference_date`, as the hub does.",
        group_name="outputs",
        kinds={"csv"},
    )
    def submission(config: ExportConfig, fluhouse_home: HomeResource) -> dg.MaterializeResult[None]:
        home = fluhouse_home.home
        asked = replace(config.request(home), hub=hub)
        if asked.folder == home.path / ExportConfig().to:
            asked = replace(asked, folder=asked.folder / hub)
        with home.writing():
            return dg.MaterializeResult(metadata=asdict(export(home, asked, Catalog(home).recipe)))

    return submission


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
