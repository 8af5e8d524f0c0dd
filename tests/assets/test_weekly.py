"""A week from nothing, through stand-ins for the services. `benchmarks` replays real weeks."""

import os
from datetime import date

import dagster as dg
import polars as pl
import pytest

from fluhouse import FluhouseError, build_definitions
from fluhouse.assets.history import catch_up
from fluhouse.assets.instance import open_instance
from fluhouse.assets.scheduling import automation
from fluhouse.warehouse.home import Home
from tests.helpers import attempt, copy, run, sql, write
from tests.services import serving
from tests.small_hub import ROUND, write_hub

SETTINGS = "[weekly]\nsources = ['flusight']\nmodels = ['baseline']\n"


def arrived(home, name, text):
    os.utime(write(home.inbox / name, text), (0, 0))


def test_a_stale_week_stops_and_a_fresh_one_gives_the_backtests_forecast(
    home, simulated_files, tmp_path, monkeypatch
):
    monkeypatch.delenv("FLUHOUSE_RUN_HISTORY")
    releases = pl.read_csv(simulated_files.with_release_dates[1], infer_schema=False)
    config = write_hub(tmp_path / "hub") / "hub-config"
    submission = (
        home.path / f"submissions/model-output/fluhouse-baseline/{ROUND}-fluhouse-baseline.csv"
    )
    arrived(home, "notes.csv", "not,data")
    with serving() as services:
        write(home.settings_file, SETTINGS + services.settings)
        services.post_admissions(releases.filter(pl.col("as_of") < "2019-01-01"), config)
        stale = attempt(home, "weekly", "--as-of", "2019-01-02")
        assert stale.code
        assert "newest week ends on 2018-12-22, and 2018-12-29 is due" in stale.err
        assert home.report.exists()
        assert not submission.exists()
        assert "nothing in a format" in (home.inbox / "refused/notes.csv.reason.txt").read_text()

        services.post_admissions(releases.filter(pl.col("as_of") < "2019-01-03"), config)
        arrived(home, "more.csv", "signal,location,date,value,as_of\nx,MA,2018-12-29,1,2019-01-01")
        with open_instance(home) as instance:
            asked = {"ops": {"fetch": {"config": {"as_of": "2019-01-02"}}}}
            asked["loggers"] = {"console": {"config": {"log_level": "WARNING"}}}
            definitions = build_definitions(home.path)
            catch_up(home, instance, definitions.resources["fluhouse_lineage"])
            job = definitions.resolve_job_def("weekly")
            assert job.execute_in_process(asked, instance=instance).success
            # A step can run again alone.
            submission.unlink()
            alone = [dg.AssetKey("submission")]
            assert job.execute_in_process(asked, instance=instance, asset_selection=alone).success
            check = dg.AssetCheckKey(dg.AssetKey("published"), "feeds_are_fresh")
            history = instance.event_log_storage.get_asset_check_execution_history(check, 9)
    assert [each.status.value for each in (history[0], history[-1])] == ["SUCCEEDED", "FAILED"]
    assert (home.inbox / "loaded" / "more.csv").exists()
    assert set(pl.read_csv(submission, infer_schema=False)["location"]) == {"US", "25", "48"}
    assert sql(home, "select distinct gap_weeks from prediction_locations where is_exported") == [
        (0,)
    ]
    day = date.fromisoformat(ROUND)
    asked = "--hub", "flusight", "--models", "baseline", "--from", day, "--to", day
    assert "0 rounds computed, 1 reused" in run(home, "backtest", *asked).out


def test_between_deadlines_the_export_waits_and_nothing_stops(small, tmp_path):
    home = copy(small, tmp_path / "home")
    assert "is due by 2024-01-10" in run(home, "weekly", "--as-of", "2024-01-04").err
    assert not (home.path / "submissions").exists()


def test_the_schedule_keeps_eastern_time_and_waits_for_a_weekly_section(tmp_path):
    home = Home(tmp_path)
    (schedule,) = automation(home, [], {}).schedules
    assert (schedule.execution_timezone, schedule.default_status.value) == (
        "America/New_York",
        "STOPPED",
    )
    write(home.settings_file, "[weekly]\ncron = '0 9 * * 3'")
    (schedule,) = automation(home, [], {}).schedules
    assert (schedule.cron_schedule, schedule.default_status.value) == ("0 9 * * 3", "RUNNING")
    write(home.settings_file, "[weekly]\ncron = 'Wednesday'")
    with pytest.raises(FluhouseError, match=r"line 2, weekly\.cron"):
        automation(home, [], {})


def test_the_inbox_starts_the_job_once_its_files_have_settled(tmp_path):
    home = Home(tmp_path)
    sensor = automation(home, [], {}).sensors[0]
    arrived(home, "a.csv.part", "half")
    assert isinstance(sensor(), dg.SkipReason)
    path = write(home.inbox / "a.csv", "whole")
    assert isinstance(sensor(), dg.SkipReason)
    os.utime(path, (0, 0))
    assert sensor().run_config["ops"]["fetch"]["config"]["fetch"] is False
