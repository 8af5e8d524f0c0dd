import shutil
from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fluhouse import FluhouseError
from fluhouse.forecasting.predicted import Tally
from fluhouse.forecasting.request import Request
from fluhouse.models.registry import Recipe
from fluhouse.warehouse.store import Store
from tests.helpers import copy, run, sql, stored_forecasts, write
from tests.quick_models import QUICK
from tests.steps import backtest

MONTH = Request("flu_admissions", date(2018, 12, 15), date(2019, 1, 5))
FLAGS = ["--signal", "flu_admissions", "--from", "2018-12-15", "--to", "2019-01-05"]

MINE = """
import os
import fluhouse

class FittedOn(fluhouse.Model):
    refit_weeks: int = 4

    def fit(self, snapshot):
        return {"day": [snapshot.cutoff.toordinal()]}

    def predict(self, snapshot):
        day = fluhouse.Point(snapshot.fit["day"].repeat(len(snapshot.horizons)))
        return fluhouse.Forecast(dict.fromkeys(snapshot.locations, day))

class Greedy(FittedOn):
    def needs(self, signal):
        return fluhouse.Needs(required={"tweets": "Load them with --signal tweets."})

class Diverging(FittedOn):
    def fit(self, snapshot):
        assert snapshot.cutoff.year == 2019, "it diverged"
        return super().fit(snapshot)

class Crashing(FittedOn):
    def predict(self, snapshot):
        os._exit(1)
"""


def mine(name):
    return Recipe("mine", f"mine.py:{name}", source=MINE)


def test_a_rerun_computes_only_what_is_new(own_copy):
    longer = replace(MONTH, last_date=date(2019, 1, 19))
    assert backtest(own_copy, [QUICK["sar3"]], longer) == {"sar3": Tally(2, 4)}
    assert backtest(own_copy, [QUICK["sar3"]], longer) == {"sar3": Tally(0, 6)}


def test_a_reused_fit_does_not_depend_on_the_rounds_asked_for(own_copy, simulated, tmp_path):
    other = copy(simulated, tmp_path / "other")
    backtest(own_copy, [mine("FittedOn")], replace(MONTH, first_date=date(2018, 11, 17)))
    backtest(other, [mine("FittedOn")], replace(MONTH, first_date=MONTH.last_date))
    whole = stored_forecasts(own_copy, "mine")
    assert_frame_equal(
        whole.filter(reference_date=MONTH.last_date), stored_forecasts(other, "mine")
    )
    cutoff = pl.col("reference_date").cast(pl.Int64) + date(1970, 1, 1).toordinal() - 3
    ages = whole.filter(target="incidence", output_type="mean").select(cutoff - pl.col("value"))
    assert set(ages.to_series()) == {0, 7, 14, 21}


def test_a_failed_fit_is_reported_by_the_round_that_fits_anew(own_copy):
    backtest(own_copy, [mine("Diverging")], replace(MONTH, first_date=MONTH.last_date))
    (notes,) = Store(own_copy).scan("runs").filter(model_id="mine").collect()["notes"]
    assert "failed, so it was fitted anew. AssertionError: it diverged" in notes[0]


def test_a_late_release_is_recorded_and_the_same_targets_are_covered(simulated):
    assert sql(
        simulated,
        "select distinct reference_date, gap_weeks from prediction_locations where gap_weeks > 0",
    ) == [(date(2018, 12, 29), 1)]
    assert sql(
        simulated,
        "select distinct target_end_date - reference_date from predictions "
        "where reference_date = '2018-12-29' and target = 'incidence' order by 1",
    ) == [(0,), (7,), (14,), (21,)]


def test_changed_inputs_make_new_runs_and_the_old_ones_stay(own_copy, tmp_path):
    revision = "signal,location,date,value,as_of\nflu_admissions,MA,2018-12-29,12345,2019-01-02"
    run(own_copy, "load", write(tmp_path / "revision.csv", revision))
    assert (
        "1 round computed, 3 reused" in run(own_copy, "backtest", *FLAGS, "--models", "naive").out
    )
    history = sql(
        own_copy,
        "select is_shown, value = 12345 from prediction_history where model_id = 'naive' "
        "and location = 'MA' and target_end_date = '2019-01-05' and horizon = 0 "
        "and output_type = 'mean' order by 1",
    )
    assert history == [(False, False), (True, True)]


def test_going_back_to_earlier_settings_shows_the_earlier_run_again(own_copy):
    query = "select distinct run_id from predictions where model_id = 'baseline' order by 1"
    before = sql(own_copy, query)
    backtest(own_copy, [replace(QUICK["baseline"], settings={"seed": 1})], MONTH)
    assert "0 rounds computed" in run(own_copy, "backtest", *FLAGS, "--models", "baseline").out
    assert sql(own_copy, query) == before
    assert sql(own_copy, "select count(*) from prediction_runs where seed = 1") == [(4,)]


@pytest.mark.parametrize(
    ("recipe", "changes", "message"),
    [
        (mine("Greedy"), {}, "needs tweets, which is not loaded. Load them with"),
        (mine("Crashing"), {}, "A worker process died"),
        (QUICK["naive"], {"signal": "wily"}, "Loaded signals: flu_admissions"),
        (QUICK["naive"], {"locations": ["Ohio"]}, "No flu_admissions is loaded for 'Ohio'"),
        (
            QUICK["naive"],
            {"first_date": date(2001, 1, 1), "last_date": date(2001, 2, 1)},
            "No flu_admissions was known on 2001-01-24: its first release is of 2014-07-09",
        ),
    ],
)
def test_what_cannot_run_says_why(own_copy, recipe, changes, message):
    with pytest.raises(FluhouseError, match=message):
        backtest(own_copy, [recipe], replace(MONTH, **changes))


def test_an_ensemble_computes_the_past_that_it_needs_whatever_ran_before(simulated, own_copy):
    shutil.rmtree(own_copy.work / "cache/fits")
    for batch in sorted((own_copy.store / "batches").iterdir())[2:]:
        shutil.rmtree(batch)
    (own_copy.store / "HEAD").unlink()
    last = replace(MONTH, first_date=MONTH.last_date, locations=["TX"])
    assert backtest(own_copy, [QUICK["ensemble"]], last) == {"ensemble": Tally(1, 0)}
    in_a_season = stored_forecasts(simulated, "ensemble")
    assert_frame_equal(
        stored_forecasts(own_copy, "ensemble"),
        in_a_season.filter(reference_date=MONTH.last_date, location="TX"),
        check_exact=True,
    )


def test_any_model_can_turn_on_the_backfill_correction(own_copy):
    corrected = replace(QUICK["naive"], model_id="corrected", settings={"correct_backfill": True})
    backtest(own_copy, [corrected], replace(MONTH, first_date=MONTH.last_date, locations=["TX"]))
    (expected,) = sql(
        own_copy,
        "select expected from backfill_as_of('2019-01-02') "
        "where signal = 'flu_admissions' and location = 'TX' and lag = 0",
    )[0]
    means = stored_forecasts(own_copy, "corrected").filter(output_type="mean")["value"]
    assert means.to_list() == pytest.approx([expected] * 4)


def test_a_local_model_fits_only_the_locations_asked_for_and_reuses_each(own_copy):
    def new_fits(day, locations):
        before = set((own_copy.work / "cache/fits").iterdir())
        backtest(own_copy, [QUICK["kcde"]], Request("wili", day, day, locations))
        return len(set((own_copy.work / "cache/fits").iterdir()) - before)

    assert new_fits(date(2019, 1, 12), ["TX"]) == 1
    assert new_fits(date(2019, 1, 19), ["TX", "MA"]) == 1


def test_the_forest_and_the_boosted_trees_share_the_predictors_history(own_copy):
    before, day = set((own_copy.work / "cache/fits").iterdir()), date(2019, 1, 12)
    recipes = [QUICK["sikjalpha-forest"], QUICK["sikjalpha-boost"]]
    backtest(own_copy, recipes, Request("flu_admissions", day, day))
    assert len(set((own_copy.work / "cache/fits").iterdir()) - before) == 1
