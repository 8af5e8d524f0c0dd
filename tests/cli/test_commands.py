import re
import subprocess
import sys

import pytest

from fluhouse.models.registry import BUILT_IN
from tests.helpers import attempt, run, sql, write

BACKTEST = ["backtest", "--signal", "wili", "--models", "naive"]

PICKY = """
import fluhouse

class Picky(fluhouse.LocalModel):
    def predict_location(self, series, rng):
        assert series.location != "MA", "not there"
        return fluhouse.Normal(series.history[-1] + series.steps, 1)
"""


def test_the_demo_refuses_a_home_with_real_data(own_copy):
    before = own_copy.published.stat()
    assert "must not mix" in attempt(own_copy, "demo").err
    assert own_copy.published.stat() == before


def test_a_load_says_what_it_did_and_a_second_one_that_it_did_nothing(own_copy, tmp_path):
    path = write(
        tmp_path / "new.csv",
        """
        signal,location,date,value
        wili,US,2019-07-06,9
        wili,US,2019-07-13,8
        wili,US,2019-07-13,8
        """,
    )
    ran = run(own_copy, "load", path, "--as-of", "2019-07-19")
    assert "new.csv (tidy series): 2 rows, 1 added, 1 revised, 1 skipped" in ran.out
    assert ran.err == ""
    before = own_copy.published.stat().st_mtime_ns
    assert "changed nothing" in run(own_copy, "load", path, "--as-of", "2019-07-19").out
    assert own_copy.published.stat().st_mtime_ns == before


def test_a_forecast_sees_only_its_day_and_reports_a_failed_location(own_copy):
    write(own_copy.path / "picky.py", PICKY)
    write(own_copy.settings_file, "[models.picky]\nclass = 'picky.py:Picky'")
    ran = run(
        own_copy, "forecast", "--signal", "wili", "--models", "picky", "--as-of", "2018-01-11"
    )
    assert "round of 2018-01-13, from what was known on 2018-01-11" in ran.out
    assert "median (95% interval)" in ran.out
    assert "picky failed on MA: AssertionError: not there (picky.py, line 5)" in ran.err
    assert sql(
        own_copy,
        "select failed_locations, max_gap_weeks from prediction_runs where signal = 'wili'",
    ) == [(["MA"], 1)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*BACKTEST, "--from", "2018-02-03", "--to", "2018-01-06"], "Swap them"),
        ([*BACKTEST, "--from", "soon", "--to", "2018-01-06"], "Write it like 2024-01-06"),
        ([*BACKTEST, "--from", "2018-01-01", "--to", "2018-01-02"], "The nearest is 2017-12-30"),
        (["forecast", "--signal", "wili", "--horizons", "0-60"], "run from -52 to 52"),
        (["forecast", "--signal", "wili", "--as-of", "2049-01-01"], "has not come yet"),
        (["load", "x.csv", "--as-of", "2020-01-01", "--assume-lag", "6"], "Give one of them"),
        (["load", "absent.csv"], "absent.csv does not exist"),
    ],
)
def test_a_mistake_gets_a_way_out(own_copy, arguments, message):
    ran = attempt(own_copy, *arguments)
    assert ran.code != 0
    assert message in ran.err


def test_status_and_models_list_what_there_is(simulated):
    assert re.search(r"flu_admissions +sar3 +final +4 ", run(simulated, "status").out)
    listed = re.findall(r"^(\S+): ", run(simulated, "models").out, re.MULTILINE)
    assert listed == list(BUILT_IN)


def test_a_users_own_models_file_does_not_shadow_ours(tmp_path):
    write(tmp_path / "models.py", "raise SystemExit('shadowed')")
    command = [sys.executable, "-m", "fluhouse", "models"]
    assert "baseline" in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_on_a_terminal_a_table_fits_and_says_what_it_left_out(simulated, monkeypatch):
    piped = run(simulated, "sql", "from leaderboard").out
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("fluhouse.cli.querying.is_terminal", lambda: True)
    fitted = run(simulated, "sql", "from leaderboard").out
    assert max(map(len, fitted.splitlines())) <= 80 < max(map(len, piped.splitlines()))
    assert "Left out to fit:" in fitted and "Left out" not in piped
    assert set(piped.partition("\n")[0].split()) <= set(re.findall(r"\w+", fitted))
    shown = run(simulated, "sql", "select 1234.5678::double as a, 0.0123456::double as b").out
    assert shown.splitlines()[2].split() == ["1235", "0.01235"] and "rounded" in shown


def test_a_remark_that_holds_for_every_model_is_made_once(own_copy):
    flags = "--signal", "flu_admissions", "--models", "naive,baseline", "--as-of", "2019-01-03"
    assert run(own_copy, "forecast", *flags).out.count("Started from an older week") == 1
