"""After any sequence of commands, edits and damage to `work/`, every table of a home equals that of
one which dbt builds from its store and nothing else. `FLUHOUSE_SEQUENCES=20` tries more sequences.
"""

import os
import random
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fluhouse import FluhouseError
from fluhouse.forecasting.request import Request
from fluhouse.hubs.export import undo_export
from fluhouse.ingest.unloading import mark
from fluhouse.options.outputs import Export
from fluhouse.pipeline.outputs import export
from fluhouse.warehouse import precompiled
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.replay import Replay
from fluhouse.warehouse.store import Store
from tests.helpers import frame, sql, write
from tests.small_hub import write_hub
from tests.steps import pipeline

SIGNAL, OTHER, MODELS = "flu_admissions", "visits", ["baseline", "sar3"]
WEEKS = [date(2017, 1, 7) + timedelta(weeks=n) for n in range(108)]
ROUNDS = Request(SIGNAL, WEEKS[-5], WEEKS[-3])
OWN_SET = f"[evaluation_sets.own]\nsignal = '{SIGNAL}'\nfrom = {WEEKS[-4]}\nto = {WEEKS[-1]}\n"
# These keep rows that no longer count, and are compared through the views that read them.
WITH_LEFTOVERS = ("int_changes", "int_scored")


class User:
    """Each method is something that a user does, with flags drawn at random."""

    def __init__(self, home, steps, rng):
        self.home, self.steps, self.rng, self.load_ids = home, steps, rng, []

    def load(self, weeks=None):
        """By default a revision of a few weeks, before or after the rounds' cutoffs."""
        lines = (
            f"{signal},{place},{week},{self.rng.randint(100, 200)},"
            f"{week + timedelta(4 if weeks else self.rng.choice([5, 11, 60]))}\n"
            for signal in ([SIGNAL, OTHER] if weeks else [self.rng.choice([SIGNAL, OTHER])])
            for week in weeks or self.rng.sample(WEEKS[-9:], 4)
            for place in ("MA", "TX")
        )
        self._load("signal,location,date,value,as_of\n" + "".join(lines))

    def load_download(self):
        """Values without release dates, counted as known after a lag or on an earlier day."""
        lines = (f"{SIGNAL},MA,{week},{self.rng.randint(100, 200)}\n" for week in WEEKS[-12:-6])
        dating = self.rng.choice([{"assume_lag_days": 2}, {"as_of": str(WEEKS[-6])}])
        self._load("signal,location,date,value\n" + "".join(lines), **dating)

    def load_hub(self):
        self.steps.load(paths=[write_hub(self.home.path / "hub")], hub_name="flusight")
        self.steps.predict(["baseline"], replace(ROUNDS, hub="flusight"))

    def unload(self):
        load_id = self.rng.choice(self.load_ids[1:])
        mark(self.home, [str(load_id)], is_unloaded=load_id not in Store(self.home).unloaded())

    def unload_a_model(self):
        mark(self.home, ["sar3"], is_unloaded=not Store(self.home).runs_set_aside())

    def change_settings(self):
        text = self.rng.choice(
            [
                "[models.baseline]\nwindow_weeks = 30",
                f"[signals.{SIGNAL}]\nmaximum = 210",
                f"[signals.{SIGNAL}]\ncutoff_offset_days = -2",
                f"[signals.{OTHER}]\nhistories = ['{SIGNAL}']",
                f"{OWN_SET}locations = ['MA']",
                f"{OWN_SET}exclude_locations = ['MA']",
            ]
        )
        write(self.home.settings_file, text)

    def backtest(self):
        flags = self.rng.choice(
            [
                *({"horizons": [1]}, {"locations": ["MA"]}, {"basis": "final"}),
                *({"as_of": WEEKS[-5]}, {"signal": OTHER}),
            ]
        )
        self.steps.predict(MODELS, replace(ROUNDS, **flags))

    def export(self):
        try:
            export(self.steps, self._submission())
        except FluhouseError as error:
            # The settings may have moved the cutoff since, and the small hub wants more targets.
            assert "after the deadline" in str(error) or "is invalid" in str(error)

    def undo_export(self):
        with suppress(FluhouseError):
            undo_export(self.home, self._submission())

    def damage_the_cache(self):
        """Flip a bit of some entries, and lose others. Losing dbt's own would only cost time."""
        files = [p for p in sorted(self.home.work.glob("cache/*/*")) if p.parent.name != "dbt"]
        for path in self.rng.sample(files, 2):
            content = bytearray(path.read_bytes())
            content[self.rng.randrange(len(content))] ^= 1
            path.write_bytes(content) if self.rng.random() < 0.7 else path.unlink()

    def put_back_old_work(self):
        """All of `work/` as it was after the first loads."""
        shutil.copytree(self.home.path / "old work", self.home.work, dirs_exist_ok=True)

    def _load(self, text, **flags):
        path = write(self.home.path / f"{len(self.load_ids)}.csv", text)
        self.load_ids += self.steps.load(paths=[path], **flags).load_ids

    def _submission(self):
        chosen = {"signals": [SIGNAL], "model_id": "baseline", "round_id": WEEKS[-4]}
        return Export(**chosen, folder=self.home.path / "out", run="newest", force=True)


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


def definitions(home):
    """Each column with its type and description, and each view and macro with its SQL's words.

    The words are sorted, since DuckDB reorders `exclude (...)` each time it saves a database.
    """
    found = sql(
        home,
        """
        select schema_name, table_name, column_name || ' ' || data_type, comment
        from duckdb_columns() where not internal
        union all
        select schema_name, table_name, sql, comment from duckdb_tables()
        union all
        select schema_name, view_name, sql, comment from duckdb_views() where not internal
        union all
        select schema_name, function_name, parameters::varchar || macro_definition, comment
        from duckdb_functions() where not internal
        """,
    )
    return sorted(
        (schema, name, sorted(re.findall(r"\w+|\S", text)), comment or "")
        for schema, name, text, comment in found
    )


def sorted_rows(home, relation):
    rows = frame(home, f"from {relation}")
    fractions = [name for name, kind in rows.schema.items() if kind == pl.Float64]
    return rows.sort(pl.exclude(fractions), *(pl.col(name).round(6) for name in fractions))


@pytest.mark.parametrize("seed", range(int(os.environ.get("FLUHOUSE_SEQUENCES", 1))))
def test_the_home_equals_a_fresh_one_and_a_reused_forecast_a_recomputed_one(
    home, tmp_path, monkeypatch, seed
):
    rng = random.Random(seed)
    with pipeline(home) as steps:
        user = User(home, steps, rng)
        user.load(WEEKS)
        user.load()
        steps.predict(MODELS, ROUNDS)
        shutil.copytree(home.work, home.path / "old work", ignore=shutil.ignore_patterns("*.lock"))
        twice = [user.load, user.load_download, user.unload, user.change_settings, user.backtest]
        once = [user.export, user.undo_export, user.load_hub, user.unload_a_model]
        actions = [*twice, *twice, *once, user.damage_the_cache, user.put_back_old_work]
        for action in rng.sample(actions, len(actions)):
            print(action.__name__)
            action()
            if rng.random() < 0.6:
                steps.publish()
        steps.predict(MODELS, ROUNDS)
    with pipeline(home) as steps:
        steps.publish()

    fresh = Home(tmp_path / "fresh")
    shutil.copytree(home.store, fresh.store)
    shutil.copy(home.settings_file, fresh.settings_file)
    with pipeline(fresh) as steps, monkeypatch.context() as patch:
        # dbt itself builds and tests every node here, and the home ran the shipped SQL.
        patch.setattr(precompiled, "shipped", lambda: None)
        patch.setattr(Replay, "run", lambda *_: [])
        patch.setattr(Replay, "keep", lambda *_: None)
        steps.publish()
    relations = sql(
        home,
        "select table_schema, table_name from information_schema.tables "
        "where table_type = 'BASE TABLE' or table_schema = 'main'",
    )
    assert len(relations) > 70
    assert definitions(home) == definitions(fresh)
    for schema, name in relations:
        if name not in WITH_LEFTOVERS:
            print(name)
            both = (sorted_rows(each, f"{schema}.{name}") for each in (home, fresh))
            assert_frame_equal(*both, rel_tol=1e-9)

    with pipeline(fresh) as steps:
        steps.predict(MODELS, replace(ROUNDS, recompute=True))
        steps.publish()
    assert_frame_equal(newest_forecasts(home), newest_forecasts(fresh), check_exact=True)
    assert len(Store(fresh).scan("runs").collect()) == len(Store(home).scan("runs").collect()) + 6
