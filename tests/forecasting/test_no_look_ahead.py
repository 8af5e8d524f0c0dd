"""A home that stops at the cutoff and one that knows the future must give the same forecast."""

import sys
from datetime import date, timedelta
from itertools import product

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fluhouse.forecasting.catalog import Catalog
from fluhouse.forecasting.request import Request
from fluhouse.ingest.simulator.searches import similarities
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.store import Store
from tests.helpers import copy, frame, published_relations, stored_forecasts, write
from tests.quick_models import QUICK
from tests.steps import backtest, pipeline

ROUND, CUTOFF = date(2019, 1, 12), date(2019, 1, 9)
SIGNALS = ["wili", "flu_admissions"]

PEEKING = """
import duckdb
import fluhouse

class Peeking(fluhouse.LocalModel):
    home: str

    def predict_location(self, series, rng):
        query = "select avg(value) from latest_observations where location = ?"
        with duckdb.connect(f"{self.home}/fluhouse.duckdb", read_only=True) as database:
            (mean,) = database.execute(query, [series.location]).fetchone()
        return fluhouse.Point([mean] * len(series.steps))
"""


def future_shocks(reports):
    """The day after the cutoff, history is doubled, a place withdrawn, and a new one appears."""
    known = reports.filter(pl.col("date") <= CUTOFF).unique(["signal", "location", "date"])
    shocks = [
        known.filter(location="TX").with_columns(value=pl.col("value").mul(2).clip(0, 100)),
        known.filter(location="NH").with_columns(value=pl.lit(None, pl.Float64)),
        known.filter(location="MA").with_columns(location=pl.lit("VT")),
    ]
    return pl.concat(shocks).with_columns(as_of=CUTOFF + timedelta(days=1))


@pytest.fixture(scope="module")
def homes(build_once, blank, simulated):
    reports = Store(simulated).scan("reports").collect().rename({"released_on": "as_of"})
    dated, undated = reports.drop_nulls("as_of"), reports.filter(pl.col("as_of").is_null())
    # Companions: visits that come out with admissions, and a nowcast a week ahead of wili.
    visits = dated.filter(signal="flu_admissions").with_columns(
        signal=pl.lit("flu_ed_share"), value=(pl.col("value") + 5).sqrt() / 1000
    )
    first_reports = (
        dated.filter(signal="wili").sort("as_of").unique(["location", "date"], keep="first")
    )
    week = pl.col("date") + timedelta(weeks=1)
    nowcasts = first_reports.with_columns(
        date=week, as_of=week + timedelta(1), signal=pl.lit("epicast")
    )
    dated = pl.concat([dated, visits, nowcasts])

    searches = (
        Store(simulated).scan("searches").select("query", "date", "value", as_of="released_on")
    )
    known = searches.filter(pl.col("as_of") <= CUTOFF).collect()
    # The best query turns out to have been noise, and a new one appears.
    restated = pl.concat(
        [
            known.filter(query="influenza").with_columns(pl.col("value").reverse()),
            known.filter(query="fever").with_columns(query=pl.lit("chills")),
        ]
    ).with_columns(as_of=CUTOFF + timedelta(days=1))

    tests = Store(simulated).scan("lab_tests").rename({"released_on": "as_of"}).collect()
    tested = tests.filter(pl.col("as_of") <= CUTOFF)
    # A laboratory joins, and sends in its past.
    late = tested.tail(5000).with_columns(facility_id=pl.lit("new"), as_of=CUTOFF + timedelta(1))

    readings = (
        Store(simulated)
        .scan("thermometer_readings")
        .select("time", "location", "device_id", temperature="celsius", as_of="released_on")
        .collect()
    )
    measured = readings.filter(pl.col("as_of") <= CUTOFF)
    # So does a maker of thermometers.
    feverish = measured.tail(5000).with_columns(
        device_id=pl.lit("new"), temperature=40.0, as_of=CUTOFF + timedelta(1)
    )
    labs = undated.filter(pl.col("date") + timedelta(days=6) <= CUTOFF)
    past = {
        "dated": dated.filter(pl.col("as_of") <= CUTOFF),
        "volumes": known,
        "similarity": similarities(),
        "tests": tested,
        "readings": measured,
        "rounds": pl.DataFrame({"signal": "wili", "reference_date": ROUND, "cutoff": CUTOFF}),
        "baselines": pl.DataFrame({"region": ["US"], "2018/2019": 2.2}),
    }
    future = past | {
        "dated": pl.concat([dated, future_shocks(dated)]),
        "volumes": pl.concat([searches.collect(), restated]),
        "tests": pl.concat([tests, late]),
        "readings": pl.concat([readings, feverish]),
        # The new query is the most like flu of all, and the next rounds' deadlines move.
        "priors": pl.DataFrame({"query": ["chills"], "similarity": 99.0, "deceptiveness": 0.0}),
        "deadlines": pl.DataFrame({"signal": SIGNALS}).with_columns(
            reference_date=ROUND + timedelta(7), cutoff=CUTOFF + timedelta(1)
        ),
        "next_baselines": pl.DataFrame({"region": ["US"], "2019/2020": 9.9}),
        "locations_201920": pl.DataFrame(
            {"location": "25", "location_name": "MA", "population": [9]}
        ),
        # A later download of the labs restates all their past.
        "download": labs.with_columns(value=pl.col("value") / 2, as_of=CUTOFF + timedelta(1)),
    }

    def filled_with(files, undated):
        def fill(home):
            for name, rows in (files | {"undated": undated.drop("as_of")}).items():
                rows.write_csv(home.path / f"{name}.csv")
            with pipeline(home) as steps:
                steps.load(paths=[str(home.path / f"{name}.csv") for name in files])
                steps.load(paths=[str(home.path / "undated.csv")], assume_lag_days=6)
                steps.publish()

        return fill

    return (
        build_once("past", filled_with(past, labs), blank),
        build_once("future", filled_with(future, undated), blank),
    )


@pytest.fixture
def copies(homes, tmp_path):
    return [copy(home, tmp_path / home.path.name) for home in homes]


def assert_same_forecasts(homes, recipes, signals=SIGNALS, day=ROUND):
    for home, recipe in zip(homes, recipes, strict=True):
        for signal in signals:
            backtest(home, [recipe], Request(signal, day, day))
    past, future = (stored_forecasts(home, recipes[0].model_id) for home in homes)
    if set(past["signal"]) != set(signals):
        pytest.fail("there is no forecast to compare")
    assert_frame_equal(past, future, check_exact=True)


@pytest.mark.parametrize("recipe", QUICK.values(), ids=QUICK)
def test_the_future_changes_no_models_forecast(copies, recipe):
    assert_same_forecasts(copies, [recipe, recipe])
    past, future = (
        Store(home).scan("runs").select("input_fingerprint").sort(pl.all()).collect()
        for home in copies
    )
    assert_frame_equal(past, future)
    if recipe.model_id == "ensemble":
        slopes = Store(copies[0]).scan("diagnostics").filter(diagnostic="companion_slope")
        used = slopes.filter(pl.col("value") != 0).collect()["item"].str.extract(r"^\w+", 0)
        assert {"flu_ed_share", "epicast", "flu_admissions", "wili"} <= set(used)


ALL_SEEING = """
import numpy as np
import fluhouse

def checksum(snapshot):
    panels = [snapshot.target, *snapshot.inputs.values()]
    arrays = [a for p in panels for a in (p.values, p.populations, *p.features.values())]
    arrays += [p.revisions.value for p in panels]
    arrays += [snapshot.searches.values, snapshot.searches.scores]
    arrays += snapshot.searches.priors.values()
    arrays += [snapshot.daily, [*snapshot.onset_baselines.values()]]
    arrays += [[*parts.values()] for parts in snapshot.geography.values()]
    return sum(np.nansum(np.abs(np.asarray(each, float)) ** 0.1) for each in arrays) % 50

class AllSeeing(fluhouse.Model):
    signals: tuple[str, ...]
    features: tuple[str, ...]

    def needs(self, signal):
        searches = fluhouse.SearchNeeds()
        return fluhouse.Needs(
            self.features, self.signals, searches=searches, daily=True, geography=True
        )

    def fit(self, snapshot):
        return {"seen": checksum(snapshot), "on": snapshot.cutoff.toordinal()}

    def predict(self, snapshot):
        is_reused = snapshot.fit["on"] < snapshot.cutoff.toordinal()
        point = fluhouse.Point([checksum(snapshot), snapshot.fit["seen"], is_reused, 0])
        return fluhouse.Forecast({"US": point})
"""


def test_the_future_changes_no_input_whether_a_fit_is_reused_or_not(copies):
    """A model that is shown everything, and whose forecast changes with any of it."""
    signals = ["flu_admissions", "lab_percent_positive", "lab_tests", "thermometer_fever_records"]
    features = frame(copies[0], "select feature from feature_catalog")["feature"].to_list()
    settings = {"signals": signals, "features": features, "refit_weeks": 2}
    recipe = Recipe("all", "all.py:AllSeeing", settings, ALL_SEEING)
    for day in (ROUND - timedelta(7), ROUND):
        assert_same_forecasts(copies, [recipe, recipe], ["wili"], day)
    means = stored_forecasts(copies[0], "all").filter(output_type="mean", horizon=2)
    assert sorted(means["value"]) == [0, 1]


def test_the_future_changes_no_as_of_relation(homes, manifest):
    calls = published_relations(manifest, CUTOFF)
    calls["training_rows"] = calls["training_rows"].replace(f"'{CUTOFF}',", f"'{ROUND}',")
    macros = {name: call for name, call in calls.items() if "(" in call}
    assert {"features_as_of", "training_rows"} <= macros.keys()
    for call in macros.values():
        past, future = (frame(home, f"from {call} order by all") for home in homes)
        assert_frame_equal(past, future, rel_tol=1e-12, abs_tol=1e-12)


ESTIMATOR = """
from sklearn.ensemble import ExtraTreesRegressor
import fluhouse

class Trees(fluhouse.EstimatorModel):
    def estimator(self):
        return ExtraTreesRegressor(5)
"""
COMMAND = """
import csv

files = [csv.DictReader(open(name)) for name in ("history.csv", "features.csv")]
seen = sum(abs(float(list(row.values())[-1] or 0)) ** 0.1 for rows in files for row in rows) % 50
with open("forecast.csv", "w") as file:
    print("location,horizon,output_type,output_type_id,value", file=file)
    for task in csv.DictReader(open("tasks.csv")):
        print(task["location"], task["horizon"], "mean", "", seen, sep=",", file=file)
"""
OWN_MODELS = f"""
[models.trees]
class = "trees.py:Trees"
history_weeks = 40
[models.command]
command = [{sys.executable!r}, "command.py"]
signals = ["lab_percent_positive"]
features = ["peer_change_1"]
"""


@pytest.mark.parametrize("model_id", ["trees", "command"])
def test_the_future_changes_no_estimator_and_no_command(copies, model_id):
    files = {"trees.py": ESTIMATOR, "command.py": COMMAND, "fluhouse.toml": OWN_MODELS}
    for home, (name, text) in product(copies, files.items()):
        write(home.path / name, text)
    assert_same_forecasts(copies, [Catalog(home).recipe(model_id) for home in copies])


def test_a_model_that_peeks_is_caught(copies):
    recipes = [Recipe("peeking", "p.py:Peeking", {"home": str(h.path)}, PEEKING) for h in copies]
    with pytest.raises(AssertionError, match="value"):
        assert_same_forecasts(copies, recipes, ["flu_admissions"])


def test_a_feature_that_peeks_is_caught(copies):
    for home in copies:
        with duckdb.connect(home.build_database) as database:
            database.execute(
                "update issued_lags set value = latest.value from latest_observations as latest "
                "where (latest.signal, latest.location, latest.date) "
                "= (issued_lags.signal, issued_lags.location, lag_date)"
            )
    with pytest.raises(AssertionError, match="value"):
        assert_same_forecasts(copies, [QUICK["sar3"]] * 2, ["flu_admissions"])
