from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import polars as pl
import pytest

from fluhouse import FluhouseError
from fluhouse.hubs import config, submission, validation
from fluhouse.warehouse.published import connect, query_text
from tests.helpers import write
from tests.small_hub import ROUND, write_hub


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    return config.read_hub(write_hub(tmp_path_factory.mktemp("hub")), date.fromisoformat(ROUND))


@pytest.fixture(scope="module")
def rows(simulated, hub):
    key = {"signal": "flu_admissions", "model_id": "ensemble", "reference_date": ROUND}
    with connect(simulated.path) as database:
        stored = database.sql(query_text("submission"), params=key).pl()
    return submission.hub_rows(stored, "flu_admissions", hub, [])


def text(rows):
    return submission.as_csv(rows, submission.of_other_signals(Path("none"), ""))


def problems(rows, hub):
    return validation.problems(text(rows), hub, {"25": 7_000_000})


def as_visits(rows):
    weekly = rows.filter(target="wk inc flu hosp")
    return weekly.with_columns(pl.col("value") / 1e6, target=pl.lit("wk inc flu prop ed visits"))


def test_the_ensembles_round_is_valid(rows, hub):
    assert problems(rows, hub) == []
    assert problems(rows, config.flusight_rules(hub.reference_date)) == []


def test_two_targets_may_not_share_their_samples_ids(rows, hub):
    assert "used for another target" in problems(pl.concat([rows, as_visits(rows)]), hub)[0]
    stored = as_visits(rows).with_columns(target=pl.lit("incidence"))
    visits = submission.hub_rows(stored, "flu_ed_share", hub, [])
    assert problems(pl.concat([rows, visits]), hub) == []


def test_a_required_value_is_needed_in_every_combination(rows, hub):
    task = hub.tasks["wk inc flu hosp"]
    strict = task.model_copy(
        update={"task_ids": task.task_ids | {"horizon": config.Choices(required=[0, 1, 2, 3])}}
    )
    hub = replace(hub, tasks=hub.tasks | {"wk inc flu hosp": strict})
    assert problems(rows, hub) == []
    fewer = rows.remove(horizon="3", location="48")
    assert "location 48, horizon 0: the hub requires the horizon" in problems(fewer, hub)[0]


def test_a_closed_round_high_visits_and_unknown_checks_are_warned_of(rows, hub, tmp_path):
    for day, n_warnings in (
        ("2018-12-29", 1),
        ("2018-12-30", 0),
        ("2019-01-02", 0),
        ("2019-01-03", 1),
    ):
        assert len(validation.warnings(text(rows), hub, date.fromisoformat(day))) == n_warnings
    checks = "default:\n  validate_model_data:\n    own: {fn: check, args: !expr list(1)}"
    write(write_hub(tmp_path) / "hub-config" / "validations.yml", checks)
    hub = config.read_hub(tmp_path, hub.reference_date)
    high = text(as_visits(rows).with_columns(value=0.22))
    cap, unknown = validation.warnings(high, hub, date(2019, 1, 2))
    assert ("over 0.25" in cap, unknown.endswith("cannot: own.")) == (True, True)


def test_the_hub_must_take_csv_and_have_no_other_file_of_the_round(hub, tmp_path):
    path = write(tmp_path / f"{ROUND}-a-b.csv", "")
    write(tmp_path / f"{ROUND}-a-bc.csv", "")
    assert validation.problems_of_place(path, hub) == []
    write(tmp_path / f"{ROUND}-a-b.gz.parquet", "")
    found = validation.problems_of_place(path, replace(hub, file_formats=["parquet"]))
    assert ("not CSV" in found[0], "one file a round" in found[1]) == (True, True)


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("delete from t where output_type_id = '0.5'", "a level or category is missing"),
        ("delete from t where output_type = 'quantile'", "the required quantile output is missing"),
        ("delete from t where output_type_id = 'MA-007'", "the hub wants 100 samples"),
        ("update t set reference_date = '2019-01-12' where location = '48'", "its round is not"),
        (
            "update t set output_type_id = 'MA-007' where output_type_id = 'TX-007'",
            "cover different tasks",
        ),
        ("delete from t", "nothing that the hub takes"),
        ("insert into t from t limit 1", "a row is repeated"),
        ("update t set value = 0 where output_type_id = '0.99'", "the quantiles do not ascend"),
        ("update t set value = -1 where output_type_id = '0.01'", "a value is negative"),
        ("update t set value = null where output_type_id = '0.01'", "missing, infinite"),
        ("update t set value = value + 0.5 where output_type = 'quantile'", "no whole number"),
        ("update t set value = 3e6 where output_type_id = 'MA-007'", "30% of the population"),
        ("update t set value = value / 2 where output_type = 'pmf'", "do not add up to 1"),
        ("update t set location = '99' where location = '25'", "no such location"),
        ("update t set horizon = '0' where horizon is null", "horizon must be empty"),
        ("update t set target_end_date = '2019-01-12' where horizon = '0'", "match its horizon"),
        ("update t set output_type_id = 'flat' where output_type_id = 'stable'", "no such level"),
        (
            "update t set output_type_id = 'x' where output_type_id = 'MA-007' and horizon = '1'",
            "does not cover every horizon",
        ),
    ],
)
def test_each_fault_is_named(rows, hub, statement, reason):
    database = duckdb.connect()
    database.from_arrow(rows.to_arrow()).create("t")
    database.execute(statement)
    assert reason in " ".join(problems(database.sql("from t").pl(), hub))


def test_peak_weeks_are_those_of_the_hub(rows):
    peaks = rows.filter(target="peak week inc flu hosp").group_by("location")
    assert peaks.agg(pl.len(), pl.sum("value").round(9)).drop("location").rows() == [(4, 1)] * 3


def test_a_round_that_the_hub_does_not_hold_is_refused(tmp_path):
    with pytest.raises(FluhouseError, match="no round of 2019-01-12; its last is 2019-01-05"):
        config.read_hub(write_hub(tmp_path), date(2019, 1, 12))


def test_writing_one_signal_keeps_the_others_rows(rows, tmp_path):
    visits = f"{ROUND},wk inc flu prop ed visits,0,{ROUND},01,quantile,0.5,0.010"
    replaced = f"{ROUND},wk inc flu hosp,0,{ROUND},01,quantile,0.5,7"
    path = write(tmp_path / "a.csv", "\n".join([",".join(submission.COLUMNS), visits, replaced]))
    others = submission.of_other_signals(path, "flu_admissions")
    lines = submission.as_csv(rows, others).splitlines()
    assert (len(lines), lines[-1]) == (len(rows) + 2, visits)
