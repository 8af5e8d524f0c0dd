"""After any sequence of commands, a home equals one that is built afresh from its store.

`FLUHOUSE_SEQUENCES=20` tries more of them.
"""

import os
import random
import shutil
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fluhouse import FluhouseError
from fluhouse.forecasting.request import Request
from fluhouse.hubs.export import Export, undo_export
from fluhouse.ingest.unloading import mark
from fluhouse.steps.loading import LoadConfig
from fluhouse.steps.outputs import ExportConfig
from fluhouse.steps.pipeline import pipeline
from fluhouse.warehouse.store import Store
from tests.helpers import copy, frame, write

SIGNAL, MODELS = "flu_admissions", ["baseline", "sar3"]
WEEKS = [date(2017, 1, 7) + timedelta(weeks=n) for n in range(108)]
ROUNDS = Request(SIGNAL, WEEKS[-5], WEEKS[-3])
RELATIONS = (
    *("observations", "loads", "predictions", "prediction_locations", "prediction_runs", "scores"),
    *("leaderboard", "target_leaderboard", "backfill_cost", "unscored_forecasts", "issued_lags"),
)


class User:
    """Each method is something that a user does, with flags drawn at random."""

    def __init__(self, home, steps, rng):
        self.home, self.steps, self.rng, self.n_files = home, steps, rng, 0

    def load(self, weeks=None):
        """By default a revision of a few weeks, before or after the rounds' cutoffs."""
        lines = (
            f"{SIGNAL},{place},{week},{self.rng.randint(100, 200)},"
            f"{week + timedelta(4 if weeks else self.rng.choice([5, 11, 60]))}\n"
            for week in weeks or self.rng.sample(WEEKS[-9:], 4)
            for place in ("MA", "TX")
        )
        self.n_files += 1
        text = "signal,location,date,value,as_of\n" + "".join(lines)
        path = write(self.home.path / f"{self.n_files}.csv", text)
        self.steps.load(LoadConfig(paths=[str(path)]))

    def load_download(self):
        """Values without release dates, counted as known after a lag or on an earlier day."""
        lines = (f"{SIGNAL},MA,{week},{self.rng.randint(100, 200)}\n" for week in WEEKS[-12:-6])
        self.n_files += 1
        text = "signal,location,date,value\n" + "".join(lines)
        path = write(self.home.path / f"{self.n_files}.csv", text)
        dating = self.rng.choice([{"assume_lag_days": 2}, {"as_of": str(WEEKS[-6])}])
        self.steps.load(LoadConfig(paths=[str(path)], **dating))
        self.steps.publish()

    def unload(self):
        load_id = str(self.rng.randint(2, self.n_files))
        mark(self.home, [load_id], is_unloaded=int(load_id) not in Store(self.home).unloaded())

    def change_settings(self):
        text = self.rng.choice(
            [
                "[models.baseline]\nwindow_weeks = 30",
                f"[signals.{SIGNAL}]\nmaximum = 210",
                f"[signals.{SIGNAL}]\ncutoff_offset_days = -2",
                f"[evaluation_sets.own]\nsignal = '{SIGNAL}'\nfrom = {WEEKS[-4]}\nto = {WEEKS[-1]}",
            ]
        )
        write(self.home.settings_file, text)

    def backtest(self):
        flags = self.rng.choice(
            [{"horizons": [1]}, {"locations": ["MA"]}, {"basis": "final"}, {"as_of": WEEKS[-5]}]
        )
        self.steps.predict(MODELS, replace(ROUNDS, **flags))
        self.steps.publish()

    def export(self):
        config = ExportConfig(
            model="baseline", reference_date=str(WEEKS[-4]), run="newest", force=True
        )
        self.steps.publish()
        try:
            self.steps.export(config.request(self.home))
        except FluhouseError as error:
            # The settings may have moved the cutoff since.
            assert "after the deadline" in str(error)

    def undo_export(self):
        with suppress(FluhouseError):
            undo_export(self.home, Export([SIGNAL], "baseline", WEEKS[-4], self.home.path))


def newest_forecasts(home):
    """Those of the vintage runs that were last asked for, without the ids of runs."""
    newest = frame(
        home,
        "select run_id, location, model_id, reference_date from prediction_locations "
        "where is_newest and basis != 'final'",
    )
    rows = Store(home).scan("forecasts").collect().join(newest, ["run_id", "location"])
    assert len(rows)
    return rows.drop("run_id", "batch").sort(pl.exclude("value"))


@pytest.mark.parametrize("seed", range(int(os.environ.get("FLUHOUSE_SEQUENCES", 1))))
def test_the_home_equals_a_fresh_one_and_a_reused_forecast_a_recomputed_one(
    home, blank, tmp_path, seed
):
    rng = random.Random(seed)
    with pipeline(home) as steps:
        user = User(home, steps, rng)
        user.load(WEEKS)
        user.load()
        steps.predict(MODELS, ROUNDS)
        actions = [user.load, user.load_download, user.unload, user.change_settings, user.backtest]
        for action in rng.sample([*actions, *actions, user.export, user.undo_export], 12):
            print(action.__name__)
            action()
        steps.predict(MODELS, ROUNDS)
        steps.publish()

    fresh = copy(blank, tmp_path / "fresh")
    shutil.copytree(home.store, fresh.store)
    shutil.copy(home.settings_file, fresh.settings_file)
    with pipeline(fresh) as steps:
        steps.publish()
    for relation in RELATIONS:
        query = f"from {relation} order by all"
        assert_frame_equal(frame(home, query), frame(fresh, query), rel_tol=1e-9)

    with pipeline(fresh) as steps:
        steps.predict(MODELS, replace(ROUNDS, recompute=True))
        steps.publish()
    assert_frame_equal(newest_forecasts(home), newest_forecasts(fresh), check_exact=True)
    assert len(Store(fresh).scan("runs").collect()) == len(Store(home).scan("runs").collect()) + 6
