"""Advice about the settings of models and studies."""

from datetime import date, timedelta

import pytest

from fluhouse import FluhouseError
from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.model_setup import ModelSetup
from fluhouse.forecasting.planning import plan
from fluhouse.forecasting.request import Request, locations_by_round
from fluhouse.studies.catalog import STUDIES, configured
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import copy, run, write
from tests.steps import pipeline

PAIR = "[models.mine]\nbase = 'ensemble'\nmembers = ['naive', 'sar3']\nweights = [1, 3]\n"
OWN = """
    import fluhouse

    class MyModel(fluhouse.LocalModel):
        seed: int = 7

        def predict_location(self, series, rng):
            return fluhouse.Normal(series.history[-1], 1)
"""
WEEKS = [date(2023, 10, 7) + timedelta(weeks=n) for n in range(14)]


@pytest.mark.parametrize(
    ("first", "advice", "then", "expected"),
    [
        (PAIR, 'method = "mean"', PAIR + 'method = "mean"', {"weights": (1, 3)}),
        (PAIR, '"linear_pool"', PAIR + 'method = "linear_pool"', {"weights": (1, 3)}),
        (
            "[models.mine]\nseed = 7",
            "`base`",
            "[models.mine]\nbase = 'naive'\nseed = 7",
            {"seed": 7},
        ),
        (
            "[models.mine]\nclass = 'MyModel'",
            'like "my_model.py:MyModel"',
            '[models.mine]\nclass = "my_model.py:MyModel"',
            {"seed": 7},
        ),
        (
            "[models.mine]\nbase = 'bnn-ff'\ndevice = 'cuda:99'",
            'device = "cpu"',
            "[models.mine]\nbase = 'bnn-ff'\ndevice = \"cpu\"",
            {"device": "cpu"},
        ),
    ],
    ids=["mean", "linear_pool", "base", "class", "device"],
)
def test_the_advised_setting_makes_a_model(tmp_path, first, advice, then, expected):
    if "device" in expected:
        pytest.importorskip("torch")
    home = Home(tmp_path)
    write(tmp_path / "my_model.py", OWN)
    write(home.settings_file, first)
    with pytest.raises(FluhouseError) as refusal:
        Catalog(home).recipe("mine")
    assert advice in str(refusal.value)
    write(home.settings_file, then)
    model = Catalog(home).recipe("mine").build()
    assert {name: getattr(model, name) for name in expected} == expected


@pytest.mark.parametrize("study", STUDIES)
def test_every_study_takes_the_example_of_a_setting(tmp_path, study):
    with pytest.raises(FluhouseError, match="Write it like seed=1"):
        configured(Home(tmp_path), study, "small", ["seed"])
    assert configured(Home(tmp_path), study, "small", ["seed=1"]).seed == 1


@pytest.fixture(scope="module")
def admissions(build_once, blank):
    def fill(home):
        lines = "".join(f"flu_admissions,US,{week},100\n" for week in WEEKS)
        path = write(home.path / "a.csv", f"signal,location,date,value\n{lines}")
        run(home, "load", path, "--assume-lag", "4")

    return build_once("advice-admissions", fill, blank)


def planned_rounds(home, model_id):
    """Plan a backtest, which is where a missing input is refused, without running the model."""
    request = Request("flu_admissions", WEEKS[-1], WEEKS[-1])
    with pipeline(home) as steps, steps.inputs() as inputs:
        wanted = locations_by_round(inputs, request)
        setup = ModelSetup(inputs, request.signal, Catalog(home).recipe(model_id))
        return len(plan(Store(home), inputs, request, setup, wanted).tasks)


@pytest.mark.parametrize("setting", ["daily", "correct_reporting"])
def test_a_setting_that_needs_absent_data_is_switched_off(admissions, tmp_path, setting):
    home = copy(admissions, tmp_path / "home")
    write(home.settings_file, f"[models.sikjalpha]\n{setting} = true")
    with pytest.raises(FluhouseError, match=f"set {setting} = false"):
        planned_rounds(home, "sikjalpha")
    write(home.settings_file, f"[models.sikjalpha]\n{setting} = false")
    assert planned_rounds(home, "sikjalpha") == 1


def test_the_advised_load_gives_a_model_its_searches(admissions, tmp_path):
    home = copy(admissions, tmp_path / "home")
    with pytest.raises(FluhouseError, match="`fluhouse load FILE --assume-lag 0`"):
        planned_rounds(home, "gridge")
    lines = "".join(f"{week - timedelta(6)},{week.day}\n" for week in WEEKS)
    export = write(tmp_path / "multiTimeline.csv", f"Week,flu: (United States)\n{lines}")
    run(home, "load", export, "--assume-lag", "0")
    assert planned_rounds(home, "gridge") == 1
