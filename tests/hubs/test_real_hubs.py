"""The five hubs that we ship, on their own files."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fluhouse.ingest.readers.format import Options
from fluhouse.warehouse.home import Home
from fluhouse.warehouse.store import Store
from tests.helpers import copy, frame, run, sql, write
from tests.steps import load

# The signal, rounds and hub; the baseline's tasks and mean WIS; relative WIS, and on logs.
FIGURES = {
    ("covid_admissions", "2024-11-30", "2025-08-30", "covid"): (
        (8112, 31.457822),
        {"CovidHub-ensemble": (0.766, 0.626), "UMass-gbqr": (0.905, 0.716)},
    ),
    ("ili_ed_visits", "2025-01-25", "2025-05-24", "metrocast"): (
        (372, 139.632966),
        {"epiENGAGE-ensemble_mean": (0.530, 0.586)},
    ),
    ("ili_incidence", "2024-10-20", "2025-05-18", "respicast"): (
        # Without the four tasks of a week that Croatia withdrew. With them the figures are 2901,
        # 216.159472, 0.880 and 0.700.
        (2897, 216.454198),
        {"respicast-hubEnsemble": (0.880, 0.701)},
    ),
    ("ari_incidence", "2024-10-20", "2025-05-18", "respicast"): (
        (2114, 769.914337),
        {"respicast-hubEnsemble": (1.038, 0.935)},
    ),
}
ROUNDS = {
    "flusight": "2025-01-11",
    "covid": "2025-07-12",
    "rsv": "2025-09-27",
    "metrocast": "2025-03-01",
    "respicast": "2025-02-05",
}


@pytest.fixture(scope="module")
def hubs(build_once, blank, real_data):
    def fill(home):
        sets = (
            f"[evaluation_sets.{signal}]\nsignal = '{signal}'\nfrom = {first}\nto = {last}\n"
            f"hub = '{hub}'\nexclude_locations = ['US']\nhorizons = [0, 1, 2, 3]\n"
            for signal, first, last, hub in FIGURES
        )
        write(home.settings_file, "".join(sets))
        folders = [real_data / "hubs" / name for name in list(ROUNDS)[1:]]
        flu = real_data / "flusight" / "hub-config", real_data / "admissions" / "releases.parquet"
        run(home, "load", *folders, *flu)

    return build_once("hubs", fill, blank)


@pytest.mark.parametrize("key", FIGURES, ids=lambda key: key[0])
def test_the_teams_scores_equal_those_computed_elsewhere(hubs, key):
    (n_tasks, wis), relative = FIGURES[key]
    board = frame(hubs, "from leaderboard where evaluation_set = ?", key[0])
    reference = board.filter(pl.col("model_id") == pl.col("reference_model"))
    assert reference.select("n_forecasts", "wis").row(0) == (n_tasks, pytest.approx(wis, abs=1e-6))
    for model_id, expected in relative.items():
        found = board.filter(model_id=model_id).select("relative_wis", "relative_wis_log").row(0)
        assert found == pytest.approx(expected, abs=5e-4)


def test_only_what_contradicts_itself_is_left_out(hubs):
    assert sql(
        hubs, "select parse_filename(file_name), count(*) from left_out group by 1 order by 1"
    ) == [
        ("2025-02-15-epiENGAGE-GBQR.parquet", 30),
        ("2025-09-27-RSVHub-ensemble.parquet", 250),
        ("time-series.parquet", 8),
    ]


def test_a_hubs_newest_file_loads_alone_without_its_contradictions(real_data, tmp_path):
    names = "metrocast_latest-data.csv", "respicast_latest-ILI_incidence.csv"
    paths = [real_data / "hubs" / name for name in names]
    load(home := Home(tmp_path), paths, Options(assume_lag_days=4))
    reports = Store(home).scan("reports").collect()
    assert len(reports.remove(signal="ili_incidence")) == 16_361 - 8
    assert reports.filter(signal="ili_incidence")["location"].str.starts_with("country:").all()


def test_no_foreign_code_is_a_state_and_a_city_lies_in_its_state(hubs):
    places = "select name, parent from locations where location = ?"
    assert sql(hubs, places, "country:DE") == [("Germany", "region:western_europe")]
    assert sql(hubs, places, "hsa:425") == [("Austin, TX", "TX")]
    assert sql(hubs, "from observations where signal = 'ili_incidence' and location = 'DE'") == []


def test_each_export_is_valid_has_the_hubs_terms_and_loads_back_the_same(hubs, real_data, tmp_path):
    home = copy(hubs, tmp_path / "home")
    for name, day in ROUNDS.items():
        run(home, "backtest", "--hub", name, "--models", "baseline", "--from", day, "--to", day)
        asked = "--hub", name, "--model", "baseline", "--reference-date", day
        run(home, "export", *asked, "--to", tmp_path / name)
    paths = {name: next((tmp_path / name).glob("model-output/*/*.csv")) for name in ROUNDS}
    run(home, "load", *paths.values())
    for name, path in paths.items():
        folder = real_data / ("flusight" if name == "flusight" else f"hubs/{name}")
        assert "Valid by" in run(home, "validate", path, "--hub", folder).out
        query = (
            "select * exclude (model_id, basis, run_id) from hub_predictions "
            "where model_id = ? and hub = ? and round_id = ? order by all"
        )
        ours, back = (
            frame(home, query, m, name, ROUNDS[name]) for m in ("baseline", "fluhouse-baseline")
        )
        assert len(ours) > 400
        assert_frame_equal(ours, back)
        if theirs := sorted(folder.glob(f"model-output/*aseline/{ROUNDS[name]}-*")):
            assert_like(pl.read_csv(path, infer_schema=False), pl.read_parquet(theirs[0]))


def assert_like(ours, theirs):
    """The hub's own baseline has the same columns and levels, and about the same medians."""
    assert set(ours.columns) == set(theirs.columns)
    both = [
        each.filter(output_type="quantile").select(
            pl.col("target", "location", "horizon", "target_end_date").cast(pl.String),
            pl.col("output_type_id", "value").cast(pl.Float64).round(6),
        )
        for each in (ours, theirs)
    ]
    assert set(both[0]["output_type_id"]) == set(both[1]["output_type_id"])
    paired = both[0].join(both[1], both[0].columns[:-1]).filter(output_type_id=0.5)
    ratios = paired.group_by("target").agg(ratio=pl.median("value") / pl.median("value_right"))
    assert len(ratios) and ratios["ratio"].is_between(0.7, 1.4).all(), ratios
