"""What a user's model may read and keep, estimators, and variants of a model."""

import re
from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

import fluhouse
from fluhouse.forecasting import variants
from fluhouse.forecasting.catalog import Catalog
from fluhouse.models import running
from fluhouse.models.registry import Recipe
from fluhouse.models.scaling import from_root, to_root
from fluhouse.warehouse.home import Home
from tests.helpers import attempt, copy, run, sql, write
from tests.small_home import FIRST, SECOND, backtest_of, settings
from tests.snapshots import snapshot

FROM_A_FILE = """
from pathlib import Path
import fluhouse

LEVEL = float((Path(__file__).parent / "level.txt").read_text())

class Mine(fluhouse.LocalModel):
    files: tuple[str, ...] = ("models/level.txt",)

    def predict_location(self, series, rng):
        return fluhouse.Point([LEVEL] * len(series.steps))
"""
PEEKING = """
import concurrent.futures
import fluhouse

{on_import}

class Mine(fluhouse.LocalModel):
    def predict_location(self, series, rng):
        {on_predict}
        return fluhouse.Point([1] * len(series.steps))
"""


@pytest.fixture
def own(small, tmp_path):
    return copy(small, tmp_path / "home")


def test_a_declared_file_is_found_beside_the_model_and_an_edit_runs_it_again(own):
    write(own.path / "models" / "mine.py", FROM_A_FILE)
    write(own.settings_file, "[models.mine]\nclass = 'models/mine.py:Mine'")
    for level in (5, 6):
        write(own.path / "models" / "level.txt", str(level))
        run(own, *backtest_of("mine"))
        assert sql(own, "select distinct value from predictions where target = 'incidence'") == [
            (level,)
        ]


@pytest.mark.parametrize(
    ("when", "line"),
    [
        ("on_import", "fluhouse.connect({home})"),
        ("on_predict", "fluhouse.Warehouse({home}).sql('from observations')"),
        (
            "on_predict",
            "concurrent.futures.ThreadPoolExecutor().submit(fluhouse.connect, {home}).result()",
        ),
    ],
)
def test_a_model_that_opens_the_home_is_stopped(own, when, line):
    lines = {"on_import": "", "on_predict": "", when: line.format(home=repr(str(own.path)))}
    write(own.path / "mine.py", PEEKING.format(**lines))
    ran = attempt(own, *backtest_of("mine"))
    assert ran.code == 1 and "A model must not open a home" in ran.err
    assert not sql(own, "from predictions")


class Linear(fluhouse.EstimatorModel):
    features: tuple[str, ...] = ("hint",)

    def estimator(self):
        return LinearRegression()


def with_past_rounds(n_weeks):
    """Eight places whose root moves by a twentieth of `hint`, plus noise of size 0.01."""
    hint, noise = np.random.default_rng(0).standard_normal((2, 8, n_weeks))
    steps = 0.05 * hint + 0.01 * noise
    values = from_root(5 + steps.cumsum(axis=1) - steps, 100)
    constants = {"scale": 100, "noisiness": 0.1, "is_assumed": 0, "is_atypical": 0}
    seen = snapshot(values, horizons=(0,), hint=hint, **constants)
    place, week = np.indices((8, n_weeks - 1)).reshape(2, -1)
    features = {name: each[place, week] for name, each in seen.target.features.items()}
    labels = values[place, week + 1, None]
    past = fluhouse.PastRounds(place, week + 1, week, values[place, week], features, labels)
    return replace(seen, past_rounds=past), to_root(values[:, -1], 100) + 0.05 * hint[:, -1]


def test_an_estimator_finds_the_centre_and_the_spread_and_survives_in_a_fit():
    (seen, centres), recipe = with_past_rounds(300), Recipe("linear", "", given_class=Linear)
    fit = running.fit(recipe, seen)
    assert all(isinstance(each, np.ndarray) and not each.dtype.hasobject for each in fit.values())
    found = running.run_as_member(recipe, replace(seen, past_rounds=None), fit)["quantiles"]
    roots = to_root(found[:, 0, [1, 11, 21]], 100) - centres[:, None]
    np.testing.assert_allclose(roots, np.tile([-0.0196, 0, 0.0196], (8, 1)), atol=0.002)


def test_an_estimator_says_when_it_has_too_few_rounds():
    found = running.run(Recipe("linear", "", given_class=Linear), with_past_rounds(9)[0])
    assert "fewer than 12 earlier rounds" in found.locations["A"].reason


class Scaled(fluhouse.LocalModel):
    factor: float = 1
    words: tuple[str, ...] = ()

    def predict_location(self, series, rng):
        return fluhouse.Point([self.factor * series.history[-1]] * len(series.steps))


def test_a_grid_runs_each_combination_and_a_variants_id_can_be_used_again(own):
    house, grid = fluhouse.Warehouse(own.path), {"factor": [0.5, 1.1], "words": [["a", "b"]]}
    made = house.backtest("flu_admissions", [Scaled(), "naive"], FIRST, SECOND, grid=grid)
    assert list(made.tallies) == [
        "scaled@factor=0.5@words=a+b",
        "scaled@factor=1.1@words=a+b",
        "naive",
    ]
    (parameters,) = sql(own, "select min(parameters) from prediction_runs")[0]
    assert '"factor": 0.5' in parameters and '"words": ["a", "b"]' in parameters
    again = house.backtest("flu_admissions", "scaled@factor=1.1@words=a+b", FIRST, SECOND)
    assert [tally.rounds_computed for tally in again.tallies.values()] == [0]


def test_a_grid_ends_with_each_variant_against_the_best_on_its_own_tasks(own):
    grid = "--grid", "window_weeks=8,12"
    run(own, *backtest_of("baseline"), *grid)
    printed = run(own, *backtest_of("baseline", SECOND), *grid, "--locations", "MA").out
    assert re.search(
        r"grid's best, baseline@window_weeks=\d+\n.*interval_95.*\n.*\n\S+ +4 ", printed
    )


def test_compare_says_when_a_model_changed_between_its_runs(own):
    run(own, *backtest_of("mine,naive"))
    assert "changed between" not in run(own, "compare", "mine", "naive").out
    write(own.settings_file, settings("seed = 2"))
    run(own, *backtest_of("mine", SECOND))
    assert "changed between" in run(own, "compare", "mine", "naive").out
    assert "changed between" not in run(own, "compare", "mine", "naive", "--from", SECOND).out


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (["nonsense=1"], "no model has that setting: baseline has seed"),
        (["seed"], "Write it like alpha="),
        (["seed=1", "seed=2"], "names a setting twice"),
        (["seed=1,x"], "baseline@seed=x cannot be run. `seed`: Input should be a valid integer"),
    ],
)
def test_a_faulty_grid_runs_nothing(own, grid, message):
    assert message in attempt(own, *backtest_of("baseline"), *(f"--grid={g}" for g in grid)).err
    assert not sql(own, "from prediction_runs")


def test_a_grid_reaches_a_commands_own_parameters(tmp_path):
    settings = "[models.r]\ncommand = ['Rscript']\nparameters = { lags = 2, family = 'nb' }"
    write(tmp_path / "fluhouse.toml", settings)
    catalog = Catalog(Home(tmp_path))
    (only,) = variants.of_grid({"r": catalog.recipe("r").build()}, ["lags=3"])
    assert catalog.recipe(only).build().parameters == {"lags": 3, "family": "nb"}
