import pytest

from fluhouse.studies.catalog import STUDIES
from tests.helpers import attempt, run, sql, write


def test_a_study_prints_draws_and_supersedes_its_last_run(own_copy):
    kept = {path: path.stat().st_mtime_ns for path in (own_copy.work / "cache/fits").iterdir()}
    settings = ["--set", "trials=2", "--set", "flu_weeks=[2001-01-06, 2001-02-03]"]
    printed = run(own_copy, "study", "kcde", "--size", "small", *settings).out
    assert "Kullback-Leibler divergence, simulated" in printed
    assert [path.name for path in (own_copy.figures / "kcde").iterdir()] == ["simulation.png"]
    query = "select count(distinct factors ->> 'trial'), count(distinct study_run_id) from {}"
    assert sql(own_copy, query.format("study_results") + " where study = 'kcde'") == [(2, 1)]
    assert sql(own_copy, query.format("study_history") + " where study = 'kcde'") == [(2, 2)]
    # The first trial was finished before, and is not run again.
    assert len(set((own_copy.work / "cache/fits").iterdir()) - kept.keys()) == 1
    assert all(path.stat().st_mtime_ns == written for path, written in kept.items())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["kdce"], "The studies are sikjalpha, kcde"),
        (["kcde", "--set", "trials"], "Write it like seed=1"),
        (["kcde", "--set", "trials=many"], "--set trials: Input should be a valid integer"),
        (["kcde", "--set", "trails=1"], "The settings of kcde are seed"),
    ],
)
def test_a_mistake_gets_a_way_out(simulated, arguments, message):
    assert message in attempt(simulated, "study", *arguments).err


def test_a_wrong_setting_in_the_file_is_named_by_its_line(own_copy):
    write(own_copy.settings_file, "[studies.kcde]\ntrials = -1")
    assert "line 2, studies.kcde.trials" in attempt(own_copy, "study", "kcde").err


def test_without_a_name_it_lists_them(home):
    assert all(f"{name}: " in run(home, "study").out for name in STUDIES)
