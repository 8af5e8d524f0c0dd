"""The assets that leave the home: a submission, and the report."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import dagster as dg

from fluhouse.assets.keys import prediction_key, submission_key
from fluhouse.assets.open_round import last_week
from fluhouse.assets.publishing import PUBLISHED
from fluhouse.assets.resources import HomeResource
from fluhouse.forecasting.catalog import Catalog
from fluhouse.steps import outputs as step
from fluhouse.warehouse.publish import build_and_publish


class ExportConfig(step.ExportConfig, dg.Config): ...


class ReportConfig(step.ReportConfig, dg.Config): ...


def submission_asset() -> dg.AssetsDefinition:
    @dg.asset(deps=[PUBLISHED], group_name="outputs", kinds={"csv"})
    def submission(
        context: dg.AssetExecutionContext, config: ExportConfig, fluhouse_home: HomeResource
    ) -> dg.MaterializeResult[None]:
        """One round's file for the hub, checked against its rules. Give its `reference_date`."""
        home = fluhouse_home.home
        catalog = Catalog(home)
        with home.writing():
            if not config.open_round:
                done = step.submit(home, config.request(home), catalog.recipe)
                return dg.MaterializeResult(metadata=asdict(done))
            week = last_week(home, context.instance)
            week.submit(lambda asked: step.submit(home, asked, catalog.recipe), force=config.force)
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
            return dg.MaterializeResult(
                metadata=asdict(step.submit(home, asked, Catalog(home).recipe))
            )

    return submission


@dg.asset(deps=[PUBLISHED], group_name="outputs", kinds={"html"})
def report(config: ReportConfig, fluhouse_home: HomeResource) -> dg.MaterializeResult[None]:
    """One page that needs no network: this week, forecasts, scores, revisions and studies."""
    path = step.write_report(fluhouse_home.home, config)
    size = round(path.stat().st_size / 1e6, 1)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(path), "megabytes": size})
