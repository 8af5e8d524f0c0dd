from dataclasses import replace
from datetime import date

import duckdb
import polars as pl
import pytest

from fluhouse import FluhouseError
from fluhouse.hubs import submission, submission_files
from fluhouse.hubs.registry import Hubs
from fluhouse.hubs.validation import Validator
from tests.helpers import write
from tests.small_hub import ROUND, write_hub

DAY = date.fromisoformat(ROUND)
ONE_SAMPLE = "output_type_id = 'all-007' and location = '25'"


@pytest.fixture(scope="module")
def hub(simulated, tmp_path_factory):
    return Hubs(simulated).at(write_hub(tmp_path_factory.mktemp("hub")))


@pytest.fixture(scope="module")
def rows(simulated, hub):
    stored = submission.stored_rows(simulated, hub, DAY, "flu_admissions", "ensemble")
    fitted = submission.fitted_to(hub, stored, [])
    text = submission.as_text(hub, fitted, Validator(hub, DAY).task_columns)
    return text.with_columns(pl.col("value").cast(pl.Float64))


def problems(rows, hub):
    return Validator(hub, DAY).problems(rows.cast(pl.String), {"25": 7_000_000})


def as_visits(rows):
    weekly = rows.filter(target="wk inc flu hosp")
    return weekly.with_columns(pl.col("value") / 1e6, target=pl.lit("wk inc flu prop ed visits"))


def test_the_ensembles_round_is_valid(rows, hub, simulated):
    assert problems(rows, hub) == []
    assert problems(rows, Hubs(simulated).get("flusight")) == []


def test_two_targets_may_not_share_their_samples_ids(rows, hub):
    assert "used for another target" in problems(pl.concat([rows, as_visits(rows)]), hub)[0]


def test_a_required_value_is_needed_in_every_combination(rows, simulated, tmp_path):
    tasks = write_hub(tmp_path) / "hub-config" / "tasks.json"
    optional = '"required": null, "optional": [0, 1, 2, 3]'
    write(tasks, tasks.read_text().replace(optional, '"required": [0, 1, 2, 3]'))
    hub = Hubs(simulated).at(tmp_path)
    assert problems(rows, hub) == []
    fewer = rows.remove(horizon="3", location="48")
    assert "location 48, horizon 0: the hub requires the horizon" in problems(fewer, hub)[0]


def test_a_closed_round_and_unknown_checks_are_warned_of(rows, hub, simulated, tmp_path):
    days = {"2018-12-29": 1, "2018-12-30": 0, "2019-01-02": 0, "2019-01-03": 1}
    for day, n_warnings in days.items():
        assert len(Validator(hub, DAY).warnings(rows, date.fromisoformat(day))) == n_warnings
    checks = "default:\n  validate_model_data:\n    own: {fn: check, args: !expr list(1)}"
    write(write_hub(tmp_path) / "hub-config" / "validations.yml", checks)
    (unknown,) = Validator(Hubs(simulated).at(tmp_path), DAY).warnings(rows, date(2019, 1, 2))
    assert unknown.endswith("cannot: own.")


def test_counts_must_be_whole_from_the_day_that_the_hub_says(rows, hub):
    halves = rows.filter(output_type="quantile").with_columns(pl.col("value") + 0.5)
    strict = replace(hub, description=hub.description.model_copy(update={"whole_counts_from": DAY}))
    assert (problems(halves, hub), "no whole number" in problems(halves, strict)[0]) == ([], True)


def test_the_hub_must_take_the_format_and_have_no_other_file_of_the_round(tmp_path):
    folder = tmp_path / "model-output" / "a-b"
    path = write(folder / f"{ROUND}-a-b.csv", "")
    write(folder / f"{ROUND}-a-bc.csv", "")
    assert submission_files.problems_of_place(path, ["csv"]) == []
    write(folder / f"{ROUND}-a-b.gz.parquet", "")
    found = submission_files.problems_of_place(path, ["parquet"])
    assert ("not csv" in found[0], "one file a round" in found[1]) == (True, True)


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("delete from t where output_type_id = '0.5'", "a level or category is missing"),
        ("delete from t where output_type = 'quantile'", "the required quantile output is missing"),
        (f"delete from t where {ONE_SAMPLE}", "the hub wants 100 samples"),
        ("update t set reference_date = '2019-01-12' where location = '48'", "its round is not"),
        (
            f"update t set output_type_id = 'alone' where {ONE_SAMPLE}",
            "cover different tasks",
        ),
        ("delete from t", "nothing that the hub takes"),
        ("insert into t from t limit 1", "a row is repeated"),
        ("update t set value = 0 where output_type_id = '0.99'", "the quantiles do not ascend"),
        ("update t set value = -1 where output_type_id = '0.01'", "a value is negative"),
        ("update t set value = null where output_type_id = '0.01'", "missing, infinite"),
        ("update t set value = value + 0.5 where output_type = 'sample'", "wants whole numbers"),
        (f"update t set value = 3e6 where {ONE_SAMPLE}", "30% of the population"),
        ("update t set value = value / 2 where output_type = 'pmf'", "do not add up to 1"),
        ("update t set location = '99' where location = '25'", "no such location"),
        ("update t set horizon = '0' where horizon is null", "horizon must be empty"),
        ("update t set target_end_date = '2019-01-12' where horizon = '0'", "match its horizon"),
        ("update t set output_type_id = 'flat' where output_type_id = 'stable'", "no such level"),
        (
            f"update t set output_type_id = 'x' where {ONE_SAMPLE} and horizon = '1'",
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


def test_a_round_that_the_hub_does_not_hold_is_refused(hub):
    with pytest.raises(FluhouseError, match="no round of 2019-01-12; its last is 2019-01-05"):
        hub.rules.of_round(date(2019, 1, 12))
