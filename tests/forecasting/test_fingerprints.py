"""Whatever can change a forecast changes its fingerprint. docs/architecture.md has the list."""

import importlib
from dataclasses import replace
from datetime import date

import duckdb
import polars as pl
import pytest

from fluhouse.forecasting import python_code
from fluhouse.forecasting.predicted import Tally
from fluhouse.forecasting.request import Request
from fluhouse.models import Traits
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.inputs import Inputs
from fluhouse.warehouse.store import Store
from tests.helpers import copy, write
from tests.quick_models import QUICK, TOML
from tests.steps import backtest, pipeline, tasks_of

ROUND = date(2019, 1, 12)
REQUEST = Request("wili", ROUND, ROUND)
MINE = """
import fluhouse

class Mine(fluhouse.LocalModel):
    def predict_location(self, series, rng):
        from my_helpers import level
        return fluhouse.Point([level.LEVEL] * len(series.steps))
"""


def fingerprints(database, recipe, request=REQUEST):
    """Of the round's forecast, and of the fit that it uses."""
    inputs = Inputs(database)
    (round_,) = (r for r in inputs.rounds(request.signal) if r.reference_date == ROUND)
    task = tasks_of(inputs, request, recipe).at(round_)
    return [task.fingerprint, *(fit.fingerprint for fit in task.fits[:1])]


@pytest.fixture(scope="module")
def opened(simulated, tmp_path_factory):
    home = copy(simulated, tmp_path_factory.mktemp("fingerprints") / "home")
    with duckdb.connect(home.build_database) as database:
        yield database


@pytest.fixture
def database(opened):
    opened.begin()
    yield opened
    opened.rollback()


@pytest.mark.parametrize(
    "change",
    [
        *(
            f"update signals set {assignment} where signal = '{signal}'"
            for signal in ("wili", "flu_admissions")
            for assignment in ("kind = 'rate'", "maximum = 50", "minimum = -1", "unit = 'other'")
        ),
        "update signals set description = 'other' where signal = 'wili'",
        "update signals set cutoff_offset_days = 1 where signal = 'flu_admissions'",
        "update rounds set cutoff = cutoff - 1 where signal = 'wili'",
        *(
            f"insert into signal_periods by name select '{signal}' as signal, "
            "date '2016-01-02' as first_date, date '2016-02-06' as last_date"
            for signal in ("wili", "flu_admissions")
        ),
        "update populations set population = population + 1 where location = 'MA'",
        "update onset_baselines set baseline = baseline + 1",
    ],
)
def test_what_is_said_of_the_data(database, change):
    source = (
        "import fluhouse\nclass Both(fluhouse.Model):\n refit_weeks: int = 2\n"
        " def needs(self, signal): return fluhouse.Needs(optional=('flu_admissions',))\n"
        " def predict(self, snapshot): ..."
    )
    recipe = Recipe("both", "both.py:Both", source=source)
    before = fingerprints(database, recipe)
    database.execute(change)
    assert len({*before, *fingerprints(database, recipe)}) == 4


def test_the_request_the_settings_and_those_of_a_member(database):
    ensemble = QUICK["ensemble"]
    members = tuple(replace(m, settings={**m.settings, "seed": 1}) for m in ensemble.members)
    found = [
        fingerprints(database, recipe, request)[0]
        for recipe, request in (
            (ensemble, REQUEST),
            (ensemble, replace(REQUEST, horizons=[0])),
            (ensemble, replace(REQUEST, basis="final")),
            (replace(ensemble, settings={**ensemble.settings, "seed": 1}), REQUEST),
            (replace(ensemble, members=members), REQUEST),
        )
    ]
    assert len(set(found)) == 5


@pytest.mark.parametrize(
    ("library", "n_fingerprints"), [("lightgbm", 4), ("numpy", 4), ("duckdb", 4), ("torch", 2)]
)
def test_the_version_of_a_library_that_the_model_uses(
    database, monkeypatch, library, n_fingerprints
):
    before, usual = fingerprints(database, QUICK["gbq"]), python_code._release
    monkeypatch.setattr(python_code, "_release", lambda n: "99" if n == library else usual(n))
    for name in ("feeding_digest", "_our_code"):
        monkeypatch.setattr(python_code, name, getattr(python_code, name).__wrapped__)
    assert len({*before, *fingerprints(database, QUICK["gbq"])}) == n_fingerprints


def test_a_users_model_and_every_module_that_it_imports(database, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    files = {
        "__init__": "",
        "level": "from .deeper import LEVEL",
        "deeper": "LEVEL = 1",
        "unused": "",
    }
    paths = {n: write(tmp_path / "my_helpers" / f"{n}.py", text) for n, text in files.items()}
    importlib.invalidate_caches()
    recipe = Recipe("mine", "mine.py:Mine", source=MINE)
    found = fingerprints(database, recipe)
    for path in paths.values():
        write(path, path.read_text() + "\nCHANGED = True")
        found += fingerprints(database, recipe)
    found += fingerprints(database, replace(recipe, source=MINE + "\nCHANGED = True"))
    assert (len(set(found)), found[3] == found[4]) == (5, True)


def test_corrections_loaded_twice_and_the_settings_for_records(own_copy, tmp_path):
    def current(steps):
        with steps.inputs() as inputs:
            return [fingerprints(inputs.database, QUICK[name])[0] for name in ("ridge", "fusion")]

    correction = "query,period,date,value,as_of\ninfluenza,day,2019-01-01,999,2019-01-02\n"
    with pipeline(own_copy) as steps:
        before = current(steps)
        paths = [write(tmp_path / f"{n}.csv", correction + "\n" * n) for n in range(2)]
        steps.load(paths=list(map(str, paths)))
        write(own_copy.settings_file, TOML + "[records]\nmin_records = 400")
        assert len({*before, *current(steps)}) == 4


def test_recompute_reuses_neither_a_forecast_nor_a_fit(own_copy):
    def written():
        return {path: path.stat().st_mtime_ns for path in (own_copy.work / "cache/fits").iterdir()}

    request = Request("flu_admissions", date(2019, 1, 5), date(2019, 1, 5))
    before = written()
    assert backtest(own_copy, [QUICK["gbq"]], replace(request, recompute=True))["gbq"] == Tally(
        1, 0
    )
    assert len(written()) == len(before) + 1
    assert backtest(own_copy, [QUICK["gbq"]], request)["gbq"] == Tally(0, 1)
    assert Store(own_copy).scan("run_marks").select(pl.len()).collect().item() == 0


def test_a_recomputation_retires_the_models_other_runs_and_those_of_its_ensembles(own_copy):
    request = Request("flu_admissions", date(2019, 1, 5), date(2019, 1, 5))
    ensemble = QUICK["ensemble"]
    member, short = (
        QUICK[ensemble.build().needs_for(request.signal, Traits()).members[0]],
        replace(request, horizons=[1]),
    )
    backtest(own_copy, [member], short)
    assert backtest(own_copy, [ensemble], request)["ensemble"] == Tally(0, 1)
    backtest(own_copy, [member], replace(request, recompute=True))
    assert backtest(own_copy, [member], short)[member.model_id] == Tally(1, 0)
    assert backtest(own_copy, [ensemble], request)["ensemble"] == Tally(1, 0)
