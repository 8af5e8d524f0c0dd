"""Two copies of a home that each went on alone, however one was then copied over the other."""

import shutil

import pytest

from tests.helpers import attempt, copy, run, sql
from tests.small_home import FIRST, SECOND, backtest_of, load_row

NEWEST = "select location, value from latest_observations where date = '2024-02-24' order by 1"


@pytest.fixture(scope="module")
def copies(build_once, small):
    def filled(place, day):
        def fill(home):
            load_row(home, "cases,MA,2024-02-17,1,2024-02-21")
            load_row(home, f"flu_admissions,{place},2024-02-24,{len(day)},2024-02-28")
            load_row(home, f"mistake_{place},MA,2024-02-24,1,2024-02-28")
            run(home, "unload", "4")
            run(home, *backtest_of("mine", day, day))

        return build_once(f"copy for {place}", fill, small)

    return filled("MA", FIRST), filled("TX", SECOND)


def assert_has_the_work_of_both(home):
    assert sql(home, NEWEST) == [("MA", 10), ("TX", 10)]
    assert sql(home, "select count(distinct reference_date) from predictions") == [(2,)]
    # The file that both had loaded is there once.
    assert sql(home, "select count(*), count_if(is_unloaded) from loads") == [(6, 2)]


@pytest.mark.parametrize("deletes", [False, True])
def test_a_store_that_was_copied_over_is_noticed_and_nothing_is_lost(copies, tmp_path, deletes):
    own = copy(copies[0], tmp_path / "own")
    if deletes:
        shutil.rmtree(own.store)
    shutil.copytree(copies[1].store, own.store, dirs_exist_ok=True)
    assert "Run `fluhouse merge`" in attempt(own, "build").err
    assert "2 loads, 1 run and 1 other change" in run(own, "merge").out
    assert_has_the_work_of_both(own)
    assert not run(own, "build").err


def test_another_copys_work_is_brought_over_once_with_its_authors(copies, tmp_path, monkeypatch):
    own = copy(copies[0], tmp_path / "own")
    monkeypatch.setenv("FLUHOUSE_USER", "the-merger")
    run(own, "merge", copies[1].path)
    assert "nothing to bring over" in run(own, "merge", copies[1].path).out
    assert_has_the_work_of_both(own)
    load_row(own, "cases,MA,2024-02-10,1,2024-02-21")
    authors = "select made_by from loads union all select made_by from prediction_runs"
    assert [name == "the-merger" for (name,) in sql(own, authors) if name] == [False] * 6 + [
        True,
        False,
        False,
    ]


def test_going_back_to_an_older_store_keeps_the_later_batches_aside(copies, small, tmp_path):
    own = copy(copies[0], tmp_path / "own")
    shutil.rmtree(own.store)
    shutil.copytree(small.store, own.store)
    assert "replaced-batches" in run(own, "build").err and sql(own, NEWEST) == []
    run(own, "merge", *own.path.glob("replaced-batches/*"))
    assert sql(own, NEWEST) == [("MA", 10)]
