import re
import subprocess
import sys
from datetime import date

import pytest

from fluhouse.ingest import simulator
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


def test_the_demo_runs_every_family_and_ends_on_a_report(home, monkeypatch):
    whole = simulator.Epidemic
    monkeypatch.setattr(simulator, "Epidemic", lambda: whole(states=["OK", "TX"]))
    monkeypatch.setattr(simulator, "LAST_SEASON", (date(2019, 1, 26), date(2019, 2, 2)))
    printed = run(home, "demo").out
    assert re.search(r"wili 2018/19, against baseline\n(.*\n)+sar3 +vintage", printed)
    assert "All of this is simulated" in printed
    assert home.report.exists()
    ran = dict(
        sql(home, "select model_id, bool_and(n_locations > 0) from prediction_runs group by 1")
    )
    assert all(ran[name] for name in ("sikjalpha-forest", "kcde", "gridge", "bnn-ff", "fusion"))
    assert "holds simulated data" in run(home, "status").out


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
        (["forecast", "--signal", "wili", "--horizons", "0-60"], "Horizons run from 0 to 52"),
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
