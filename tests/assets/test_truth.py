"""What Dagster shows of a home after commands and its own runs: stale assets, checks and runs."""

import time

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver, StaleStatus
from dagster._core.loader import LoadingContextForTest

from fluhouse import build_definitions
from fluhouse.pipeline import journal
from tests import small_home
from tests.helpers import attempt, copy, run, write
from tests.small_home import FIRST, SECOND, THIRD, backtest_of, load_row

MINE, NAIVE = (dg.AssetKey(["predictions", "flu_admissions", each]) for each in ("mine", "naive"))


class Ui:
    """A home with a Dagster instance, as `fluhouse ui` serves them."""

    def __init__(self, home, instance):
        self.home, self.instance = home, instance
        self.reload()

    def reload(self):
        self.definitions = build_definitions(self.home.path)
        self.graph = self.definitions.resolve_asset_graph()

    def tick(self):
        sensor = self.definitions.resolve_sensor_def("record_commands")
        sensor(dg.build_sensor_context(self.instance, definitions=self.definitions))

    def stale(self):
        self.tick()
        context = LoadingContextForTest(self.instance)
        statuses = CachingStaleStatusResolver(self.instance, self.graph, context)
        partitions = [(key, day) for key in (MINE, NAIVE) for day in (FIRST, SECOND, THIRD)]
        return {
            (key.path[-1], day) if day else key.to_user_string()
            for key, day in [*((key, None) for key in self.graph.get_all_asset_keys()), *partitions]
            if statuses.get_status(key, day) == StaleStatus.STALE
        }

    def materialize(self, key, first, last):
        tags = {"dagster/asset_partition_range_start": first}
        tags["dagster/asset_partition_range_end"] = last
        return self.definitions.resolve_implicit_global_asset_job_def().execute_in_process(
            asset_selection=[key], tags=tags, instance=self.instance, raise_on_error=False
        )

    def check(self, key, name):
        self.tick()
        storage, check = self.instance.event_log_storage, dg.AssetCheckKey(key, name)
        return storage.get_asset_check_execution_history(check, 1)[0].evaluation


@pytest.fixture
def ui(small, tmp_path, monkeypatch):
    monkeypatch.delenv("FLUHOUSE_RUN_HISTORY")
    with dg.instance_for_test() as instance:
        yield Ui(copy(small, tmp_path / "home"), instance)


def test_a_forecast_is_stale_when_its_model_settings_or_data_changed_and_not_otherwise(ui):
    home, weeks = ui.home, small_home.WEEKS
    run(home, *backtest_of("naive"))
    assert ui.stale() == set()
    assert ui.materialize(MINE, FIRST, SECOND).success
    assert ui.stale() == set()
    assert ui.instance.get_materialized_partitions(NAIVE) == {FIRST, SECOND}

    load_row(home, f"other,MA,{weeks[3]},1,{weeks[4]}\nflu_admissions,MA,{weeks[3]},5,2024-06-05")
    write(home.path / "mine.py", small_home.MODEL + "# A comment.\n")
    ui.reload()
    assert ui.stale() == set()

    load_row(home, f"flu_admissions,MA,{weeks[3]},6,{FIRST}")
    assert ui.stale() == {("mine", SECOND), ("naive", SECOND)}
    run(home, *backtest_of("mine,naive"))
    assert ui.stale() == set()

    write(home.path / "mine.py", small_home.MODEL.replace("+ 1", "+ 2"))
    write(home.settings_file, small_home.settings("[models.naive]\nseed = 1"))
    ui.reload()
    assert ui.stale() == {(model, day) for model in ("mine", "naive") for day in (FIRST, SECOND)}


def test_only_a_round_that_was_forecast_is_materialized_and_a_failed_place_is_a_failed_check(ui):
    cancelled = f"signal,reference_date,cutoff\nflu_admissions,{SECOND},"
    run(ui.home, "load", write(ui.home.path / "rounds.csv", cancelled))
    write(ui.home.settings_file, small_home.settings("fails_on = ['TX']"))
    assert ui.materialize(MINE, FIRST, THIRD).success
    assert ui.instance.get_materialized_partitions(MINE) == {FIRST, THIRD}
    failed = ui.check(MINE, "no_location_failed")
    assert not failed.passed
    assert f"2 in all. The first is TX, in the round of {FIRST}" in failed.description
    alone = dg.AssetSelection.checks(dg.AssetCheckKey(MINE, "quantiles_are_sound"))
    job = dg.Definitions.merge(
        ui.definitions, dg.Definitions(jobs=[dg.define_asset_job("a", alone)])
    )
    result = job.resolve_job_def("a").execute_in_process(instance=ui.instance)
    evaluated = (each for each in result.get_asset_check_evaluations() if each.asset_key == MINE)
    assert {each.check_name: each.passed for each in evaluated} == {
        "no_location_failed": False,
        "quantiles_are_sound": True,
    }

    # The stored forecasts are now over the signal's bounds.
    write(ui.home.settings_file, small_home.settings("[signals.flu_admissions]\nmaximum = 200"))
    run(ui.home, *backtest_of("mine", FIRST, FIRST))
    assert "out of bounds" in ui.check(MINE, "quantiles_are_sound").description
    assert "is stale" in ui.check(dg.AssetKey("published"), "feeds_are_fresh").description


def test_a_commands_run_shows_its_command_line_its_time_and_its_status(ui):
    write(ui.home.settings_file, small_home.settings("fails_on = ['MA', 'TX']"))
    before = time.time()
    assert attempt(ui.home, *backtest_of("mine")).code
    after = time.time()
    journal.write(ui.home, journal.Record(step="load", command="fluhouse load killed.csv"))
    ui.tick()
    killed, failed = ui.instance.get_run_records()
    assert failed.dagster_run.tags["command"].startswith(
        "fluhouse backtest --signal flu_admissions"
    )
    assert before < failed.start_time < failed.end_time < after
    assert [each.dagster_run.status.value for each in (killed, failed)] == ["FAILURE"] * 2
    assert "failed everywhere" in ui.instance.all_logs(failed.dagster_run.run_id)[-1].message
    assert ui.instance.get_materialized_partitions(MINE) == set()

    groups = {
        key.to_user_string(): ui.graph.get(key).group_name for key in ui.graph.get_all_asset_keys()
    }
    assert groups["predictions/flu_admissions/mine"] == "forecasts/flu_admissions"
    unused = [name for name, group in groups.items() if "/yet_unused" in group]
    assert {"predictions/wili/sar3", "predictions/flu_admissions/kcde", "hubs/rsv"} <= set(unused)


def test_hindsight_fills_no_partition_and_a_round_that_is_set_aside_is_stale(ui):
    run(ui.home, *backtest_of("naive"), "--basis", "final")
    run(ui.home, *backtest_of("mine"))
    assert ui.stale() == set()
    assert not ui.instance.get_materialized_partitions(NAIVE)
    run(ui.home, "unload", "mine")
    assert ui.stale() == {("mine", FIRST), ("mine", SECOND)}
