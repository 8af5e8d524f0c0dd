"""The jobs, and what starts them: the weekly schedule, the inbox, and a finished run."""

from collections.abc import Sequence

import dagster as dg

from fluhouse.assets.history import catch_up
from fluhouse.assets.resources import Lineage
from fluhouse.assets.weekly_job import weekly_job
from fluhouse.clock import EASTERN
from fluhouse.ingest import inbox
from fluhouse.pipeline import keys
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.published import is_behind
from fluhouse.warehouse.settings import read_settings, setting_error


def automation(home: Home, sources: Sequence[keys.Key], lineage: Lineage) -> dg.Definitions:
    """Define the jobs and their triggers. Those of the weekly job start once [weekly] is set."""
    settings = read_settings(home)
    job = weekly_job(sources, bool(settings.weekly.places), settings.backup.url is not None)
    status = "RUNNING" if "weekly" in settings.model_fields_set else "STOPPED"
    try:
        schedule = dg.ScheduleDefinition(
            job=job,
            cron_schedule=settings.weekly.cron,
            execution_timezone=EASTERN.key,
            default_status=dg.DefaultScheduleStatus[status],
        )
    except dg.DagsterInvalidDefinitionError:
        raise setting_error(home, ["weekly", "cron"], 'Write it like "0 15 * * 3"') from None

    @dg.sensor(name="inbox", job=job, default_status=dg.DefaultSensorStatus[status])
    def watch_inbox() -> dg.RunRequest | dg.SkipReason:
        """Run the week on the files in the home's inbox folder, without fetching."""
        paths = inbox.waiting(home)
        if not paths or any(map(inbox.seconds_to_settle, paths)):
            return dg.SkipReason(f"No finished file waits in {home.inbox}.")
        changed = {path.name: inbox.changed_at(path) for path in paths}
        config = {"ops": {"fetch": {"config": {"fetch": False}}}}
        return dg.RunRequest(run_key=repr(changed), run_config=config)

    publish = dg.define_asset_job(
        "publish",
        [dg.AssetKey(keys.PUBLISHED)],
        description="Build what is stale and publish it, as `fluhouse build` does.",
        executor_def=dg.in_process_executor,
    )

    @dg.run_status_sensor(
        run_status=dg.DagsterRunStatus.SUCCESS,
        request_job=publish,
        minimum_interval_seconds=5,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def publish_after_materializing(context: dg.RunStatusSensorContext) -> dg.RunRequest | None:
        """Publish after a run from the UI that has built without publishing."""
        is_due = context.dagster_run.job_name.startswith("__ASSET") and home.store.exists()
        return dg.RunRequest() if is_due and is_behind(home) else None

    @dg.sensor(minimum_interval_seconds=15, default_status=dg.DefaultSensorStatus.RUNNING)
    def record_commands(context: dg.SensorEvaluationContext) -> dg.SkipReason:
        """Add what the commands have materialized to this history."""
        return dg.SkipReason(f"Recorded {catch_up(home, context.instance, lineage)} commands.")

    sensors = [watch_inbox, publish_after_materializing, record_commands]
    return dg.Definitions(jobs=[job, publish], schedules=[schedule], sensors=sensors)
