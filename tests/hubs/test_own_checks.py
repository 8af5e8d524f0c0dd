"""What `validate` makes of a hub's own checks, of its metadata, and of a file's form."""

import json

import pytest

from fluhouse import FluhouseError, Warehouse
from fluhouse.hubs import metadata
from fluhouse.hubs.own_checks import ExactWeeks, own_checks
from fluhouse.hubs.registry import Hubs
from fluhouse.warehouse.home import Home
from tests.plain_hub import WEEKS, submission, write_hub

((NAME, TEXT),) = submission(WEEKS[4]).items()
PEOPLE = {"auxiliary-data/locations.csv": "location,population\nNorth,20\nSouth,10\n"}


def checks(function, arguments, rounds="default"):
    return (
        f"{rounds}:\n validate_model_data:\n  it:\n   fn: {function}\n   args:\n    {arguments}\n"
    )


def validated(tmp_path, files):
    hub = write_hub(tmp_path / "hub", {NAME: TEXT} | files)
    return Warehouse(tmp_path / "home").validate(hub / NAME)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (checks("cstm_check_tbl_value_max", "max_value: 10"), None),
        (checks("cstm_check_tbl_value_max", "max_value: 9.5"), "over the hub's cap of 9.5"),
        (checks("cstm_check_tbl_value_max", "max_value: 9", WEEKS[4]), "cap of 9"),
        (checks("cstm_check_tbl_value_max", "max_value: 9", WEEKS[5]), None),
        (checks("cstm_check_tbl_value_max", "max_value: 9\n    output_types: sample"), None),
        (
            checks(
                "cstm_check_tbl_value_max", "max_value: 9\n    targets: !expr list(target = 'x')"
            ),
            None,
        ),
        (
            checks(
                "cstm_check_tbl_value_max",
                "max_value: 9\n    targets: !expr list(list(target = 'x'), list(horizon = c(0)))",
            ),
            "cap of 9",
        ),
        (checks("cstm_check_tbl_value_max_popn_frac", "popn_frac: 0.5"), None),
        (
            checks("cstm_check_tbl_value_max_popn_frac", "popn_frac: 0.45"),
            "over 45% of the population",
        ),
        (checks("opt_check_tbl_counts_lt_popn", "targets: !expr NULL"), None),
    ],
)
def test_a_limit_is_read_from_the_hubs_checks(tmp_path, text, problem):
    found = validated(tmp_path, PEOPLE | {"hub-config/validations.yml": text})
    assert [problem in each for each in found.problems] == ([True] if problem else [])
    assert not any("that we cannot" in each for each in found.warnings)


@pytest.mark.parametrize(
    "text",
    [
        checks("cstm_check_anything", "x: 1"),
        checks("cstm_check_tbl_value_max", "max_value: !expr 1 / 4"),
        checks("cstm_check_tbl_value_max", "max_value: 1\n    targets: !expr read_targets('x')"),
    ],
)
def test_a_check_that_we_cannot_run_is_named(tmp_path, text):
    found = validated(tmp_path, {"hub-config/validations.yml": text})
    assert (found.problems, found.warnings[-1]) == (
        [],
        "The hub also runs checks that we cannot: it.",
    )


@pytest.mark.parametrize("firsts", ["{ Late one: -1 }", "!expr list(`Late one` = -1L)"])
def test_the_first_horizon_of_each_target_is_read(firsts):
    text = checks("cstm_check_tbl_target_end_dates", f"first_horizon: {firsts}")
    assert own_checks(text).exact_weeks == ExactWeeks({"Late one": -1})


def test_a_submission_is_not_refused_for_its_old_metadata(tmp_path):
    files = {
        "hub-config/model-metadata-schema.json": json.dumps(
            {"properties": {"model_abbr": {"maxLength": 3}}, "required": []}
        ),
        "model-metadata/a-team.yml": "team_abbr: a\nmodel_abbr: team\n",
    }
    found = validated(tmp_path, files)
    assert (found.problems, "'team' is too long" in found.warnings[0]) == ([], True)


def test_the_hubs_schema_limits_the_length_of_a_name(tmp_path):
    schema = json.dumps({"properties": {"model_abbr": {"maxLength": 21}}})
    folder = write_hub(tmp_path / "hub", {"hub-config/model-metadata-schema.json": schema})
    hub = Hubs(Home(tmp_path / "home")).at(folder)
    for length, n_problems in {21: 0, 22: 1}.items():
        names = {"team_abbr": "a", "model_abbr": "m" * length}
        path = folder / f"{metadata.file_stem(names)}.yml"
        found = metadata.problems_of_name(names, hub) + metadata.problems(names, hub, path)
        assert len(found) == n_problems


def test_a_blank_last_line_and_semicolons_are_named(tmp_path):
    found = validated(tmp_path, {NAME: f"{TEXT}\n"})
    assert (found.problems, found.warnings[0].startswith("Line 5 is blank")) == ([], True)
    with pytest.raises(FluhouseError, match="line 1: its cells are separated by semicolons"):
        validated(tmp_path, {NAME: TEXT.replace(",", ";")})
