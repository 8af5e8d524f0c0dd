"""One Wednesday for the five hubs, on simulated stand-ins."""

from datetime import timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fluhouse
from fluhouse.ingest import simulator
from tests import quick_models
from tests.helpers import attempt, copy, frame, run, sql, write

DAY = simulator.NEAR_THE_PEAK
HUBS = ["flusight", "covid", "rsv", "metrocast", "respicast"]
SETTINGS = f"{quick_models.TOML}\n[weekly]\nhubs = {HUBS}\n[hubs.metrocast]\ndeadline_days = -3\n"


def filled(home, files, change=lambda rows: rows):
    write(home.settings_file, SETTINGS)
    paths = simulator.write_hubs(home.path / "hubs", simulator.Epidemic(states=["MA", "NH", "TX"]))
    admissions = pl.read_csv(
        files.with_release_dates[1], try_parse_dates=True, infer_schema_length=None
    )
    admissions.write_parquet(own := home.path / "hubs" / "time-series.parquet")
    for path in (home.path / "hubs").rglob("*.parquet"):
        change(pl.read_parquet(path)).write_parquet(path)
    run(home, "load", own, *paths)
    return home


@pytest.fixture(scope="module")
def wednesday(build_once, blank, simulated_files):
    def fill(home):
        run(filled(home, simulated_files), "weekly", "--no-fetch", "--as-of", DAY)

    return build_once("wednesday", fill, blank)


def submitted(home):
    return {p.parts[-4]: p for p in home.path.glob("submissions/*/model-output/*/*.csv")}


def test_each_hub_gets_a_valid_file_with_all_its_targets(wednesday):
    files = submitted(wednesday)
    assert sorted(files) == sorted(HUBS)
    for name, path in files.items():
        assert fluhouse.Warehouse(wednesday.path).validate(path, hub=name).is_valid
    assert pl.read_csv(files["covid"], infer_schema=False)["target"].n_unique() == 2
    assert files["respicast"].name.startswith(f"{DAY}-")
    in_percent = pl.read_csv(files["metrocast"]).filter(location="austin", output_type_id=0.5)
    ours = (
        "select value from predictions where model_id = 'ensemble' and location = 'hsa:425' "
        "and output_type_id = '0.5' and target = 'incidence' order by horizon"
    )
    assert in_percent["value"].to_list() == pytest.approx(
        list(100 * frame(wednesday, ours)["value"])
    )


def test_what_comes_after_a_hubs_cutoff_changes_none_of_its_forecasts(
    wednesday, home, simulated_files
):
    def with_shock(rows):
        known = rows.filter(pl.col("as_of") <= DAY)
        cells = known.unique(["target", "location", "target_end_date"])
        doubled = pl.col("observation") * 2
        return pl.concat([known, cells.with_columns(doubled, as_of=DAY + timedelta(1))])

    filled(home, simulated_files, with_shock)
    for name in HUBS:
        day = DAY + timedelta(0 if name == "respicast" else 3)
        run(
            home,
            "backtest",
            "--hub",
            name,
            "--models",
            "ensemble,baseline",
            "--from",
            day,
            "--to",
            day,
        )
    query = "select * exclude (run_id) from hub_predictions order by all"
    assert_frame_equal(frame(wednesday, query), frame(home, query), check_exact=True)
    assert len(sql(home, "select distinct signal from predictions")) == 7


def test_an_earlier_deadline_sees_less_and_a_fault_in_one_hub_stops_no_other(wednesday, tmp_path):
    home = copy(wednesday, tmp_path / "home")
    write(home.settings_file, SETTINGS.replace("deadline_days = -3", "deadline_days = -4"))
    day = DAY + timedelta(3)
    run(home, "backtest", "--hub", "metrocast", "--models", "naive", "--from", day, "--to", day)
    seen = "select distinct cutoff, gap_weeks from prediction_locations where model_id = 'naive'"
    assert sql(home, seen) == [(DAY - timedelta(1), 1)]

    write(home.settings_file, SETTINGS)
    for path in submitted(home).values():
        path.unlink()
    run(home, "unload", "covid/target-data/time-series.parquet")
    ran = attempt(home, "weekly", "--no-fetch", "--as-of", DAY)
    assert (ran.code, "covid: None of the targets" in ran.err) == (1, True)
    assert sorted(submitted(home)) == sorted(set(HUBS) - {"covid"})


def test_the_graph_has_each_hubs_source_and_submission(wednesday):
    graph = fluhouse.build_definitions(wednesday.path).resolve_asset_graph()
    keys = {key.to_user_string() for key in graph.get_all_asset_keys()}
    assert keys >= {f"submissions/{name}" for name in HUBS} | {f"hubs/{name}" for name in HUBS[1:]}
    assert "predictions/ili_incidence/ensemble" in keys
