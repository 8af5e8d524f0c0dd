"""What later runs do to `predictions` and the summaries."""

from dataclasses import replace
from datetime import date

import pytest
from polars.testing import assert_frame_equal

from fluhouse.forecasting.request import Request
from tests.helpers import attempt, frame, run, sql, write
from tests.quick_models import QUICK
from tests.small_hub import ROUND
from tests.steps import backtest, pipeline

MONTH = Request("flu_admissions", date(2018, 12, 15), date(2019, 1, 5))
LAST = replace(MONTH, first_date=MONTH.last_date)
FLAGS = ["--signal", "flu_admissions", "--from", "2018-12-15", "--to", "2019-01-05"]


@pytest.fixture(scope="module")
def rerun(build_once, simulated):
    """The simulated home after runs that must not mislead."""

    def fill(home):
        picky = replace(QUICK["ensemble"], model_id="picky")
        for recipe, request in (
            (QUICK["baseline"], replace(MONTH, horizons=[1])),
            (QUICK["gbq"], replace(LAST, as_of=date(2018, 12, 27))),
            (picky, replace(LAST, locations=["MA"])),
            (replace(QUICK["naive"], settings={"max_gap_weeks": 3}), replace(MONTH, basis="final")),
        ):
            backtest(home, [recipe], request)
        weeks = (f"at_once,MA,2018-12-{day:02d},{day}\n" for day in (1, 8, 15, 22, 29))
        path = write(home.path / "at_once.csv", "signal,location,date,value\n" + "".join(weeks))
        with pipeline(home) as steps:
            steps.load(paths=[str(path)], assume_lag_days=0)
            steps.predict(["naive"], Request("at_once", date(2018, 12, 15), date(2018, 12, 15)))
            steps.publish()

    return build_once("rerun", fill, simulated)


def test_a_run_supersedes_only_the_horizons_that_it_covers(rerun, simulated):
    query = (
        "select horizon, count(distinct run_id), count(*) from predictions "
        "where model_id = 'baseline' group by all order by all"
    )
    assert sql(rerun, query) == sql(simulated, query)
    assert sql(
        rerun,
        "select distinct horizon from predictions join prediction_runs using (run_id, model_id) "
        "where model_id = 'baseline' and parameters like '%\"horizons\": [1]%'",
    ) == [(1,)]
    board = (
        "select model_id, n_forecasts, relative_wis from leaderboard where basis = 'vintage' "
        "and signal = 'flu_admissions' and model_id != 'picky' order by 1"
    )
    assert_frame_equal(frame(rerun, board), frame(simulated, board))


def test_a_what_if_does_not_displace_the_forecast_at_the_cutoff(rerun, simulated):
    scores = "select run_id, location, horizon, wis from scores where model_id = 'gbq' order by all"
    assert sql(rerun, scores) == sql(simulated, scores)
    assert sql(
        rerun, "select model_id, cutoff, is_shown from prediction_runs where is_what_if"
    ) == [("gbq", date(2018, 12, 27), False)]


def test_a_model_with_few_of_the_tasks_is_ranked_apart(rerun, tmp_path):
    board = frame(rerun, "from leaderboard where signal = 'flu_admissions'")
    assert board["model_id", "task_share", "is_ranked"].row(-1) == ("picky", 1 / 16, False)
    assert board["is_ranked"].sum() == len(board) - 1


def test_only_runs_that_differ_in_their_basis_alone_show_the_cost_of_backfill(rerun):
    assert sql(rerun, "select model_id from backfill_cost") == [("sar3",)]
    assert sql(rerun, "select model_id, reason from backfill_unpaired") == [
        ("naive", "the two had other settings")
    ]


def test_a_week_that_was_known_at_the_cutoff_is_not_scored(rerun):
    assert sql(rerun, "select horizon from scores where signal = 'at_once' order by 1") == [
        (1,),
        (2,),
    ]
    assert sql(rerun, "select horizon, cause from unscored_forecasts") == [(0, "known")]


def test_the_command_says_what_is_ranked_apart_and_what_has_no_pair(own_copy, tmp_path):
    revision = "signal,location,date,value,as_of\nflu_admissions,MA,2018-12-01,77,2018-12-06"
    with pipeline(own_copy) as steps:
        steps.load(paths=[str(write(tmp_path / "revision.csv", revision))])
    printed = run(
        own_copy, "backtest", *FLAGS, "--models", "naive", "--basis", "final", "--locations", "MA"
    ).out
    ranked, apart = printed.split("not ranked, with too few of the tasks")
    assert ("naive " in apart, " 25%" in apart, " 25%" in ranked) == (True, True, False)
    assert "by naive cannot show what backfill costs: the two had other inputs" in apart


def test_a_trial_export_can_be_undone(own_copy, tmp_path):
    export = ["export", "--signal", "flu_admissions", "--reference-date", ROUND, "--model", "naive"]
    assert "has no export to undo" in attempt(own_copy, *export, "--undo").err
    run(own_copy, *export, "--to", tmp_path / "trial")
    backtest(own_copy, [replace(QUICK["naive"], settings={"seed": 7})], LAST)
    run(own_copy, *export, "--undo")
    assert sql(
        own_copy,
        "select distinct seed, is_exported from prediction_locations as shown "
        "join prediction_runs using (run_id, model_id, reference_date) "
        "where model_id = 'naive' and reference_date = ? and shown.is_shown",
        ROUND,
    ) == [(7, False)]


def test_a_narrow_reference_an_export_a_revision_and_a_moved_deadline_are_all_told(own_copy):
    narrow = "[evaluation_sets.narrow]\nsignal = 'flu_admissions'\nfrom = 2018-12-15\n"
    narrow += "to = 2019-01-05\nreference = 'historical-average'\n"
    write(own_copy.settings_file, own_copy.settings_file.read_text() + narrow)
    backtest(own_copy, [QUICK["historical-average"]], replace(MONTH, locations=["MA"]))
    asked = ["--signal", "flu_admissions", "--reference-date", ROUND, "--model", "naive"]
    run(own_copy, "export", *asked, "--to", own_copy.path / "out")
    again = "backtest", *FLAGS, "--models", "naive", "--horizons", "1"
    ran = run(own_copy, *again)
    assert "That leaves out 48 of" in ran.out
    assert "naive exported" not in ran.err, "the new run has the very values that were exported"
    other_values = "[models.naive]\ncorrect_backfill = true"
    settings = own_copy.settings_file.read_text()
    write(own_copy.settings_file, f"{settings}{other_values}")
    told = "In 1 of these rounds, `predictions` and the scores show what naive exported"
    assert told in run(own_copy, *again).err
    write(own_copy.settings_file, settings)
    run(own_copy, *again)

    assert sql(own_copy, "from backfill_unpaired") == []
    revision = "signal,location,date,value,as_of\nflu_admissions,MA,2018-12-01,77,2019-08-01"
    deadline = "signal,reference_date,cutoff\nflu_admissions,2018-12-15,2018-12-13"
    files = write(own_copy.path / "a.csv", revision), write(own_copy.path / "b.csv", deadline)
    assert "as of 2018-12-12, before its round closed" in run(own_copy, "load", *files).err
    assert ("the data has been revised since the final run",) in sql(
        own_copy, "select reason from backfill_unpaired"
    )
