"""Kills, damage and mistakes: nothing is lost. `benchmarks` tries many more moments."""

import shutil
import sys

import pytest
from polars.testing import assert_frame_equal

from fluhouse.ingest.unloading import mark
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import attempt, frame, run, sql, write

REVISION = "signal,location,date,value,as_of\nflu_admissions,MA,2018-12-29,99999,2019-08-01"
SCORES = "from scores order by run_id, location, target, horizon"


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("000001*/reports.parquet", lambda p: p.write_bytes(p.read_bytes()[::-1]), "is damaged"),
        ("000001*/reports.parquet", lambda p: p.unlink(), "is missing"),
        ("000002*/checksums.json", lambda p: p.write_text("{"), "is missing or damaged"),
        ("000002*", shutil.rmtree, "is missing"),
        ("../HEAD", lambda p: p.write_bytes(b"\xff"), "is damaged"),
        ("../FORMAT", lambda p: p.write_bytes(b"\xff"), "is damaged"),
    ],
)
def test_damage_to_the_store_is_named_and_the_published_file_stays(own_copy, name, damage, message):
    damage(path := next(own_copy.batches.glob(name)))
    ran = attempt(own_copy, "build")
    assert (ran.code, path.name[:6] in ran.err, message in ran.err) == (1, True, True)
    assert sql(own_copy, "from leaderboard")


def test_the_loss_of_the_newest_batch_is_noticed(own_copy):
    shutil.rmtree(newest := max((own_copy.store / "batches").iterdir()))
    ran = attempt(own_copy, "build")
    assert (ran.code, f"{newest.name[:6]}/checksums.json is missing" in ran.err) == (1, True)
    newest.with_name(newest.name[:6]).mkdir()
    Store(own_copy).verify()


def test_a_moved_home_with_a_spoilt_work_folder_is_rebuilt_whole(
    own_copy, simulated, tmp_path, monkeypatch
):
    monkeypatch.delenv("FLUHOUSE_RUN_HISTORY")
    run(own_copy, "build")
    moved = Home(own_copy.path.rename(tmp_path / "it's [moved]"))
    for path in (moved.build_database, moved.work / "dagster/history/runs.db"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"junk" * 2000)
    moved.published.unlink()
    run(moved, "build")
    for query in ("from observations order by all", SCORES):
        assert_frame_equal(frame(moved, query), frame(simulated, query))


def test_unload_undoes_a_load_and_can_be_undone(own_copy, simulated, tmp_path):
    path = write(tmp_path / "mistake.csv", REVISION)
    run(own_copy, "load", path)
    assert not frame(own_copy, SCORES).equals(frame(simulated, SCORES))
    assert "mistake.csv, is set aside" in run(own_copy, "unload", "mistake.csv").out
    assert_frame_equal(frame(own_copy, SCORES), frame(simulated, SCORES))
    assert "unload --undo" in run(own_copy, "load", path).err
    assert "There is no load '99'" in attempt(own_copy, "unload", "99").err
    mark(own_copy, ["mistake.csv"], is_unloaded=False)
    assert Store(own_copy).scan("reports").collect()["value"].max() == 99999


@pytest.mark.skipif(sys.platform == "win32", reason="it limits the size of files")
def test_a_load_that_cannot_be_written_changes_nothing(own_copy, tmp_path):
    import resource

    before, limits = Store(own_copy).files(), resource.getrlimit(resource.RLIMIT_FSIZE)
    path = write(tmp_path / "new.csv", REVISION)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        ran = attempt(own_copy, "load", path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (ran.code, "free" in ran.err) == (1, True)
    assert Store(own_copy).files() == before
