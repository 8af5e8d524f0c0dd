"""A home that stops at the cutoff and one that knows the future must give the same forecast."""

from datetime import date, timedelta

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fluhouse.assets.forecasting.backtest import backtest
from fluhouse.assets.forecasting.request import Request
from fluhouse.assets.loads import LoadConfig
from fluhouse.assets.pipeline import pipeline
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.simulator.searches import similarities
from fluhouse.warehouse.store import Store
from tests.helpers import copy, frame, stored_forecasts, write
from tests.quick_models import QUICK

ROUND, CUTOFF = date(2019, 1, 12), date(2019, 1, 9)
SIGNALS = ["wili", "flu_admissions"]

PEEKING = """
import fluhouse

class Peeking(fluhouse.LocalModel):
    home: str

    def predict_location(self, series, rng):
        query = "select avg(value) from latest_observations where location = ?"
        (mean,) = fluhouse.connect(self.home).execute(query, [series.location]).fetchone()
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

    def filled_with(dated, undated, volumes, tests):
        def fill(home):
            rounds = f"signal,reference_date,cutoff\nwili,{ROUND},{CUTOFF}"
            paths = [home.path / "dated.csv", write(home.path / "rounds.csv", rounds)]
            dated.write_csv(paths[0])
            others = {"volumes": volumes, "similarity": similarities(), "tests": tests}
            for name, rows in others.items():
                paths.append(home.path / f"{name}.csv")
                rows.write_csv(paths[-1])
            undated.drop("as_of").write_csv(home.path / "undated.csv")
            with pipeline(home) as steps:
                steps.load(LoadConfig(paths=list(map(str, paths))))
                steps.load(LoadConfig(paths=[str(home.path / "undated.csv")], assume_lag_days=6))
                steps.publish()

        return fill

    past = filled_with(
        dated.filter(pl.col("as_of") <= CUTOFF),
        undated.filter(pl.col("date") + timedelta(days=6) <= CUTOFF),
        known,
        tested,
    )
    future = filled_with(
        pl.concat([dated, future_shocks(dated)]),
        undated,
        pl.concat([searches.collect(), restated]),
        pl.concat([tests, late]),
    )
    return build_once("past", past, blank), build_once("future", future, blank)


@pytest.fixture
def copies(homes, tmp_path):
    return [copy(home, tmp_path / home.path.name) for home in homes]


def assert_same_forecasts(homes, recipes, signals=SIGNALS):
    for home, recipe in zip(homes, recipes, strict=True):
        for signal in signals:
            backtest(home, [recipe], Request(signal, ROUND, ROUND))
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


def test_the_future_changes_no_as_of_relation(homes, manifest):
    macros = [
        node["name"]
        for node in manifest["nodes"].values()
        if node["config"].get("materialized") == "table_macro" and node["schema"] == "main"
    ]
    assert "features_as_of" in macros
    for macro in macros:
        past, future = (frame(home, f"from {macro}(?) order by all", CUTOFF) for home in homes)
        assert_frame_equal(past, future, rel_tol=1e-12, abs_tol=1e-12)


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
