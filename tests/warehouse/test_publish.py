import shutil
import subprocess
import sys

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fluhouse.warehouse.store import Store
from tests.helpers import attempt, copy, frame, published_relations, run, sql, write

READER = """
import sys, duckdb
database = duckdb.connect(sys.argv[1])
for _ in range(2):
    print(database.execute("select count(*) from predictions").fetchone()[0], flush=True)
    input()
"""
ROUND = ["--signal", "wili", "--models", "naive", "--from", "2018-01-06", "--to", "2018-01-06"]


def test_a_backtest_succeeds_while_another_process_has_the_file_open(own_copy):
    # For writing, as DuckDB's own shell opens it: that lock is the stricter one.
    command = [sys.executable, "-c", READER, own_copy.published]
    reader = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    before = int(reader.stdout.readline())
    run(own_copy, "backtest", *ROUND)
    assert sql(own_copy, "select count(*) from predictions")[0][0] > before
    assert int(reader.communicate("\n\n", timeout=60)[0]) == before


def test_every_relation_works_in_a_renamed_copy_without_the_home(own_copy, manifest, tmp_path):
    shutil.move(own_copy.published, tmp_path / "elsewhere.duckdb")
    shutil.rmtree(own_copy.path)
    counts = {}
    with duckdb.connect(tmp_path / "elsewhere.duckdb", read_only=True) as database:
        for name, call in published_relations(manifest, "2019-01-02").items():
            counts[name] = len(database.sql(f"from {call}").pl())
    # The simulated releases have no fault.
    assert {name for name, count in counts.items() if not count} == {
        "amendments",
        "backfill_unpaired",
        "below_limits_as_of",
        "signal_populations",
        "left_out",
        "model_importance",
        # This home has no hub's rules.
        *("hub_locations", "hub_predictions", "hub_rounds"),
        "release_checks_as_of",
        # Nor has it groups, other diseases, thresholds, a length of stay, alerts or exports.
        *("groups_as_of", "together_as_of", "user_thresholds", "threshold_chances_as_of"),
        *("beds_as_of", "sent_alerts", "exports"),
        "unscored_forecasts",
    }


def test_a_failed_data_test_leaves_the_last_good_file(own_copy):
    before = own_copy.published.read_bytes()
    store = Store(own_copy)
    spoilt = store.scan("forecasts").head(1).collect()
    store.commit({"forecasts": [spoilt.with_columns(run_id=pl.lit("bad"), value=float("inf"))]})
    ran = attempt(own_copy, "build")
    assert ran.code == 1
    assert "forecast_values_are_finite" in ran.err
    assert own_copy.published.read_bytes() == before
    assert "Run `fluhouse build`" in run(own_copy, "status").err


def test_a_later_build_needs_no_dbt_and_gives_what_dbt_gives(own_copy, tmp_path, monkeypatch):
    revision = "signal,location,date,value,as_of\nflu_admissions,MA,2019-01-05,77,2019-08-01"
    with monkeypatch.context() as patch:
        patch.setattr("fluhouse.warehouse.dbt.run", lambda *_: pytest.fail("dbt was called"))
        run(own_copy, "load", write(tmp_path / "revision.csv", revision))
    by_dbt = copy(own_copy, tmp_path / "by-dbt")
    by_dbt.build_database.unlink()
    run(by_dbt, "build")
    comments = "select table_name, column_name, data_type, comment from duckdb_columns()"
    for query in ("from observations", "from scores", "from prediction_runs", comments):
        assert_frame_equal(*(frame(h, f"{query} order by all") for h in (own_copy, by_dbt)))


def test_a_limit_holds_where_no_forecast_is_superseded(simulated, manifest):
    assert sql(simulated, "from internal.int_superseded") == []
    for call in published_relations(manifest, "2019-01-09").values():
        assert len(sql(simulated, f"from {call} limit 1")) <= 1, call
    with duckdb.connect(simulated.published, read_only=True) as other_client:
        assert len(other_client.sql("from predictions limit 2").fetchall()) == 2
