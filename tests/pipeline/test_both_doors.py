"""One table of faults, each through a command and through Dagster, with the same outcome."""

from collections.abc import Callable
from dataclasses import dataclass, field

import dagster as dg
import numpy as np
import polars as pl
import pytest

from fluhouse import build_definitions
from fluhouse.options.forecasting import Predict
from fluhouse.options.loading import Load
from fluhouse.warehouse.store import Store
from tests import small_home
from tests.helpers import attempt, copy, run, sql, write
from tests.small_home import FIRST, HEADER, SECOND, backtest_of

MINE = "predictions/flu_admissions/mine"
WEDNESDAY = "2024-01-10"
RANGE = {"dagster/asset_partition_range_start": FIRST, "dagster/asset_partition_range_end": SECOND}


@dataclass
class Fault:
    # Words of the failure, or None if the step should succeed.
    said: str | None
    command: tuple
    # The asset, or the weekly job, and its config.
    target: str
    config: dict = field(default_factory=dict)
    prepare: Callable = lambda home: None


def alter_the_store(home):
    path = Store(home).files()["reports"][0].path
    pl.read_parquet(path).with_columns(pl.col("value") * 2).write_parquet(path)


def model_with(setting):
    return lambda home: write(home.settings_file, small_home.settings(setting))


def forecast_then_lose_a_place(home):
    """Visits can be exported, and admissions cannot, since their newest week is partial."""
    weeks = small_home.WEEKS[:14]
    rows = [f"flu_ed_share,MA,{week},0.02,{WEDNESDAY}" for week in weeks]
    small_home.load_row(home, "\n".join([*rows, f"flu_admissions,TX,{weeks[-1]},,{WEDNESDAY}"]))
    run(home, "forecast", "--hub", "flusight", "--models", "naive", "--as-of", WEDNESDAY)


UNDATED = "{undated}"
FAULTS = {
    "an altered store, in the week": Fault(
        "is damaged",
        ("weekly", "--as-of", WEDNESDAY),
        "weekly",
        {"as_of": WEDNESDAY},
        alter_the_store,
    ),
    "an altered store, in a build": Fault(
        "is damaged", ("build",), "published", {}, alter_the_store
    ),
    "a model that fails everywhere": Fault(
        "mine failed everywhere",
        backtest_of("mine"),
        MINE,
        {},
        model_with("fails_on = ['MA', 'TX']"),
    ),
    "a model that fails in one place": Fault(
        None, backtest_of("mine"), MINE, {}, model_with("fails_on = ['TX']")
    ),
    "a model that fails everywhere, in the week": Fault(
        "mine failed everywhere",
        ("weekly", "--as-of", WEDNESDAY),
        "weekly",
        {"as_of": WEDNESDAY},
        model_with("fails_on = ['MA', 'TX']"),
    ),
    "a forecast that fails a data test": Fault(
        "importance = 5", backtest_of("mine"), MINE, {}, model_with("importance = 5")
    ),
    "a day that has not come": Fault(
        "is not between 1990 and 2049",
        ("load", UNDATED, "--as-of", "2099-01-01"),
        "store/loads",
        {"paths": [UNDATED], "as_of": "2099-01-01"},
    ),
    "a file that is not there": Fault(
        "does not exist", ("load", "{out}"), "store/loads", {"paths": ["{out}"]}
    ),
    "both a day and a lag": Fault(
        "Give one of them",
        ("load", UNDATED, "--as-of", "2024-01-01", "--assume-lag", 4),
        "store/loads",
        {"paths": [UNDATED], "as_of": "2024-01-01", "assume_lag_days": 4},
    ),
    "a refused target": Fault(
        "flu_admissions is partial",
        (
            "export",
            "--hub",
            "flusight",
            "--model",
            "naive",
            "--reference-date",
            FIRST,
            "--to",
            "{out}",
        ),
        "submissions/flusight",
        {"model": "naive", "reference_date": FIRST, "to": "{out}"},
        forecast_then_lose_a_place,
    ),
}


def filled_in(value, home):
    if isinstance(value, dict):
        return {key: filled_in(each, home) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [filled_in(each, home) for each in value]
    places = {"undated": home.path / "undated.csv", "out": home.path / "submissions"}
    return value.format(**places) if isinstance(value, str) else value


@pytest.fixture(scope="module")
def definitions(small):
    return build_definitions(small.path)


def through_dagster(definitions, home, target, config, **more):
    """Run an asset or the weekly job on another home than the one that it was defined for."""
    if target == "weekly":
        job, ops = definitions.resolve_job_def("weekly"), {"fetch": {"config": config}}
    else:
        key = dg.AssetKey.from_user_string(target)
        job = definitions.resolve_implicit_global_asset_job_def()
        ops = {key.to_python_identifier(): {"config": config}} if config else {}
        more = {"asset_selection": [key], "tags": RANGE if target == MINE else {}} | more
    resources = {"fluhouse_home": {"config": {"path": str(home.path)}}}
    run_config = {"ops": ops, "resources": resources}
    return job.execute_in_process(run_config, raise_on_error=False, **more)


def state_of(home):
    """What analysts see, what the store holds, and what has been written for the hub."""
    return (
        sql(
            home, "select signal, count(*), sum(value) from observations group by all order by all"
        ),
        sql(home, "select model_id, location, status from prediction_locations order by all"),
        {table: len(files) for table, files in Store(home).files().items() if table == "loads"},
        [path.read_bytes() for path in sorted(home.path.glob("submissions/**/*.csv"))],
    )


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_fault_has_the_same_outcome_through_both(fault, small, definitions, tmp_path):
    by_command = copy(small, tmp_path / "command")
    write(by_command.path / "undated.csv", f"{HEADER[:-7]}\nx,MA,2023-12-30,1")
    fault.prepare(by_command)
    by_dagster = copy(by_command, tmp_path / "dagster")

    ran = attempt(by_command, *filled_in(fault.command, by_command))
    result = through_dagster(
        definitions, by_dagster, fault.target, filled_in(fault.config, by_dagster)
    )
    errors = " ".join(str(e.step_failure_data.error) for e in result.get_step_failure_events())
    assert (ran.code == 0, result.success) == (fault.said is None,) * 2, errors
    if fault.said:
        assert fault.said in ran.err
        assert fault.said in errors
    assert state_of(by_dagster) == state_of(by_command)


def test_dbt_models_without_their_checks_are_tested_all_the_same(small, definitions, tmp_path):
    home = copy(small, tmp_path / "home")
    write(home.settings_file, small_home.settings("importance = 5"))
    assert attempt(home, *backtest_of("mine")).code
    graph = definitions.resolve_asset_graph()
    models = dg.AssetSelection.kind("dbt").without_checks()
    job = dg.define_asset_job("untested", models, executor_def=dg.in_process_executor)
    resources = {"fluhouse_home": {"config": {"path": str(home.path)}}}
    resolved = job.resolve(
        graph, resource_defs=definitions.get_repository_def().get_top_level_resources()
    )
    assert not resolved.execute_in_process({"resources": resources}, raise_on_error=False).success
    assert "importance = 5" in attempt(home, "build").err


def test_a_wrong_option_stops_the_weekly_job_before_it_loads_the_inbox(
    small, definitions, tmp_path
):
    home = copy(small, tmp_path / "home")
    waiting = write(home.inbox / "new.csv", f"{HEADER}x,MA,2023-12-30,1,2024-01-03")
    with pytest.raises(dg.DagsterError) as refusal:
        through_dagster(definitions, home, "weekly", {"as_of": "2040-01-04"})
    assert "has not come yet" in str(refusal.value.__cause__) and waiting.exists()


def test_options_as_a_notebook_gives_them():
    assert Load(force=np.False_, assume_lag_days=6.0) == Load(force=False, assume_lag_days=6)
    assert Predict(signal=["a", "b"], hub=False) == Predict(signal="a,b")
